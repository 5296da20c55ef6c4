"""The folder of results. A file in it is replaced only if a run wrote it, and nobody has changed it since."""

import csv
import errno
import hashlib
import os
import sqlite3
import stat
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from ..errors import StorageError
from ..files.places import record_files
from ..files.search import Recording
from ..files.sidecar import edits_path, sidecar_path
from ..files.storage import InUseError, replace_atomically, write_atomically
from ..text import printable, spreadsheet_cell
from .job import Cell, Options, Outcome, release
from .ledger import Ledger

_WRITERS = 16  # each write waits for the disk, which would hold up the workers if they came one by one
_UNREADABLE = "unreadable"  # stands for the digest of something that is not a readable file
_LOCKED = "locked"  # likewise, of a file that another program has open exclusively, on Windows
_RUN_AGAIN = "run the same command again: the results so far are saved, and are not worked out twice"


class ForeignFileError(StorageError):
    """A file in the way of a result, which no run wrote."""


def is_full_disk(error: BaseException | None) -> bool:
    """Whether a full disk or a full quota caused the error."""
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return error is not None and is_full_disk(error.__cause__)


@contextmanager
def full_disk_reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, StorageError, sqlite3.Error) as error:
        if not is_full_disk(error):
            raise
        raise StorageError(
            f"The disk is full, so no more results fit in {folder}. Free some space, and run the same command again: "
            "it resumes, and keeps the results that are saved."
        ) from error


class OutFolder:
    def __init__(self, path: Path, options: Options) -> None:
        self._path, self._options = path, options
        self._ledger = Ledger(path)
        self._writers = ThreadPoolExecutor(_WRITERS)
        self._real = lru_cache(64)(os.path.realpath)

    def close(self) -> None:
        self._writers.shutdown()
        self._ledger.close()

    def input_digest(self, recording: Recording) -> str:
        """A digest of all that a result depends on. Take it before the recording is read."""
        path, sidecar = recording.path, sidecar_path(recording.path)
        folder, result = self._real(path.parent), recording.output(self._path, ".json")
        own_result = (folder, sidecar.name) == (self._real(result.parent), result.name)
        others = map(_stamp, (edits_path(path), *record_files(path)))
        inputs = (_stamp(path), None if own_result else _stamp(sidecar), *others)
        parts = release(), vars(self._options), recording.name.as_posix(), folder, inputs
        return _digest(ascii(parts).encode())

    def load(self, recording: Recording, source: str) -> Outcome | None:
        """The saved result, if it is up to date and its files are as they were written."""
        entry = self._ledger.entry(recording.stem.as_posix(), source)
        if entry is None:
            return None
        files = {}
        for suffix, digest in entry["digests"].items():
            path = recording.output(self._path, suffix)
            if _file_digest(path) != digest:
                return None
            files[suffix] = path.read_bytes().decode()
        return Outcome(entry["line"], entry["row"], entry["murmur"], files, entry["warnings"])

    def save(self, recording: Recording, source: str, outcome: Outcome) -> Future[None]:
        """Start to write a recording's files: all, or none if one of the user's is in the way.

        The future raises StorageError for what concerns this recording alone.
        """
        stem = recording.stem.as_posix()
        contents = {suffix: text.encode(errors="backslashreplace") for suffix, text in outcome.files.items()}
        digests = {suffix: _digest(stored) for suffix, stored in contents.items()}
        try:
            changed = [suffix for suffix, digest in digests.items() if self._must_write(stem + suffix, digest)]
        except (ForeignFileError, InUseError) as error:
            refused: Future[None] = Future()
            refused.set_exception(error)
            return refused
        entry = {"line": outcome.line, "row": outcome.row, "murmur": outcome.murmur, "warnings": outcome.warnings}
        self._ledger.record_written((stem + suffix, digests[suffix]) for suffix in changed)
        self._ledger.record_entry(stem, source, entry | {"digests": digests})

        def write() -> None:
            for suffix in changed:
                write_atomically(recording.output(self._path, suffix), contents[suffix])

        return self._writers.submit(write)

    @contextmanager
    def table(self, name: str, columns: Sequence[str]) -> Iterator[Callable[[Mapping[str, Cell]], None]]:
        """Takes rows one at a time. The file appears, whole, if the block ends without an error."""
        self._must_write(name, None)  # refuse before the work, not after it
        partial = self._path / f".{name}.partial"
        try:
            partial.unlink(missing_ok=True)
            partial.touch(0o600)
            with partial.open("w", encoding="utf-8", newline="") as file:
                writer = csv.writer(file)

                def add(row: Mapping[str, Cell]) -> None:
                    cells = map(row.get, columns)
                    writer.writerow(spreadsheet_cell(printable(c)) if isinstance(c, str) else c for c in cells)

                writer.writerow(columns)
                yield add
                file.flush()
                os.fsync(file.fileno())
            digest = _file_digest(partial) or ""
            if self._must_write(name, digest):
                self._ledger.record_written([(name, digest)])
                try:
                    replace_atomically(partial, self._path / name)
                except InUseError as error:
                    raise InUseError(self._path / name, _RUN_AGAIN) from error
        finally:
            with suppress(OSError):
                partial.unlink()

    def _must_write(self, name: str, digest: str | None) -> bool:
        """False if the file already has these contents. Raises ForeignFileError if it must be kept."""
        present = _file_digest(self._path / name)
        if present == _LOCKED:
            raise InUseError(self._path / name, _RUN_AGAIN)
        if present not in (None, digest) and not self._ledger.wrote(name, present or ""):
            cause = "was not written by rtpcg analyze, or was changed since"
            raise ForeignFileError(f"{self._path / name} {cause}, so it is kept. Choose another --out, or move it.")
        return present != digest


def _stamp(path: Path) -> tuple[int, int, int] | None:
    """Size, mtime and ctime. Copying keeps a file's mtime, but on Unix not its ctime."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()[:32]


def _file_digest(path: Path) -> str | None:
    """None if nothing has that name."""
    try:
        mode = path.lstat().st_mode
    except OSError:  # if the name itself is at fault, writing will say so
        return None
    try:
        if stat.S_ISREG(mode):
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except OSError as error:
        if isinstance(error, PermissionError) and sys.platform == "win32":
            return _LOCKED
    return _UNREADABLE
