"""Errors and warnings that a user can act on. Each message says what happened and what to do."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIET = ContextVar("quiet", default=False)


class RtpcgError(Exception):
    """A failure to show as one line, without a traceback."""


class InputError(RtpcgError, ValueError):
    """A file, an array or a setting that cannot be used."""


class DeviceError(RtpcgError):
    """An audio device that is missing, busy or lost."""


class MissingExtraError(RtpcgError, ImportError):
    """A method or a format whose library is not installed."""


class StorageError(RtpcgError):
    """Something that could not be saved."""


def log_warning(message: object) -> None:
    if not _QUIET.get():
        logging.getLogger("rtpcg").warning("%s", message)


@contextmanager
def without_warnings() -> Iterator[None]:
    """Drop the warnings that this thread logs within the block."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


@contextmanager
def damage_reported(message: str) -> Iterator[None]:
    """Raise InputError(message) if stored values turn out to be missing, or of the wrong type or size."""
    try:
        yield
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(message) from error
