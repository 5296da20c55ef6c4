"""The vertical scale of a live trace."""

import numpy as np

from rtpcg.arrays import FloatArray

_HEADROOM = 1.35
_SMALLEST = 1e-6
_EASE = 0.25  # of the way to a new scale, in each frame
_LEAST_FILL, _MOST_FILL = 0.35, 0.95  # of the plot, by the usual peaks
_SETTLED = 0.02  # of the target


class SteadyScale:
    """An automatic scale with hysteresis, so that it never pumps with the beat."""

    def __init__(self) -> None:
        self.limit = self._target = 0.0

    @property
    def moving(self) -> bool:
        return self.limit != self._target

    def follow(self, sizes: FloatArray, seconds: float, *, at_once: bool = False) -> float:
        """`sizes` are the trace's absolute values over the last `seconds`."""
        if len(sizes):
            # The second highest of the seconds' peaks: one tap does not flatten the beats.
            peaks = sorted(float(part.max(initial=0)) for part in np.array_split(sizes, max(round(seconds), 1)))
            usual = max(peaks[-2 if len(peaks) > 3 else -1], _SMALLEST)
            if not _LEAST_FILL * self._target < usual < _MOST_FILL * self._target:
                self._target = _HEADROOM * usual
            near = at_once or not self.limit or abs(self._target / self.limit - 1) < _SETTLED
            self.limit = self._target if near else self.limit * (self._target / self.limit) ** _EASE
        return self.limit or 1.0
