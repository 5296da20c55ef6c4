"""Finds and reads whole recordings for the methods."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...arrays import FloatArray
from ...errors import InputError
from ...files.search import Recording, find_recordings
from ...files.sound.audio_file import AudioFile
from ...text import clock

_MOST_VALUES = 2**27  # samples times channels: a gigabyte, of which the methods hold several copies


def recordings_in(paths: list[Path]) -> list[Recording]:
    if not (recordings := list(find_recordings(paths))):
        raise InputError(f"There are no recordings in {', '.join(map(str, paths))}. Use WAV, FLAC, OGG or MP3.")
    return recordings


def read_whole(path: Path) -> tuple[FloatArray, int]:
    """The samples, shaped (n, channels), and their rate."""
    with AudioFile(path) as file:
        if file.length * file.channels > _MOST_VALUES:
            most = clock(_MOST_VALUES / file.channels / file.sample_rate)
            raise InputError(
                f"{path}: These methods hold a whole recording in memory. Split it into parts under {most}."
            )
        return file.read(file.length), file.sample_rate


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before a method's complaint about a signal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
