"""Times the heart's sounds from the start of the QRS complex."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from operator import attrgetter
from statistics import median
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..results import Mark, Sound, Timed
from .lead import RWave

Samples = Callable[[int, int], FloatArray]  # one channel's sound from one sample to another, as far as known

LATEST_S2_S = 0.7
_S1_RANGE_S = (-0.05, 0.25)  # after the R wave
_FEWEST_BEATS = 4
_AROUND_S = 0.128  # on each side of a sound, of which the middle half is searched
_BAND_HZ = (20, 30, 200, 300)  # silent, whole, whole, silent
_SMOOTH_S = 0.03
_LEADS_S = 0.05  # a finding that is over this soon after a Q wave belongs before it, as an S4 does
_OF_THE_RHYTHM = ("premature", "pause")
_centre = attrgetter("centre")


class Delays(NamedTuple):
    """From one beat's Q wave to the peak of each sound that was heard, in seconds."""

    s1: float | None
    s2: float | None


class SoundTimer:
    """Measures the electromechanical delays of one beat."""

    def __init__(self, rate: int) -> None:
        self._rate, self._reach = rate, round(_AROUND_S * rate)
        self._band = np.interp(np.fft.rfftfreq(2 * self._reach, 1 / rate), _BAND_HZ, (0, 1, 1, 0))
        self._band = self._band[: np.flatnonzero(self._band)[-1] + 1]
        self._taper = np.minimum(2 * np.hanning(2 * self._reach), 1)
        self._smooth = np.hanning(round(_SMOOTH_S * rate) | 1)

    def time(self, wave: RWave, sounds: Sequence[Sound], samples: Samples) -> Delays:
        """`sounds` are one channel's, in order."""
        if wave.quality != "good" or wave.onset is None:
            return Delays(None, None)
        at = bisect_left(sounds, wave.time + _S1_RANGE_S[0], key=_centre)
        s1, s2 = (*sounds[at : at + 2], None, None)[:2]
        if not s1 or s1.kind != "S1" or s1.centre > wave.time + _S1_RANGE_S[1]:
            return Delays(None, None)
        if s2 and (s2.kind != "S2" or s2.centre > wave.time + LATEST_S2_S):
            s2 = None
        peaks = (self._peak(sound, samples) if sound and not sound.inferred else None for sound in (s1, s2))
        return Delays(*(peak and peak - wave.onset for peak in peaks))

    def _peak(self, sound: Sound, samples: Samples) -> float | None:
        """Where its envelope is highest. The filter has no delay."""
        reach = self._reach
        first = round(sound.centre * self._rate) - reach
        around = samples(max(first, 0), first + 2 * reach)
        if len(around) < 2 * reach:
            return None
        spectrum = np.fft.rfft((around - around.mean()) * self._taper)[: len(self._band)]
        envelope = np.convolve(np.abs(np.fft.ifft(spectrum * self._band, 2 * reach)), self._smooth, "same")
        return (first + reach // 2 + int(envelope[reach // 2 : -reach // 2].argmax())) / self._rate


def median_and_spread_ms(delays: Sequence[float | None]) -> tuple[float | None, float | None]:
    """The median, and the distance between the quartiles."""
    known = sorted(delay for delay in delays if delay is not None)
    if len(known) < _FEWEST_BEATS:
        return None, None
    quarter = len(known) // 4
    return round(1000 * median(known), 0), round(1000 * (known[-1 - quarter] - known[quarter]), 0)


def time_findings(marks: Sequence[Mark], waves: Sequence[RWave], qs2_ms: float | None) -> list[Timed]:
    """Where each kind of mark usually lies. A murmur in systole and one in diastole are timed apart."""
    timed = [wave for wave in waves if wave.quality != "none"]
    times = [wave.time for wave in timed]
    places: dict[tuple[str, bool], list[tuple[float, float]]] = {}
    for start, end, label in marks:
        middle = (start + end) / 2
        at = bisect_left(times, middle - 2 * _LEADS_S) if label == "S4" else bisect_left(times, middle) - 1
        if label in _OF_THE_RHYTHM or not 0 <= at < len(timed) or (onset := timed[at].onset) is None:
            continue
        if label == "S4" or at + 1 < len(timed):  # past the last R wave, there may have been others
            late = label == "murmur" and 1000 * (middle - onset) > (qs2_ms or 1000 * LATEST_S2_S)
            places.setdefault((label, late), []).append((start - onset, end - onset))
    found = [
        Timed(label, *(round(1000 * median(edge), 0) for edge in zip(*edges, strict=True)))
        for (label, _), edges in places.items()
        if len(edges) >= _FEWEST_BEATS - 1
    ]
    return sorted(found, key=attrgetter("start_ms"))
