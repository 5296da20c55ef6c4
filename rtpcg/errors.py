"""Errors and warnings that a user can act on. Each message says what happened and what to do."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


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
    if (collected := _COLLECTED.get()) is None:
        logging.getLogger("rtpcg").warning("%s", message)
    elif str(message) not in collected:
        collected.append(str(message))


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Within the block, this thread's warnings go into the list, each once, and not to the log."""
    token = _COLLECTED.set(collected := list[str]())
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


@contextmanager
def damage_reported(message: str) -> Iterator[None]:
    """Raise InputError(message) if stored values turn out to be missing, or of the wrong type or size."""
    try:
        yield
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(message) from error
