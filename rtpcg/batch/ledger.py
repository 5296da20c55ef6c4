"""A database of the files written to an output folder, and of their inputs. On disk, so a batch may be any size."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import StorageError
from ..files.storage import NewerFormatError

LEDGER_NAME = ".rtpcg-ledger"
LEDGER_FORMAT = 1
_TABLES = f"""
CREATE TABLE IF NOT EXISTS written (name BLOB, digest TEXT, PRIMARY KEY (name, digest)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS results (stem BLOB PRIMARY KEY, source TEXT, entry TEXT);
PRAGMA user_version = {LEDGER_FORMAT};
"""


class Ledger:
    """An SQLite file, locked while it is open, so that two runs never share a folder."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / LEDGER_NAME
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not self._path.exists():
                self._path.touch(0o600)
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise StorageError(f"Cannot write to the folder {folder}: {cause}. Choose another --out.") from error
        with self._errors_reported():
            self._database = sqlite3.connect(self._path, timeout=0)
            try:
                self._prepare()
            except BaseException:
                self._database.close()
                raise

    def _prepare(self) -> None:
        # With an exclusive lock the write-ahead log needs no shared memory, which network disks lack.
        self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
        if self._database.execute("PRAGMA user_version").fetchone()[0] > LEDGER_FORMAT:
            advice = "Upgrade, or choose another --out."
            raise NewerFormatError(f"{self._path.parent} was written by a newer rtpcg, and is left as it is. {advice}")
        self._database.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {_TABLES}")

    def wrote(self, name: str, digest: str) -> bool:
        """Whether a run ever wrote these contents under this name."""
        with self._errors_reported():
            query = "SELECT 1 FROM written WHERE name = ? AND digest = ?"
            return self._database.execute(query, (os.fsencode(name), digest)).fetchone() is not None

    def record_written(self, files: Iterable[tuple[str, str]]) -> None:
        """Call this before writing: then a crash leaves no file of ours that could be taken for the user's."""
        with self._errors_reported(), self._database:
            rows = [(os.fsencode(name), digest) for name, digest in files]
            self._database.executemany("INSERT OR IGNORE INTO written VALUES (?, ?)", rows)

    def entry(self, stem: str, source: str) -> Any:
        """What was recorded for this recording, or None if it was not analysed from inputs with the digest `source`."""
        with self._errors_reported():
            query = "SELECT entry FROM results WHERE stem = ? AND source = ?"
            found = self._database.execute(query, (os.fsencode(stem), source)).fetchone()
            return json.loads(found[0]) if found else None

    def record_entry(self, stem: str, source: str, entry: dict[str, Any]) -> None:
        with self._errors_reported(), self._database:
            row = os.fsencode(stem), source, json.dumps(entry)
            self._database.execute("INSERT OR REPLACE INTO results VALUES (?, ?, ?)", row)

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _errors_reported(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            if "locked" in str(error):
                message = f"Another run is writing to {self._path.parent}. Wait for it, or choose another --out."
            else:
                message = f"Cannot write {self._path}: {error}. Choose another --out, or free some space."
            raise StorageError(message) from error
        except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
            message = f"{self._path} is damaged, so results cannot be told from your own files. Choose another --out."
            raise StorageError(message) from error
