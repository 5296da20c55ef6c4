"""Detects clicks at a fixed spacing, such as a logger makes by writing a header or a time stamp between its blocks."""

from collections import deque

import numpy as np

from ..arrays import FloatArray

_MAX_WIDTH = 18  # samples: a stamp of 16 bytes, and its second difference. No acoustic click is so brief
_OVER_MEDIAN, _OF_RANGE = 12.0, 0.1  # times the median second difference; share of the second's range
_FLANKS, _OVER_FLANKS = np.arange(3, _MAX_WIDTH), 5.0  # samples on each side; times their highest
_MOST_RANKED = 2000  # samples, for the median
_MIN_CLICKS, _KEPT = 6, 24  # clicks
_JITTER = 3  # samples, since a stamp's first bytes may happen to be like the sound
_REGULAR_SHARE = 0.75


class ClickDetector:
    """Follows one channel, a whole second at a time."""

    def __init__(self) -> None:
        self._positions: deque[int] = deque(maxlen=_KEPT)
        self._taken = 0

    def process(self, second: FloatArray, half_range: float) -> bool:
        """Whether the last clicks were regular, and still go on. `half_range` is that of its samples."""
        self._positions += (self._taken + place for place in _clicks_in(second, half_range))
        self._taken += len(second)
        if len(self._positions) < _MIN_CLICKS:
            return False
        gaps = np.diff(self._positions)
        spacing = int(np.quantile(gaps, 0.35, method="lower"))  # a loud sound hides some clicks
        regular = np.abs(gaps - spacing * np.round(gaps / spacing).clip(1, 4)) <= min(_JITTER, spacing // 50)
        ongoing = self._taken - self._positions[-1] < max(3 * spacing, len(second))
        return bool(regular.mean() >= _REGULAR_SHARE and ongoing)


def _clicks_in(samples: FloatArray, half_range: float) -> list[int]:
    curvature = np.abs(np.diff(samples, 2))
    least = 2 * _OF_RANGE * half_range
    if not curvature.max() > least:
        return []
    ranked = np.sort(curvature[:: len(curvature) // _MOST_RANKED + 1])  # far quicker than np.median
    positions = np.flatnonzero(curvature > max(least, _OVER_MEDIAN * float(ranked[len(ranked) // 2])))
    if not len(positions):
        return []
    bounds = np.flatnonzero(np.concatenate(((True,), positions[1:] - positions[:-1] > _MAX_WIDTH, (True,))))
    firsts, lasts = positions[bounds[:-1]], positions[bounds[1:] - 1]
    beside = np.concatenate((firsts[:, None] - _FLANKS, lasts[:, None] + _FLANKS), axis=1)
    around = curvature.take(beside, mode="clip").max(axis=1)
    peaks = np.maximum.reduceat(curvature[positions], bounds[:-1])
    returns = np.abs(samples[lasts + 2] - samples[firsts]) < peaks / 2  # as the edge of a square wave does not
    return list(firsts[(peaks > _OVER_FLANKS * around) & returns & (lasts - firsts < _MAX_WIDTH)].tolist())
