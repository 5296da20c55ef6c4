"""The steps from an envelope's peaks to S1 and S2 that the rule-based segmenters share."""

from collections.abc import Sequence

import numpy as np

from ...arrays import FloatArray, IntArray
from ...results import Sound


def kinds_by_interval(peaks: IntArray) -> list[str]:
    """Diastole is the longer of two neighbouring intervals, so S2 comes before it and S1 after.

    Fewer than three peaks cannot be named, and give nothing.
    """
    if len(peaks) < 3:
        return []
    gaps = np.diff(peaks)
    is_s1 = gaps[1:] < gaps[:-1]
    return ["S1" if first else "S2" for first in (not is_s1[0], *is_s1, not is_s1[-1])]


def sounds_around(
    envelope: FloatArray,
    fs: float,
    peaks: IntArray,
    kinds: Sequence[str],
    levels: FloatArray | float,
    duration_s: tuple[float, float] = (0.03, 0.15),
) -> list[Sound]:
    """A sound for each named peak, out to where the envelope falls under its level. Sounds never overlap.

    A rule gives no probability, so every confidence is 1.
    """
    shortest, longest = (seconds * fs for seconds in duration_s)
    limits = np.r_[0, (peaks[1:] + peaks[:-1]) / 2, len(envelope) - 1]
    sounds = []
    for index, (peak, kind, level) in enumerate(zip(peaks, kinds, np.broadcast_to(levels, len(peaks)), strict=False)):
        sides = (envelope[peak::-1][: int(longest)], envelope[peak:][: int(longest)])
        before, after = (max(int(np.r_[side < level, True].argmax()) - 0.5, shortest / 2) for side in sides)
        squeeze = min(longest / (before + after), 1)
        start, end = max(peak - before * squeeze, limits[index]), min(peak + after * squeeze, limits[index + 1])
        sounds.append(Sound(kind, float(start / fs), float(end / fs), 1.0))
    return sounds
