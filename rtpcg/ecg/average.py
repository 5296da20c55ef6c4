"""The ensemble average of an ECG, to draw above the averaged beat of the sound."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import FloatArray
from ..dsp.filters import CausalFilter
from .filters import monitor_filter
from .waves import RATE

BEFORE_S, AFTER_S = 0.5, 1.2
_SETTLES_S = 0.1


class AveragedEcg:
    """The median of beats that are aligned on their R waves. It is computed on first use.

    Args:
        lead: a stretch of the unfiltered ECG at RATE, which begins at `start_s`.
        beats: the times of R waves. Those too near the ends of `lead` are left out.
        s1_s: how long after its R wave S1 lies.
    """

    def __init__(self, lead: FloatArray, start_s: float, beats: Sequence[float], s1_s: float) -> None:
        self._lead, self._start_s, self._beats, self._s1_s = lead, start_s, beats, s1_s

    @cached_property
    def trace(self) -> tuple[FloatArray, FloatArray]:
        """Seconds from the centre of S1, and the ECG at each. Both are empty without a whole beat."""
        offsets = np.arange(-round(BEFORE_S * RATE), round(AFTER_S * RATE))
        places = np.round((np.array(self._beats) - self._start_s) * RATE).astype(int)[:, None] + offsets
        places = places[(places[:, 0] >= _SETTLES_S * RATE) & (places[:, -1] < len(self._lead))]
        if not len(places):
            return np.empty(0), np.empty(0)
        beats = CausalFilter(monitor_filter(RATE)).process(self._lead[:, None].astype(float))[places, 0]
        return offsets / RATE - self._s1_s, np.median(beats - np.median(beats, axis=1, keepdims=True), axis=0)
