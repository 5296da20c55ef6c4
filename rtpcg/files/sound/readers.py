"""Ways to the samples of a file. Each knows its exact length, and seeks to the sample."""

import io
import math
import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import IO

import numpy as np
import soundfile

from ...arrays import FloatArray
from ..between import REACH, values_at
from .headers import Layout


class Reader(ABC):
    sample_rate: float
    channels: int
    length: int
    holds_floats: bool
    names: tuple[str, ...] = ()

    @abstractmethod
    def read(self, count: int) -> FloatArray: ...
    @abstractmethod
    def seek(self, sample: int) -> None: ...
    @abstractmethod
    def close(self) -> None: ...


class PlainReader(Reader):
    """Uncompressed samples, at a known place in an open file, which it closes."""

    def __init__(self, file: IO[bytes], layout: Layout) -> None:
        self._file, self._layout = file, layout
        self.sample_rate, self.channels = layout.sample_rate, layout.channels
        self.length = layout.size // layout.frame_size
        self.holds_floats = layout.coding.kind == "f"
        self.seek(0)

    def read(self, count: int) -> FloatArray:
        size = self._layout.frame_size
        stored = self._file.read(count * size)
        return self._layout.coding.decode(stored[: len(stored) // size * size]).reshape(-1, self.channels)

    def seek(self, sample: int) -> None:
        self._file.seek(self._layout.offset + sample * self._layout.frame_size)

    def close(self) -> None:
        self._file.close()


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        # Otherwise soundfile seeks after every read. That drops the bits that an MP3 frame takes from the one
        # before, which garbles the sound, and it fails in a FLAC file that was never finished.
        return False


class LibraryReader(Reader):
    """What libsndfile decodes. `length` is the header's claim. Raises soundfile.SoundFileError."""

    def __init__(self, source: Path | io.RawIOBase) -> None:
        # Given a name, libsndfile goes by its ending, and trips over a "._" file beside it.
        # On Windows it cannot use Python's descriptors.
        by_content = isinstance(source, Path) and os.name != "nt"
        self._file = _Sequential(os.open(source, os.O_RDONLY) if by_content else source)  # type: ignore[arg-type]
        self.sample_rate = self._file.samplerate
        self.channels = self._file.channels
        self.length = self._file.frames
        self.format: str = self._file.format
        self.coding: str = self._file.subtype
        self.holds_floats = self.coding in ("FLOAT", "DOUBLE")

    def read(self, count: int) -> FloatArray:
        samples: FloatArray = self._file.read(count, always_2d=True)
        return samples

    def salvage(self, count: int) -> FloatArray:
        """Like `read`, in float32, but it gives what was decoded before any damage."""
        samples = np.full((count, self.channels), np.nan, np.float32)
        try:
            return samples[: len(self._file.read(out=samples))]
        except soundfile.SoundFileError:
            return samples[~np.isnan(samples[:, -1])]

    def seek(self, sample: int) -> None:
        self._file.seek(sample)

    def close(self) -> None:
        self._file.close()


class ChannelsReader(Reader):
    """Some of another reader's channels."""

    def __init__(self, reader: Reader, chosen: list[int]) -> None:
        self._reader, self._chosen = reader, chosen
        self.sample_rate, self.length, self.holds_floats = reader.sample_rate, reader.length, reader.holds_floats
        self.channels = len(chosen)

    def read(self, count: int) -> FloatArray:
        return self._reader.read(count)[:, self._chosen]

    def seek(self, sample: int) -> None:
        self._reader.seek(sample)

    def close(self) -> None:
        self._reader.close()


class WholeRateReader(Reader):
    """Another reader's sound at the nearest whole rate, which the pipeline needs, so that no time drifts."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._position = reader, 0
        self.sample_rate = round(reader.sample_rate)
        self._step = reader.sample_rate / self.sample_rate
        self.channels, self.names, self.holds_floats = reader.channels, reader.names, reader.holds_floats
        self.length = math.floor(reader.length / self._step)

    def read(self, count: int) -> FloatArray:
        places = (self._position + np.arange(count)) * self._step
        first, last = max(int(places[0]) - REACH, 0), min(int(places[-1]) + REACH + 1, self._reader.length)
        self._reader.seek(first)
        samples = self._reader.read(last - first)
        self._position += count
        return values_at(samples, places - first) if len(samples) == last - first else samples[:0]

    def seek(self, sample: int) -> None:
        self._position = sample

    def close(self) -> None:
        self._reader.close()
