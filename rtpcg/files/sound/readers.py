"""Readers of a file's samples. Each knows its exact length, and reads from any sample."""

import io
import os
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import accumulate
from pathlib import Path
from typing import IO, Any

import numpy as np
import soundfile

from ...arrays import FloatArray
from .headers import Layout


class Reader(ABC):
    sample_rate: float
    channels: int
    length: int
    holds_floats: bool
    names: tuple[str, ...] = ()
    breaks: Sequence[float] = ()  # where the recording was stopped, as shares of its length
    likely_coding: str | None = None  # one of RAW_FORMATS, where the sound is unusable as it is stated

    @abstractmethod
    def read(self, start: int, count: int) -> FloatArray: ...
    @abstractmethod
    def close(self) -> None: ...


class PlainReader(Reader):
    """Uncompressed samples, in one or more parts of an open file, which it closes."""

    def __init__(self, file: IO[bytes], *parts: Layout) -> None:
        self._file, self._parts = file, parts
        self._starts = [0, *accumulate(part.size // part.frame_size for part in parts)]
        self.sample_rate, self.channels, self.length = parts[0].sample_rate, parts[0].channels, self._starts[-1]
        self.holds_floats = any(part.coding.kind == "f" for part in parts)

    def read(self, start: int, count: int) -> FloatArray:
        pieces, end = [], min(start + count, self.length)
        while start < end:
            n = bisect_right(self._starts, start) - 1
            until = min(end, self._starts[n + 1])
            pieces.append(self._parts[n].read(self._file, start - self._starts[n], until - start))
            start = until
        return pieces[0] if len(pieces) == 1 else np.concatenate([np.empty((0, self.channels)), *pieces])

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
        with ExitStack() as closer:
            handle: Any = source
            if isinstance(source, Path):
                handle = os.open(source, os.O_RDONLY | getattr(os, "O_BINARY", 0))
                if os.name == "nt":  # there it cannot use Python's descriptors
                    handle = closer.enter_context(os.fdopen(handle, "rb"))
            self._file = closer.enter_context(_Sequential(handle))
            self._closer = closer.pop_all()
        self.sample_rate, self.channels, self.length = self._file.samplerate, self._file.channels, self._file.frames
        self.format: str = self._file.format
        self.coding: str = self._file.subtype
        self.holds_floats, self._position = self.coding in ("FLOAT", "DOUBLE"), 0

    def read(self, start: int, count: int) -> FloatArray:
        if start != self._position:
            self._file.seek(start)
        samples: FloatArray = self._file.read(count, always_2d=True)
        self._position = start + len(samples)
        return samples

    def read_until_damage(self, count: int) -> FloatArray:
        """The next samples in float32, as far as they are decoded before any damage."""
        samples = np.full((count, self.channels), np.nan, np.float32)
        try:
            return samples[: len(self._file.read(out=samples))]
        except soundfile.SoundFileError:
            return samples[~np.isnan(samples[:, -1])]

    def close(self) -> None:
        self._closer.close()
