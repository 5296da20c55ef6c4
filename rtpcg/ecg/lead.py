"""Which of a lead's complexes can be believed, and how the lead stands."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..results import LONGEST_CYCLE_S, QUALITY_RANK, SHORTEST_CYCLE_S, Quality
from .qrs import LONGEST_INTERVAL_S, Complex, QrsDetector
from .waves import RATE, q_onset

_FEWEST, _JUDGED = 3, 6  # complexes in a row
# The median likeness and clearness that each quality needs. Noise alone gives about 0.7 and 1.4.
_NEEDS: dict[Quality, tuple[float, float]] = {"good": (0.88, 2.4), "poor": (0.78, 1.8)}
_UNEVEN = 0.3  # the usual change in log height: the pops of a loose electrode are alike in shape only
_STRANGE_BUT_CLEAR = 3.5  # the clearness at which a complex counts though it is like no other
_HIGHEST_PITCH = 3.2  # beyond it, sound has got into the lead
_DWARFED, _CLOSEST_S = 0.3, 0.2
_PRIMING_S = 8
_AVERAGED = 12
_RATE_BEATS = 8
_OVERDUE = 2.2  # intervals, so that one dropped beat is not yet a lost lead


class RWave(NamedTuple):
    time: float
    onset: float | None  # of the complex; None for one of unusual shape
    quality: Quality  # "none" is not to be believed


class Interval(NamedTuple):
    """From one believed R wave to the next, with nothing doubtful between."""

    start: float
    end: float


def _grade(run: Sequence[Complex]) -> Quality:
    if len(run) < _FEWEST or run[-1].time - run[0].time > LONGEST_CYCLE_S * len(run):
        return "none"
    if any(b.time - a.time > LONGEST_INTERVAL_S and not b.usual for a, b in pairwise(run)):
        return "none"  # no pause of the heart, but a lead that is being put back on
    if median(beat.pitch for beat in run) > _HIGHEST_PITCH:
        return "none"
    heights = [math.log(beat.height) for beat in run]
    # At lag 2 as well, since every other beat may be of another kind.
    if min(median(abs(a - b) for a, b in zip(heights, heights[lag:], strict=False)) for lag in (1, 2)) > _UNEVEN:
        return "none"
    likeness, clearness = median(beat.likeness for beat in run), median(beat.clearness for beat in run)
    return next((name for name, needs in _NEEDS.items() if likeness >= needs[0] and clearness >= needs[1]), "none")


def _own_quality(beat: Complex, run: Quality) -> Quality:
    likeness, clearness = _NEEDS["poor"]
    if beat.clearness < clearness or (beat.likeness < likeness and beat.clearness < _STRANGE_BUT_CLEAR):
        return "poor" if run == "good" else "none"
    return run


class _Onsets:
    """One complex is too noisy to show where it begins, so that is read from the last few together."""

    def __init__(self) -> None:
        self._waves: deque[FloatArray] = deque(maxlen=_AVERAGED)

    def of(self, beat: Complex) -> float | None:
        if not beat.usual:
            return None
        self._waves.append(beat.wave)
        return beat.time - (beat.peak - q_onset(np.add.reduce(self._waves), beat.peak)) / RATE


class Lead:
    """Follows a lead live. Its first two complexes come too soon to be believed."""

    def __init__(self, sample_rate: int) -> None:
        self._detector = QrsDetector(sample_rate)
        self.recent, self.stirred = self._detector.recent, self._detector.stirred
        self.reset()

    def reset(self) -> None:
        self._detector.reset()
        self._run: deque[Complex] = deque(maxlen=_JUDGED)
        self._onsets = _Onsets()

    def process(self, block: FloatArray) -> list[RWave]:
        """`block` is float64, shaped (samples, 1)."""
        return [self._wave(beat) for beat in self._detector.process(block)]

    def flush(self) -> list[RWave]:
        return [self._wave(beat) for beat in self._detector.flush()]

    def _wave(self, beat: Complex) -> RWave:
        self._run.append(beat)
        run = list(self._run)
        # The last three alone may vouch for a lead that has just been put on.
        quality = max(_grade(run), _grade(run[-_FEWEST:]) if _all_clear(run) else "none", key=QUALITY_RANK.__getitem__)
        return RWave(beat.time, self._onsets.of(beat), _own_quality(beat, quality))


def _all_clear(run: Sequence[Complex]) -> bool:
    last = run[-_FEWEST:]
    heights = [beat.height for beat in last]
    return all(beat.clearness >= _STRANGE_BUT_CLEAR for beat in last) and max(heights) < (1 + _UNEVEN) * min(heights)


def _outdone(beat: Complex, later: Sequence[Complex]) -> bool:
    """Live, a complex can be given out before far larger ones show that it was a P wave or noise."""
    if not later:
        return False
    dwarfed = not beat.usual and beat.height < _DWARFED * median(other.height for other in later)
    return dwarfed or later[0].time - beat.time < _CLOSEST_S


def review_lead(samples: FloatArray, sample_rate: int) -> list[RWave]:
    """The same detector on a whole lead, shaped (n,). It learns the start first, and later complexes vouch too."""
    detector = QrsDetector(sample_rate)
    stretch = _PRIMING_S * sample_rate
    beats: list[Complex] = []
    for at in (0, *range(0, len(samples), stretch)):
        if not at:
            detector.rewind()
            beats.clear()
        beats += detector.process(samples[at : at + stretch, None].astype(float))
    beats += detector.flush()
    beats = [beat for at, beat in enumerate(beats) if not _outdone(beat, beats[at + 1 : at + _JUDGED])]
    runs = [_grade(beats[at : at + _JUDGED]) for at in range(max(len(beats) - _JUDGED, 0) + 1)]
    onsets = _Onsets()
    for beat in beats[:_AVERAGED]:
        onsets.of(beat)
    waves = []
    for at, beat in enumerate(beats):
        # Of the runs that it is in, those that end in it count only at the ends of the lead.
        around = runs[min(max(at - _JUDGED + 2, 0), len(runs) - 1) : max(at, 1)]
        waves.append(RWave(beat.time, onsets.of(beat), _own_quality(beat, max(around, key=QUALITY_RANK.__getitem__))))
    return waves


def intervals_of(waves: Sequence[RWave], gaps: Iterable[float] = ()) -> list[Interval]:
    times = list(gaps)
    return [
        Interval(a.time, b.time)
        for a, b in pairwise(waves)
        if a.quality == b.quality == "good"
        and SHORTEST_CYCLE_S <= b.time - a.time <= LONGEST_CYCLE_S
        and not any(a.time <= gap <= b.time for gap in times)
    ]


def rate_of(intervals: Sequence[Interval]) -> float | None:
    """Beats a minute. Intervals are taken in pairs, so that coupled beats give their true rate."""
    lengths = [end - start for start, end in intervals]
    return round(120 / median(a + b for a, b in pairwise(lengths)), 1) if len(lengths) > 1 else None


def standing(recent: Sequence[RWave], now: float, gaps: Iterable[float] = ()) -> tuple[Quality, float | None]:
    """The lead's quality and its rate at `now`, from the R waves just before."""
    last = recent[-_RATE_BEATS:]
    believed = [wave for wave in last[-_FEWEST:] if wave.quality != "none"]
    rate = rate_of(intervals_of(last, gaps))
    if not believed or now - believed[-1].time > min(max(_OVERDUE * 60 / (rate or 60), 1.5), LONGEST_CYCLE_S + 0.2):
        return "none", None
    good = 2 * sum(wave.quality == "good" for wave in believed) > len(believed)
    return ("good", rate) if good else ("poor", None)


def advice_on(quality: Quality, contradicted: bool = False) -> str | None:
    """A key of rtpcg.auscultation.advice.ADVICE."""
    if quality == "none":
        return "lead_off"
    return "lead_mismatch" if contradicted else "lead_noisy" if quality == "poor" else None
