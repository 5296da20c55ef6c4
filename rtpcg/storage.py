"""Writes files so that a crash leaves the old contents or the new, and reads versioned JSON."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from .errors import InputError, StorageError


class NewerFormatError(InputError):
    """A file from a later release, which must be neither misread nor overwritten."""


def write_atomically(path: Path, contents: str | bytes) -> None:
    """Replace `path` in one step. The file is private to the user."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, partial = tempfile.mkstemp(".partial", ".", path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(contents.encode(errors="backslashreplace") if isinstance(contents, str) else contents)
                file.flush()
                os.fsync(file.fileno())
            Path(partial).replace(path)
        finally:
            Path(partial).unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(
            f"Cannot write {path}: {error.strerror}. Choose another place, or free some space."
        ) from error


def write_json(path: Path, contents: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(contents, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path, newest_format: int) -> dict[str, Any]:
    """An object whose "format" is `newest_format` or older."""
    try:
        contents = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: it is not JSON.") from error
    if not isinstance(contents, dict) or not isinstance(contents.get("format"), int):
        raise InputError(f"{path} is damaged: it has no format version.")
    if contents["format"] > newest_format:
        raise NewerFormatError(f"{path} was written by a newer rtpcg. Upgrade to read it; it is left as it is.")
    return contents
