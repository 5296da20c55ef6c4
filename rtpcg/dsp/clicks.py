"""Notices clicks at a fixed spacing, such as a logger makes by writing a header or a time stamp between its blocks."""

from collections import deque

import numpy as np

from ..arrays import FloatArray

_WIDEST = 18  # samples: a stamp of 16 bytes, and its second difference. Nothing that came through the air is so brief
_OVER_USUAL, _OF_RANGE = 12.0, 0.1  # times the median second difference; share of the second's range
_OVER_FLANKS = 5.0
_FEWEST, _KEPT = 6, 24  # clicks
_JITTER = 3  # samples, since a stamp's first bytes may happen to be like the sound
_REGULAR_SHARE = 0.75


class ClickWatch:
    """Follows one channel, a whole second at a time."""

    def __init__(self) -> None:
        self._places: deque[int] = deque(maxlen=_KEPT)
        self._taken = 0

    def process(self, second: FloatArray, swing: float) -> bool:
        """Whether the last clicks were regular, and still go on. `swing` is half the second's range."""
        self._places += (self._taken + place for place in _clicks_in(second, swing))
        self._taken += len(second)
        if len(self._places) < _FEWEST:
            return False
        gaps = np.diff(self._places)
        spacing = int(np.quantile(gaps, 0.35, method="lower"))  # a loud sound hides some clicks
        regular = np.abs(gaps - spacing * np.round(gaps / spacing).clip(1, 4)) <= min(_JITTER, spacing // 50)
        return bool(regular.mean() >= _REGULAR_SHARE and self._taken - self._places[-1] < max(3 * spacing, len(second)))


def _clicks_in(samples: FloatArray, swing: float) -> list[int]:
    bends = np.abs(np.diff(samples, 2))
    least = 2 * _OF_RANGE * swing
    if not bends.max() > least:
        return []
    places = np.flatnonzero(bends > max(least, _OVER_USUAL * float(np.median(bends[:: len(bends) // 2000 + 1]))))
    if not len(places):
        return []
    starts = np.flatnonzero(np.diff(places, prepend=-2 * _WIDEST) > _WIDEST)
    firsts, lasts = places[starts], places[np.append(starts[1:], 0) - 1]
    flanks = np.arange(3, _WIDEST)
    around = bends.take(np.column_stack((firsts[:, None] - flanks, lasts[:, None] + flanks)), mode="clip").max(axis=1)
    peaks = np.maximum.reduceat(bends[places], starts)
    returns = np.abs(samples[lasts + 2] - samples[firsts]) < peaks / 2  # as the edge of a square wave does not
    return list(firsts[(peaks > _OVER_FLANKS * around) & returns & (lasts - firsts < _WIDEST)].tolist())
