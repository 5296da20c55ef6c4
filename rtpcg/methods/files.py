"""What the methods' commands share: reading whole recordings, and checking where an output may go."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..arrays import FloatArray
from ..audio.files import AudioFile
from ..batch.inputs import Recording, find_recordings
from ..errors import InputError, StorageError
from ..text import clock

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


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


class Outputs:
    """An output may replace an earlier output of its kind, but never an input or any other file."""

    def __init__(self, inputs: Iterable[Path]) -> None:
        self._inputs = {_identity(path) for path in inputs if os.path.exists(path)}  # noqa: PTH110, as Path's may raise

    def check(self, path: Path, is_earlier_output: Callable[[Path], bool]) -> None:
        if not path.exists():
            return
        if _identity(path) in self._inputs:
            raise StorageError(f"{path} is an input, and is left as it is. Choose another name for the output.")
        if not path.is_file() or not is_earlier_output(path):
            raise StorageError(f"{path} exists, and this command did not write it. Choose another name, or move it.")


def beginning_of(path: Path, size: int = 8192) -> bytes:
    with path.open("rb") as file:
        return file.read(size)
