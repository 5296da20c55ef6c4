"""Writes files so that a crash leaves the old contents or the new, and reads them within limits."""

import json
import math
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError, StorageError
from .limits import MB
from .locking import is_held, locked

MAX_JSON_BYTES = 64 * MB
_HEAD_BYTES = 8192
_PRIVATE = 0o600  # only its owner may read or write the file
_BYTES_PER_CONTAINER, _BYTES_PER_VALUE = 32, 8  # of the limit. A parsed value takes 70 bytes, and may be stored in 3
_RETRY_AFTER_S = (0.02, 0.05, 0.1, 0.3)  # a virus scanner or an indexer holds a file only for a moment
_LOCKED_PARTIAL = ".rtpcg.partial"  # only the holder of the folder's lock writes it
_PARTIAL = re.compile(r"\.[0-9a-f]{16}\.partial")
_ABANDONED_S = 60  # without a write
_T = TypeVar("_T")


class InUseError(StorageError):
    """Windows replaces no file that another program has open."""

    def __init__(self, path: Path, then: str = "try again") -> None:
        super().__init__(
            f"Cannot replace {path}: it is open in another program, such as Excel, or it is read-only. "
            f"It is left as it is. Close it, and {then}."
        )


class NewerFormatError(InputError):
    """A file from a later release, which must be neither misread nor overwritten."""


@contextmanager
def temporary_path(path: Path) -> Iterator[Path]:
    """An unused hidden name in the folder of `path`. What is left under it is removed.

    `tempfile` will not do: on Windows it takes a folder without write rights for a clash of names, and tries for hours.
    """
    partial = path.parent / (_LOCKED_PARTIAL if is_held(path.parent) else f".{secrets.token_hex(8)}.partial")
    try:
        partial.unlink(missing_ok=True)
        yield partial
    finally:
        with suppress(OSError):  # it must not hide what went wrong, nor fail what went well
            partial.unlink()


def remove_partials(folder: Path) -> None:
    """Remove what killed saves have left in `folder`, since it may hold names. Saves under way are left alone."""
    with suppress(OSError):
        for name in [name for name in os.listdir(folder) if name.endswith(".partial")]:  # noqa: PTH208
            path = folder / name
            with suppress(OSError, StorageError):
                if name == _LOCKED_PARTIAL:
                    with locked(folder, wait=False):
                        path.unlink()
                elif _PARTIAL.fullmatch(name) and time.time() - path.stat().st_mtime > _ABANDONED_S:
                    path.unlink()


@contextmanager
def _partial(path: Path, contents: bytes) -> Iterator[Path]:
    """A hidden private file beside `path`, with `contents` safely on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with temporary_path(path) as partial:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, _PRIVATE)) as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        yield partial


def replace_atomically(partial: Path, path: Path) -> None:
    """Rename `partial`, which lies beside `path`. Raises InUseError, or OSError."""
    for wait_s in (*_RETRY_AFTER_S, 0):
        try:
            partial.replace(path)
            return
        except PermissionError:  # on Windows, while either of the two is open
            if not wait_s and not path.is_file():
                raise
            time.sleep(wait_s)
    raise InUseError(path)


def create_atomically(path: Path, contents: bytes) -> None:
    """Make a private file that appears whole. Raises OSError; FileExistsError if another was first to the name."""
    with _partial(path, contents) as partial:
        try:
            os.link(partial, path)
        except OSError:  # FAT, for one, has no links
            path.touch(_PRIVATE, exist_ok=False)
            replace_atomically(partial, path)


def write_atomically(path: Path, contents: str | bytes) -> None:
    """Replace `path` in one step. The file is private to the user."""
    encoded = contents.encode(errors="backslashreplace") if isinstance(contents, str) else contents
    try:
        with _partial(path, encoded) as partial:
            replace_atomically(partial, path)
    except OSError as error:
        advice = "Choose another place, or free some space."
        raise StorageError(f"Cannot write {path}: {error.strerror}. {advice}") from error


def write_json(path: Path, contents: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(contents, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


@contextmanager
def read_errors_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def read_head(path: Path, size: int = _HEAD_BYTES) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    with read_errors_reported(path):
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes / MB:g} MB. Split it into parts.")
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name a text table, such as CSV.")
        return path.read_bytes()


def read_json(path: Path, newest_format: int, max_bytes: int = MAX_JSON_BYTES, keys: Any = None) -> dict[str, Any]:
    """An object whose "format" is `newest_format` or older. `keys` may rewrite each object as it is read."""
    with read_errors_reported(path):
        stored = path.read_bytes() if path.stat().st_size <= max_bytes else None
    if stored is None or _size_by_parts(stored) > max_bytes:
        raise InputError(f"{path} is damaged: it is over {max_bytes // MB} MB, or has too many parts.")
    try:
        contents = json.loads(stored, object_hook=keys)
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is damaged: it is not JSON in UTF-8. If you edited it, save it as UTF-8.") from error
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is damaged: it is not JSON from line {error.lineno} on.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: it is not JSON.") from error
    if not isinstance(contents, dict) or type(contents.get("format")) is not int:
        raise InputError(f"{path} is damaged: it has no format version.")
    if contents["format"] > newest_format:
        raise NewerFormatError(f"{path} was written by a newer rtpcg. Upgrade to read it; it is left as it is.")
    return contents


def _size_by_parts(stored: bytes) -> int:
    return max(_BYTES_PER_CONTAINER * (stored.count(b"[") + stored.count(b"{")), _BYTES_PER_VALUE * stored.count(b","))


def checked(value: Any, kind: type[_T]) -> _T:
    """A value from JSON. This and the next two raise TypeError or ValueError for one that is damaged."""
    if not isinstance(value, kind):
        raise TypeError(f"expected {kind.__name__}, not {type(value).__name__}")
    return value


def checked_count(value: Any, limit: float = math.inf) -> int:
    if type(value) is not int or not 0 <= value < limit:
        raise ValueError(value)
    return value


def checked_seconds(value: Any) -> float:
    if isinstance(value, bool) or not 0 <= value < math.inf:
        raise ValueError(value)
    return float(value)
