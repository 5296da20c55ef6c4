"""A WAV file that is whole after every write.

libsndfile writes the sizes only on closing, so a killed recorder's file would look empty. `wave` stops at 4 GiB.
"""

import os
import struct
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...arrays import Samples
from ...dsp.intake import to_float
from ..storage import create_atomically

_SAMPLE_BYTES = 3  # 24 bits hold what any converter gives, and every reader opens them
_FULL_SCALE = 2**23
_HEADER_BYTES = 80
_RIFF_LIMIT = 2**32 - 1


def _pack(samples: Samples) -> bytes:
    if samples.dtype != np.int32:
        steps = np.clip(np.round(np.nan_to_num(to_float(samples)) * _FULL_SCALE), -_FULL_SCALE, _FULL_SCALE - 1)
        samples = steps.astype(np.int32) << 8
    return np.ascontiguousarray(samples, "<i4").view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()


class WavWriter:
    """Writes 24-bit PCM to a new file, private to the user. Past 4 GiB the file becomes RF64."""

    def __init__(self, path: Path, sample_rate: int, channels: int, comment: str = "") -> None:
        text = comment.encode() + bytes(2 - len(comment.encode()) % 2)
        info = struct.pack("<4sI4s4sI", b"LIST", len(text) + 12, b"INFO", b"ICMT", len(text)) + text
        self._info = info if comment else b""
        self._rate, self._channels, self._frame = sample_rate, channels, channels * _SAMPLE_BYTES
        self.length = 0
        create_atomically(path, self._header())
        self._file = path.open("r+b", buffering=0)

    @property
    def deleted(self) -> bool:
        """Writing to a deleted file succeeds, and keeps nothing."""
        return os.fstat(self._file.fileno()).st_nlink == 0

    def write(self, samples: Samples) -> None:
        """Append. If the disk fills up, whatever fitted stays, and OSError is raised."""
        rest = memoryview(_pack(samples))
        size = len(rest)
        self._file.seek(self._end)
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        finally:
            self.length += (size - len(rest)) // self._frame
            self._write_header()

    def close(self) -> None:
        with self._file:
            self._file.truncate(self._end)
            if self._end % 2:
                with suppress(OSError):  # readers do without the padding that a full disk has no room for
                    self._file.seek(self._end)
                    self._file.write(b"\0")
                    self._write_header(padding=1)
            os.fsync(self._file.fileno())

    @property
    def _end(self) -> int:
        return _HEADER_BYTES + len(self._info) + self.length * self._frame

    def _write_header(self, padding: int = 0) -> None:
        self._file.seek(0)
        self._file.write(self._header(padding))

    def _header(self, padding: int = 0) -> bytes:
        frame, data, riff = self._frame, self.length * self._frame, self._end - 8 + padding
        large = riff > _RIFF_LIMIT
        header = struct.pack("<4sI4s", b"RF64" if large else b"RIFF", min(riff, _RIFF_LIMIT), b"WAVE")
        header += struct.pack("<4sIQQQI", b"ds64" if large else b"JUNK", 28, riff, data, self.length, 0)
        header += struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, self._channels, self._rate, self._rate * frame, frame, 24)
        return header + self._info + struct.pack("<4sI", b"data", _RIFF_LIMIT if large else data)
