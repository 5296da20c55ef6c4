"""A look-ahead peak limiter, which holds knocks and rubbing down."""

import math

import numpy as np

from ..arrays import FloatArray

_LOOK_AHEAD_S = 0.002  # the rise of a knock in the bell's band. Without it, the first half cycle reaches the ceiling
_RELEASE_DB_PER_S = 150
_KNEE = math.log(1.5)
_DEEPER = math.log(2)  # what is far over the ceiling is no patient's sound, and is held this much below it


class Limiter:
    """Lets no sample past the ceiling, and leaves all else as it is. It holds back 2 ms, which `flush` gives."""

    def __init__(self, sample_rate: int) -> None:
        self._release = _RELEASE_DB_PER_S * math.log(10) / 20 / sample_rate
        self._ahead = math.ceil(_LOOK_AHEAD_S * sample_rate)
        self.reset()

    def reset(self) -> None:
        self._held: FloatArray = np.zeros(
            (2, 0)
        )  # samples, and the log of the factor by which each is over the ceiling

    def process(self, samples: FloatArray, ceiling: FloatArray | float) -> FloatArray:
        # A peak holds the gain down at once, and lets go steadily: a running maximum, on a slope.
        slope, last = self._release * np.arange(1, len(samples) + 1), self._held[1, -1:].sum()
        excess = np.log(np.maximum(np.abs(samples) / ceiling, 1))
        excess = np.maximum.accumulate(np.maximum(excess + slope, last)) - slope
        joined = np.hstack((self._held, (samples, excess)))
        ready = max(joined.shape[1] - self._ahead, 0)
        self._held, excess = joined[:, ready:], np.maximum(joined[1, :ready], joined[1, self._ahead :])
        return np.asarray(joined[0, :ready] * np.exp(-excess - np.clip(excess - _KNEE, 0, _DEEPER)))

    def flush(self) -> FloatArray:
        return self.process(np.zeros(self._ahead), 1.0)
