"""Two ways to the samples of a file. Both know their exact length, and seek to the sample."""

import io
import os
from pathlib import Path
from typing import IO, Protocol

import numpy as np
import soundfile

from ...arrays import FloatArray
from .headers import Layout


class Reader(Protocol):
    sample_rate: int
    channels: int
    length: int
    holds_floats: bool

    def read(self, count: int) -> FloatArray: ...
    def seek(self, sample: int) -> None: ...
    def close(self) -> None: ...


class PlainReader:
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


class LibraryReader:
    """What libsndfile decodes. `length` is the header's claim. Raises soundfile.SoundFileError."""

    def __init__(self, source: Path | io.RawIOBase) -> None:
        # Given a name, libsndfile goes by its ending, and trips over a "._" file beside it.
        # On Windows it cannot use Python's descriptors.
        by_content = isinstance(source, Path) and os.name != "nt"
        self._file = _Sequential(os.open(source, os.O_RDONLY) if by_content else source)  # type: ignore[arg-type]
        self.sample_rate: int = self._file.samplerate
        self.channels: int = self._file.channels
        self.length: int = self._file.frames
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
