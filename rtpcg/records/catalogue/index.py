"""Lists a folder quickly, from an SQLite index beside its recordings.

The index is only a cache. A row counts only while its files keep their sizes and times, and an index that is lost,
damaged or of another version is built again. Where it is locked, or none can be written, the catalogue does without.
"""

import json
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

from ...errors import RtpcgError
from ...files.search import list_folder
from ...files.sidecar import EDITS_SUFFIX
from ...files.storage import remove_partials
from ..exam.store import EXAM_FILE, is_exam
from ..results import results_of
from ..review.background import LONG_S, in_child_process
from ..review.reviewed import file_stamp
from ..subject import Subject
from .entries import Entry, exam_entry, recording_entry

INDEX_NAME = ".rtpcg-index"
INDEX_FORMAT = 2
_BUSY_S = 1.0  # how long to wait for another program's lock
_DAMAGED = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_STORED = tuple(field.name for field in fields(Entry) if field.name != "folder")
_Row = tuple[str, Entry]  # with the stamp of its files


class Catalogue:
    """The recordings and exams in a folder. It is thread-safe."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._rows: dict[str, _Row] = {}
        self._in_sync = False  # the index holds these rows
        self._lock = threading.Lock()

    def refresh(self) -> list[Entry]:
        """Newest first, from every depth. An exam's own recordings are listed only if the exam is damaged."""
        with self._lock:
            stored = self._rows if self._in_sync else self._load()
            self._rows = rows = dict(self._scan(self._rows | (stored or {}))) if self.folder.is_dir() else {}
            if stored is not None:
                changed = [row for name, row in rows.items() if row is not stored.get(name)]
                self._in_sync = self._store(changed, stored.keys() - rows.keys())
        return sorted((entry for _, entry in rows.values()), key=lambda entry: (entry.time, entry.name), reverse=True)

    def analyse(self, entry: Entry, stop: threading.Event) -> Entry:
        """`entry` with its findings, which are kept. As it was, if `stop` is set first."""
        work = partial(_with_findings, entry)
        analysed = (in_child_process(work, stop) if entry.seconds > LONG_S else work()) or entry
        with self._lock:
            if (row := self._rows.get(entry.name)) and row[1] == entry:
                self._rows[entry.name] = row[0], analysed
                self._in_sync = self._in_sync and self._store([(row[0], analysed)], ())
        return analysed

    def _scan(
        self, known: dict[str, _Row], within: str = "", above: frozenset[str] = frozenset()
    ) -> Iterator[tuple[str, _Row]]:
        """Paths are plain strings here: making a Path for each file costs more than all the rest."""
        folder = self.folder / within
        if (real := os.path.realpath(folder)) in above:  # a link back up the tree
            return
        place, prefix = f"{folder}{os.sep}", within and f"{within}{os.sep}"
        remove_partials(folder)
        files, inner = list_folder(folder)
        if exam := self._exam(folder, within or ".", known):
            yield exam[1].name, exam
        for file in files if exam is None or exam[1].problem else ():
            name, path = prefix + file, place + file
            beside = (path.rpartition(".")[0], ".json"), (path, EDITS_SUFFIX)
            stamp = file_stamp((path, *(stem + form for stem, suffix in beside for form in (suffix, suffix.upper()))))
            if (row := known.get(name)) and row[0] == stamp:
                yield name, row
            elif Path(path).is_file():
                yield name, (stamp, recording_entry(self.folder, name))
        for child in inner:
            yield from self._scan(known, prefix + child, above | {real})

    def _exam(self, folder: Path, name: str, known: dict[str, _Row]) -> _Row | None:
        try:
            if not (folder / EXAM_FILE).is_file():
                return None
            files = sorted(file for file in os.listdir(folder) if not file.startswith("."))  # noqa: PTH208
        except OSError:
            return None
        stamp = file_stamp(f"{folder}{os.sep}{file}" for file in files)
        if (row := known.get(name)) and row[0] == stamp:
            return row
        return (stamp, exam_entry(self.folder, name)) if is_exam(folder) else None

    def _load(self) -> dict[str, _Row] | None:
        """The rows of the index. None if it cannot be read just now."""
        path = self.folder / INDEX_NAME
        try:
            if not path.is_file() or not path.stat().st_size:  # another program may be about to fill it
                return {}
            with closing(sqlite3.connect(path, _BUSY_S)) as index:
                if index.execute("PRAGMA user_version").fetchone()[0] != INDEX_FORMAT:
                    raise ValueError("another format")
                stored = index.execute("SELECT stamp, entry FROM entries").fetchall()
            rows, decoded = {}, json.loads(f"[{','.join(text for _, text in stored)}]")  # at once, which is quicker
            for (stamp, _), values in zip(stored, decoded, strict=True):
                values["subject"], values["organs"] = Subject.read(values["subject"]), tuple(values["organs"])
                entry = Entry(self.folder, **values)
                rows[entry.name] = stamp, entry
        except OSError:
            return None
        except (sqlite3.Error, KeyError, TypeError, ValueError) as error:
            if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF not in _DAMAGED:
                return None
            with suppress(OSError):
                path.unlink()
            return {}
        return rows

    def _store(self, rows: list[_Row], gone: Iterable[str]) -> bool:
        names, path = [(os.fsencode(name),) for name in gone], self.folder / INDEX_NAME
        if not (rows or names):
            return True
        with suppress(sqlite3.Error, OSError):
            path.touch(0o600)  # it holds names
            with closing(sqlite3.connect(path, _BUSY_S)) as index, index:
                index.execute("PRAGMA secure_delete = ON")  # a subject that was removed leaves nothing behind
                index.execute("PRAGMA synchronous = OFF")
                index.execute("BEGIN IMMEDIATE")  # no reader may find the version without its table
                index.execute(f"PRAGMA user_version = {INDEX_FORMAT}")
                index.execute("CREATE TABLE IF NOT EXISTS entries (name BLOB PRIMARY KEY, stamp TEXT, entry TEXT)")
                index.executemany("DELETE FROM entries WHERE name = ?", names)
                index.executemany(
                    "REPLACE INTO entries VALUES (?, ?, ?)",
                    ((os.fsencode(entry.name), stamp, _encoded(entry)) for stamp, entry in rows),
                )
            return True
        return False


def _with_findings(entry: Entry) -> Entry:
    try:
        return entry.with_results(results_of(entry.path))
    except (RtpcgError, OSError) as error:
        return replace(entry, findings=f"Not analysed. {error}")


def _encoded(entry: Entry) -> str:
    return json.dumps({name: getattr(entry, name) for name in _STORED} | {"subject": entry.subject.stored()})
