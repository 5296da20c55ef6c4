"""A folder without write rights, as Windows shows one: it calls it writable, and denies each attempt."""

import errno
import os
import stat
import tempfile
from types import SimpleNamespace

import pytest

from rtpcg.errors import StorageError
from rtpcg.files.storage import write_atomically
from rtpcg.live.recorder import Recorder
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.records.review.exports import _partial_file


@pytest.fixture
def forbidden(tmp_path, monkeypatch):
    attempts = []

    def denying(real):
        def deny(path, *rest, **named):
            if os.path.dirname(path) != str(tmp_path):  # noqa: PTH120
                return real(path, *rest, **named)
            attempts.append(path)
            assert len(attempts) < 10, "it would try for hours"
            raise PermissionError(errno.EACCES, "Access is denied", path)

        return deny

    monkeypatch.setattr(os, "open", denying(os.open))
    monkeypatch.setattr(os, "mkdir", denying(os.mkdir))
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    return tmp_path


def _export(path):
    with _partial_file(path) as partial:
        partial.touch(exist_ok=False)


@pytest.mark.parametrize(
    "save",
    [lambda path: Recorder(path, SimulatedSource()), lambda path: write_atomically(path, "text"), _export],
    ids=["recording", "result", "export"],
)
def test_a_folder_without_write_rights_is_reported_at_once(forbidden, save):
    with pytest.raises(StorageError, match=r"a\.wav: Access is denied\. Choose another place"):
        save(forbidden / "a.wav")


def test_what_is_written_is_private_and_leaves_nothing_beside_it(tmp_path):
    write_atomically(tmp_path / "a.txt", "one\ntwo\n")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"one\ntwo\n"]
    assert os.name == "nt" or stat.S_IMODE((tmp_path / "a.txt").stat().st_mode) == 0o600
