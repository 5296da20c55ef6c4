"""The times from each sure S1 to the next, with the sound between them."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from ....arrays import FloatArray
from ....results import Sound
from ...features import BANDS, ENERGY_HOP_S
from ...rate import beat_probability

SURE, _SURE_S2 = 0.75, 0.5
LONGEST_S = 4.0
_NEIGHBOURS = 8  # on each side, for the usual interval
_SOUND_BANDS, _HISS_BANDS = slice(1, 8), slice(7, BANDS)  # 35 to 350 Hz; and those whose filters fall silent fastest
_BAND_DELAY_S = 0.02
_REACH = 6  # frames on each side of a mark
_SILENCE = 1e-24


class Interval(NamedTuple):
    start: float
    end: float
    systole: float | None = None  # None where S2 was not heard
    doubtful: Sequence[float] = ()  # the unsure S1s inside it
    powers: FloatArray | None = None  # of each frame from `start` to `end`, against the softer of its two S1s
    quietest_db: float = 0.0  # against its own usual level, so that a change of site or room does not count

    @property
    def length(self) -> float:
        return self.end - self.start

    def precedes(self, following: "Interval") -> bool:
        return abs(following.start - self.end) < 0.08


def usual_lengths(intervals: Sequence[Interval]) -> list[float]:
    """The usual length around each interval, so that a rate that drifts is followed."""
    lengths = [interval.length / (1 + len(interval.doubtful)) for interval in intervals]
    usual: list[float] = []
    for at in range(0, len(lengths), _NEIGHBOURS):
        first = max(min(at - _NEIGHBOURS, len(lengths) - 3 * _NEIGHBOURS), 0)
        near = sorted(lengths[first : first + 3 * _NEIGHBOURS])
        # Between the quartiles, since every other beat may be premature.
        usual += [(near[len(near) // 4] + median(near) + near[-1 - len(near) // 4]) / 3] * _NEIGHBOURS
    return usual[: len(lengths)]


def _strongest(powers: FloatArray, origin: float, sound: Sound) -> tuple[float, float]:
    """When `sound` is strongest, which is finer than its mark; and its power then."""
    first = max(round((sound.centre - origin) / ENERGY_HOP_S) - _REACH, 0)
    near = powers[first : first + 2 * _REACH].tolist()  # too few for NumPy to pay
    peak = max(near, default=_SILENCE)
    if sound.inferred or not near:
        return sound.centre, peak
    return origin + (first + 0.5 + fmean(range(len(near)), [power**2 for power in near])) * ENERGY_HOP_S, peak


def s1_intervals(
    sounds: Sequence[Sound], energies: FloatArray, gaps: Sequence[float] = (), first_frame: int = 0
) -> list[Interval]:
    """From one channel's (frames, bands) `energies`, which begin at `first_frame`. None holds any of the `gaps`."""
    origin = first_frame * ENERGY_HOP_S - _BAND_DELAY_S
    powers, hiss = (energies[:, bands].sum(axis=1) + _SILENCE for bands in (_SOUND_BANDS, _HISS_BANDS))
    sure = [
        at for at, s in enumerate(sounds) if s.kind == "S1" and beat_probability(s) >= SURE and s.start > origin - 0.05
    ]
    peaks = {at: _strongest(powers, origin, sounds[at]) for at in sure}
    intervals = []
    for first, last in pairwise(sure):
        (start, opening), (end, closing) = peaks[first], peaks[last]
        frames = slice(round((start - origin) / ENERGY_HOP_S), round((end - origin) / ENERGY_HOP_S))
        whole = bisect_left(gaps, sounds[first].start) == bisect_left(gaps, sounds[last].end)
        if whole and 0.2 < end - start < LONGEST_S and len(powers[frames]):
            s2, systole = sounds[first + 1], None
            if s2.kind == "S2" and beat_probability(s2) >= _SURE_S2:
                systole = _strongest(powers, origin, s2)[0] - start
            doubtful = [sound.centre for sound in sounds[first + 1 : last] if sound.kind == "S1"]
            own, ranked = powers[frames] / min(opening, closing), np.sort(hiss[frames])
            quietest_db = 10 * float(np.log10(ranked[0] / ranked[len(ranked) * 3 // 5]))
            intervals.append(Interval(start, end, systole, doubtful, own, quietest_db))
    return intervals
