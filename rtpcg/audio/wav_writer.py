"""A WAV file that is whole after every write.

libsndfile writes a header's sizes only on closing, so a killed recorder would leave a file that looks empty.
"""

import os
import struct
from pathlib import Path

import numpy as np

from ..arrays import Samples
from ..dsp.intake import to_float

_SAMPLE_BYTES = 3  # 24 bits hold what any converter gives, and every reader opens them
_RIFF_LIMIT = 2**32 - 1


def _pack(samples: Samples) -> bytes:
    if samples.dtype != np.int32:
        steps = np.clip(np.round(np.nan_to_num(to_float(samples)) * 2**23), -(2**23), 2**23 - 1)
        samples = steps.astype(np.int32) << 8
    return np.ascontiguousarray(samples, "<i4").view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()


class WavWriter:
    """Writes 24-bit PCM to a new file, private to the user. Past 4 GiB the file becomes RF64."""

    def __init__(self, path: Path, sample_rate: int, channels: int) -> None:
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        self._file = os.fdopen(os.open(path, flags, 0o600), "wb")
        self._rate, self._channels = sample_rate, channels
        self.length = 0
        self._write_header()

    def write(self, samples: Samples) -> None:
        self._file.write(_pack(samples))
        self._file.flush()
        self.length += len(samples)
        self._write_header()

    def close(self) -> None:
        with self._file:
            if self.length * self._channels * _SAMPLE_BYTES % 2:
                self._file.write(b"\0")
                self._write_header(padding=1)
            os.fsync(self._file.fileno())

    def _write_header(self, padding: int = 0) -> None:
        frame = self._channels * _SAMPLE_BYTES
        data = self.length * frame
        riff = 72 + data + padding
        large = riff > _RIFF_LIMIT
        header = struct.pack("<4sI4s", b"RF64" if large else b"RIFF", min(riff, _RIFF_LIMIT), b"WAVE")
        header += struct.pack("<4sIQQQI", b"ds64" if large else b"JUNK", 28, riff, data, self.length, 0)
        header += struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, self._channels, self._rate, self._rate * frame, frame, 24)
        header += struct.pack("<4sI", b"data", _RIFF_LIMIT if large else data)
        self._file.seek(0)
        self._file.write(header)
        self._file.seek(0, os.SEEK_END)
