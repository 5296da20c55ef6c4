"""Finds and reads whole recordings for the methods."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError
from ...files.reading import AS_STATED, Reading
from ...files.search import Recording, find_recordings, warn_of
from ...files.sound.audio_file import AudioFile
from ...text import clock

_MOST_VALUES = 2**27  # samples times channels: a gigabyte, of which the methods hold several copies


def recordings_in(paths: list[Path], reading: Reading = AS_STATED) -> list[Recording]:
    passed_over: list[Path] = []
    recordings = list(find_recordings(paths, reading, passed_over))
    warn_of(passed_over)
    if not recordings:
        raise InputError(f"There are no recordings in {', '.join(map(str, paths))}. Name a file by itself to see why.")
    return recordings


def read_whole(path: Path, reading: Reading = AS_STATED) -> tuple[FloatArray, int]:
    """The samples, shaped (n, channels), and their rate. An ECG beside the sound is left out."""
    with AudioFile(path, reading) as file:
        if file.length * file.channels > _MOST_VALUES:
            most = clock(_MOST_VALUES / file.channels / file.sample_rate)
            raise InputError(
                f"{path}: These methods hold a whole recording in memory. Split it into parts under {most}."
            )
        samples = file.read(file.length)
        return samples if file.ecg_channel is None else np.delete(samples, file.ecg_channel, 1), file.sample_rate


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before a method's complaint about a signal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
