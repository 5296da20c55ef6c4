"""Turns the bytes of uncompressed samples into floats, for files, pipes and serial ports alike.

libsndfile has no unsigned samples of more than 8 bits, which converters send.
"""

import io
from dataclasses import dataclass
from functools import cache

import numpy as np
import soundfile

from ..arrays import FloatArray
from .reading import RAW_FORMATS, Reading


@dataclass(frozen=True)
class Coding:
    kind: str  # "i", "u" or "f" as in NumPy; or "ulaw" or "alaw"
    width: int  # in bytes
    byte_order: str = "<"

    @classmethod
    def named(cls, name: str) -> "Coding":
        """From one of RAW_FORMATS, such as "s16le". Raises InputError for another name."""
        Reading(raw=name)
        if name.endswith("law"):
            return cls(name.removeprefix("m"), 1)
        return cls(name[0].replace("s", "i"), int(name[1:].rstrip("lbe")) // 8, ">" if name.endswith("be") else "<")

    @property
    def name(self) -> str:
        plain = Coding(self.kind, 1) if self.width == 1 else self
        return next(name for name in RAW_FORMATS if Coding.named(name) == plain)

    def decode(self, stored: bytes) -> FloatArray:
        """A flat array of the whole samples in `stored`. Integers have full scale at 1; floats are as they were."""
        kind, width, order = self.kind, self.width, self.byte_order
        stored = stored[: len(stored) // width * width]
        if kind.endswith("law"):
            return np.take(_companding_table(kind), np.frombuffer(stored, np.uint8))
        if width == 3:
            wide = np.zeros((len(stored) // 3, 4), np.uint8)
            wide[:, slice(1, 4) if order == "<" else slice(3)] = np.frombuffer(stored, np.uint8).reshape(-1, 3)
            stored, width = wide.tobytes(), 4
        with np.errstate(invalid="ignore"):  # a signalling NaN
            samples = np.frombuffer(stored, f"{order}{kind}{width}").astype(np.float64)
        if kind != "f":
            samples *= 2.0 ** (1 - 8 * width)
        return samples - 1 if kind == "u" else samples


@cache
def _companding_table(kind: str) -> FloatArray:
    codes = io.BytesIO(bytes(range(256)))
    table: FloatArray = soundfile.read(codes, samplerate=8000, channels=1, format="RAW", subtype=kind.upper())[0]
    return table
