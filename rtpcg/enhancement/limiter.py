"""Holds knocks and rubbing down."""

import math

import numpy as np

from ..arrays import FloatArray

_RELEASE_DB_PER_S = 150
_KNEE = math.log(1.5)
_DEEPER = math.log(2)  # what is far over the ceiling is no patient's sound, and is held this much below it


class Limiter:
    """Lets no sample past the ceiling, and leaves all else as it is. It adds no delay."""

    def __init__(self, sample_rate: int) -> None:
        self._release = _RELEASE_DB_PER_S * math.log(10) / 20 / sample_rate
        self.reset()

    def reset(self) -> None:
        self._excess = 0.0  # the log of the factor by which the sound is over the ceiling

    def process(self, samples: FloatArray, ceiling: FloatArray | float) -> FloatArray:
        size = np.abs(samples) / ceiling
        if not len(samples) or (self._excess <= 0 and size.max() <= 1):
            return samples
        # A peak holds the gain down at once, and lets go steadily: a running maximum, on a slope.
        slope = self._release * np.arange(1, len(samples) + 1)
        excess = np.maximum.accumulate(np.maximum(np.log(np.maximum(size, 1)) + slope, self._excess)) - slope
        self._excess = float(excess[-1]) if excess[-1] > 1e-9 else 0.0
        return np.asarray(samples * np.exp(-excess - np.clip(excess - _KNEE, 0, _DEEPER)))
