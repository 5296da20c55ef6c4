"""Errors that a user can act on. Each message says what happened and what to do."""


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
