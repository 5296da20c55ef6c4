"""Finds and reads whole recordings for the methods."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...arrays import FloatArray
from ...dsp.decimator import Decimator
from ...errors import InputError
from ...files.reading import NO_OVERRIDES, Reading
from ...files.search import Recording, find_recordings, warn_of_skipped
from ...files.sound.audio_file import AudioFile
from ...text import clock

_MAX_VALUES = 2**27  # samples times channels: a gigabyte, of which the methods hold several copies
_LONG_VALUES, _SEGMENTERS_RATE, _BLOCK = 2**22, 2000, 2**16


def recordings_in(paths: list[Path], reading: Reading = NO_OVERRIDES) -> list[Recording]:
    skipped: list[Path] = []
    recordings = list(find_recordings(paths, reading, skipped))
    warn_of_skipped(skipped)
    if not recordings:
        raise InputError(f"There are no recordings in {', '.join(map(str, paths))}. Name a file by itself to see why.")
    return recordings


def read_channels(path: Path, reading: Reading = NO_OVERRIDES) -> tuple[FloatArray, int, list[int]]:
    """The samples, shaped (n, channels); their rate; and each channel's number in the file. An ECG is left out."""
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
        return read_decimated(file, _SEGMENTERS_RATE, range(file.channels)), _SEGMENTERS_RATE


def read_decimated(file: AudioFile, rate: int, channels: Sequence[int]) -> FloatArray:
    decimator = Decimator(file.sample_rate, rate, len(channels))
    blocks = [decimator.process(block.take(channels, axis=1)) for block in file.blocks(_BLOCK)]
    return np.concatenate([*blocks, decimator.flush()])


def _check_size(file: AudioFile, rate: int) -> None:
    if file.length / file.sample_rate > (most_s := _MAX_VALUES / file.channels / rate):
        raise InputError(
            f"{file.path}: These methods hold a whole recording in memory. Split it into parts under {clock(most_s)}."
        )


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
