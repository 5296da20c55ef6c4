"""The first stage: any sample type in, finite floats out, and the input's level for each second."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, Samples
from ..errors import InputError
from .kernel import kernel

CLIPPING_LEVEL = 0.99
_UNCLIPPED = math.nextafter(CLIPPING_LEVEL, 0)
_ABSURD = 1e12  # beyond floats that are scaled like 32-bit integers; treated like NaN
_LAST, _LOW, _HIGH, _CLIPPED = range(4)


class InputLevel(NamedTuple):
    swing: float  # half the distance from the lowest sample to the highest
    clipped_share: float


def to_float(samples: Samples) -> FloatArray:
    """A float64 copy, with the full scale of an integer type at 1."""
    kind, bits = samples.dtype.kind, 8 * samples.dtype.itemsize
    if kind not in "fiu":
        raise InputError(f"Samples must be real numbers, not {samples.dtype}.")
    floats = samples.astype(np.float64, order="C")
    if kind != "f" and bits <= 32:  # wider integers come from Python lists, and have no full scale
        floats *= 2.0 ** (1 - bits)
        if kind == "u":
            floats -= 1
    return floats


@kernel
def _inspect(block: FloatArray, state: FloatArray, filled: int, rate: int, levels: FloatArray) -> None:
    for channel in range(block.shape[1]):
        last, low, high, clipped = state[channel]
        at, second, left = 0, 0, rate - filled
        while at < len(block):
            part = block[at : at + left, channel]
            floor, ceiling = max(low, -_UNCLIPPED), min(high, _UNCLIPPED)
            for n in range(len(part)):
                if not floor <= part[n] <= ceiling:  # rare, so most samples cost one test
                    if not abs(part[n]) < _ABSURD:
                        part[n] = part[n - 1] if n else last
                    low, high = min(low, part[n]), max(high, part[n])
                    floor, ceiling = max(low, -_UNCLIPPED), min(high, _UNCLIPPED)
                    # Floats far beyond full scale are scaled like integers, not clipped.
                    clipped += CLIPPING_LEVEL <= abs(part[n]) <= 1
            last, at = part[-1], at + len(part)
            if len(part) == left:
                levels[second, channel, 0], levels[second, channel, 1] = (high - low) / 2, clipped / rate
                low, high, clipped, left, second = math.inf, -math.inf, 0.0, rate, second + 1
        state[channel, _LAST], state[channel, _LOW] = last, low
        state[channel, _HIGH], state[channel, _CLIPPED] = high, clipped


class Intake:
    """Checks a block's shape, and holds the last good sample through NaN and infinity. No delay."""

    def __init__(self, sample_rate: int, channels: int = 1) -> None:
        self._rate, self._channels = sample_rate, channels
        self._no_levels = np.empty((0, channels, 2))
        self.reset()

    def reset(self) -> None:
        self._state = np.tile((0, math.inf, -math.inf, 0), (self._channels, 1))
        self._filled = 0

    def process(self, block: Samples) -> tuple[FloatArray, list[list[InputLevel]]]:
        """The block as float64 (samples, channels), and each channel's level in each second that it completes."""
        if block.ndim == 1 and (self._channels == 1 or not len(block)):
            block = block.reshape(len(block), self._channels)
        if block.ndim != 2 or block.shape[1] != self._channels:
            raise InputError(f"Expected samples shaped (n, {self._channels}), not {block.shape}.")
        floats = to_float(block)
        seconds, filled = divmod(self._filled + len(floats), self._rate)
        levels = np.empty((seconds, self._channels, 2)) if seconds else self._no_levels
        _inspect(floats, self._state, self._filled, self._rate, levels)
        self._filled = filled
        return floats, [[InputLevel(*level) for level in second] for second in levels.tolist()] if seconds else []
