"""Lets one program at a time read, change and write back the records in a folder.

filelock will not do: it cannot lock the folder itself, leaves its file there, and makes a folder that was removed anew.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ..errors import StorageError

TIMEOUT_S = 5.0
_RETRY_S = 0.01
_HELD: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())

if sys.platform == "win32":
    _DELETION_S = 0.2  # a file that is being deleted gives "access denied", as a read-only folder does

    def _acquire(folder: Path, waited_s: float) -> int:
        """Windows deletes the file when it is closed, also by a crash."""
        try:
            return os.open(folder / ".rtpcg-lock", os.O_CREAT | os.O_EXCL | os.O_WRONLY | os.O_TEMPORARY)
        except FileExistsError as error:
            raise BlockingIOError from error
        except PermissionError as error:
            if waited_s < _DELETION_S:
                raise BlockingIOError from error
            raise

else:
    import fcntl

    def _acquire(folder: Path, waited_s: float) -> int:
        handle = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(handle)
            raise
        return handle


def is_held(folder: Path) -> bool:
    """Whether this thread holds the folder's lock."""
    return folder in _HELD.get()


@contextmanager
def locked(folder: Path, *, wait: bool = True) -> Iterator[None]:
    """Hold the folder's lock, which leaves no file behind. It may be nested, and ends with its process.

    A folder that cannot be locked, being missing, read-only or on some network disks, is used without a lock.

    Raises:
        StorageError: if another program keeps the lock.
    """
    handle = None if is_held(folder) else _wait_for(folder, TIMEOUT_S * wait)
    token = _HELD.set(_HELD.get() if handle is None else _HELD.get() | {folder})
    try:
        yield
    finally:
        _HELD.reset(token)
        if handle is not None:
            os.close(handle)


def _wait_for(folder: Path, timeout_s: float) -> int | None:
    began = time.monotonic()
    while True:
        waited_s = time.monotonic() - began
        try:
            return _acquire(folder, waited_s)
        except BlockingIOError:
            if waited_s >= timeout_s:
                raise StorageError(f"Another program is saving in {folder}. Try again, or close it.") from None
        except OSError:
            return None
        time.sleep(_RETRY_S)
