import subprocess
import sys

import pytest

from rtpcg.errors import StorageError
from rtpcg.records.catalogue import removal
from rtpcg.records.catalogue.entries import search
from rtpcg.records.catalogue.index import Catalogue
from rtpcg.records.catalogue.removal import move_to_trash
from rtpcg.records.review.edits import Edits, Note, write_edits
from tests.records.bedside import IN_THE_AIR, save_exam, save_recording


def list_entries(folder):
    return Catalogue(folder).refresh()


@pytest.fixture
def folder(tmp_path):
    save_exam(tmp_path / "one", {"aortic": IN_THE_AIR}, subject_name="Zoë Test", subject_id="A-17", notes="Supine")
    save_recording(tmp_path / "ward" / "exam.wav", IN_THE_AIR, simulated=True, start_time="2025-06-01T08:00:00+00:00")
    write_edits(tmp_path / "ward" / "exam.wav", Edits().with_note(Note(1.0, "after exercise")))
    return tmp_path


def test_exams_and_recordings_are_listed_newest_first(folder):
    assert [(e.path, e.kind, e.when, e.extent, e.simulated) for e in list_entries(folder)] == [
        (folder / "ward" / "exam.wav", "Heart recording", "2025-06-01 08:00", "0:05", True),
        (folder / "one", "Heart exam", "2025-03-04 09:30", "1 of 4 sites, unfinished", False),
    ]
    assert list_entries(folder / "missing") == []


@pytest.mark.parametrize(
    ("query", "names"),
    [("ZOE", ["one"]), ("a-17 supine", ["one"]), ("exercise", ["exam.wav"]), ("2025-06", ["exam.wav"]), (".*", [])],
)
def test_search_looks_at_subject_notes_and_date(folder, query, names):
    assert [entry.path.name for entry in search(list_entries(folder), query)] == names


def test_what_cannot_be_read_is_listed_with_the_reason(folder):
    (folder / "one" / "exam.json").write_text("{")
    (folder / "broken.wav").write_text("not sound")
    problems = {entry.path.name: entry.problem for entry in list_entries(folder)}
    assert "damaged" in problems["one"]
    assert problems["broken.wav"]
    assert "aortic_1.wav" in problems  # the sound of a damaged exam stays within reach


def test_a_recording_goes_to_the_trash_with_its_sidecar_and_edits_only(folder, monkeypatch):
    trashed = []
    monkeypatch.setattr(removal, "send2trash", trashed.append)
    (folder / "ward" / "exam.tsv").write_text("labels")
    move_to_trash(folder / "ward" / "exam.wav")
    assert [path.name for path in trashed] == ["exam.wav", "exam.json", "exam.wav.edits.json"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the trash cannot be redirected")
def test_an_exam_can_be_fetched_back_from_the_real_trash(folder, private_home):
    # In a process of its own, as Send2Trash finds the trash when it is imported.
    script = "import sys, send2trash; send2trash.send2trash(sys.argv[1])"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(removal, "send2trash", lambda path: subprocess.run([sys.executable, "-c", script, path]))
        move_to_trash(folder / "one")
    assert not (folder / "one").exists()
    assert (private_home / "data" / "Trash" / "files" / "one" / "aortic_1.wav").exists()


def test_without_a_trash_nothing_is_erased(folder, monkeypatch):
    def refuse(_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(removal, "send2trash", refuse)
    with pytest.raises(StorageError, match="left as it is"):
        move_to_trash(folder / "one")
    assert len(list_entries(folder)) == 2
