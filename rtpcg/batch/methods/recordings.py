"""Finds and reads whole recordings for the methods."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...arrays import FloatArray
from ...dsp.decimator import Decimator
from ...errors import InputError
from ...files.reading import AS_STATED, Reading
from ...files.search import Recording, find_recordings, warn_of_skipped
from ...files.sound.audio_file import AudioFile
from ...text import clock

_MAX_VALUES = 2**27  # samples times channels: a gigabyte, of which the methods hold several copies
_LONG_VALUES, _SEGMENTERS_RATE, _BLOCK = 2**22, 2000, 2**16


def recordings_in(paths: list[Path], reading: Reading = AS_STATED) -> list[Recording]:
    skipped: list[Path] = []
    recordings = list(find_recordings(paths, reading, skipped))
    warn_of_skipped(skipped)
    if not recordings:
        raise InputError(f"There are no recordings in {', '.join(map(str, paths))}. Name a file by itself to see why.")
    return recordings


def read_whole(path: Path, reading: Reading = AS_STATED) -> tuple[FloatArray, int]:
    """The samples, shaped (n, channels), and their rate. An ECG beside the sound is left out."""
    return read_channels(path, reading)[:2]


def read_channels(path: Path, reading: Reading) -> tuple[FloatArray, int, list[int]]:
    """As `read_whole`, with the number that each channel has in the file."""
    with AudioFile(path, reading) as file:
        _check_size(file, file.sample_rate)
        samples = file.read(file.length)
        channels = [channel for channel in range(file.channels) if channel != file.ecg_channel]
        return samples if file.ecg_channel is None else samples.take(channels, axis=1), file.sample_rate, channels


def read_for_segmenter(path: Path, reading: Reading) -> tuple[FloatArray, int]:
    """Every channel. A long recording is decimated as it is read, to a rate that holds all that segmenters use."""
    with AudioFile(path, reading) as file:
        if file.length * file.channels <= _LONG_VALUES or file.sample_rate <= _SEGMENTERS_RATE:
            _check_size(file, file.sample_rate)
            return file.read(file.length), file.sample_rate
        _check_size(file, _SEGMENTERS_RATE)
        decimator = Decimator(file.sample_rate, _SEGMENTERS_RATE, file.channels)
        blocks = [decimator.process(block) for block in file.blocks(_BLOCK)]
        return np.concatenate([*blocks, decimator.flush()]), _SEGMENTERS_RATE


def _check_size(file: AudioFile, rate: int) -> None:
    if file.length / file.sample_rate > (most_s := _MAX_VALUES / file.channels / rate):
        raise InputError(
            f"{file.path}: These methods hold a whole recording in memory. Split it into parts under {clock(most_s)}."
        )


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before a method's complaint about a signal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
