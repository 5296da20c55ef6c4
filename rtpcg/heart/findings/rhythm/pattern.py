"""The pattern in the times between beats, whether they were heard or taken from an ECG."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from statistics import StatisticsError, correlation, median
from typing import NamedTuple

from ....results import Mark
from ..results import Intervals, Reason, Rhythm
from .intervals import Interval, usual_lengths

FEWEST_INTERVALS = 5
_LONG = 1.6  # times the usual interval
_EARLY = 0.8  # of the usual interval, and of the one before
_RECOVERY = 1.3  # the interval after a premature beat, over the one before it
_RESUMES = 1.02  # and over the usual one: without that wait, it was a noise or a cut in the sound
# In a steady rhythm, a beat that is only a little early stands out by its compensatory pause.
_SLIGHTLY_EARLY, _COMPENSATORY, _STEADY_CHANGE = 0.87, 1.1, 0.04
_IRREGULAR = 0.1  # the usual change from one interval to the next, as a share of their length
_REPEATS = 0.7  # of that change, at a longer lag
_SMOOTH = 0.6  # a correlation
_FEWEST_CHANGES = 6
_SYSTOLE_S = 0.3  # for shading a beat whose S2 was not heard
_HYSTERESIS = 0.7  # of that change, for a rhythm that is irregular already


class RhythmReading(NamedTuple):
    rhythm: Rhythm | None = None
    intervals: Intervals | None = None
    marks: Sequence[Mark] = ()
    reason: Reason | None = None  # why there is no rhythm


def _wait_after(interval: Interval, following: Interval) -> float:
    """From the S1 that ends `interval` to the next. A premature beat may have no S2, and so no interval of its own."""
    return following.length if interval.precedes(following) else following.start - interval.end


def _is_random(lengths: Sequence[float | None], threshold: float) -> bool:
    """Whether the intervals change by more than `threshold`, without a pattern. None stands for a break."""
    for lag in (1, 2, 3, 4):
        changes = [abs(a - b) / (a + b) * 2 for a, b in zip(lengths, lengths[lag:], strict=False) if a and b]
        if len(changes) < _FEWEST_CHANGES:
            if lag == 1:
                return False
        elif median(changes) < threshold * (1 if lag == 1 else _REPEATS):  # coupled beats repeat at some lag
            return False
    # Breathing bends the intervals smoothly, so that each one follows the sum of its neighbours.
    triples = [(b, a + c) for a, b, c in zip(lengths, lengths[1:], lengths[2:], strict=False) if a and b and c]
    try:
        return correlation([b for b, _ in triples], [around for _, around in triples]) < _SMOOTH
    except StatisticsError:  # too few, or constant
        return False


def read_rhythm(intervals: Sequence[Interval], was_irregular: bool = False) -> RhythmReading:
    if len(intervals) < 2:
        return RhythmReading(reason="too_few_beats")
    steady = median(abs(b.length / a.length - 1) for a, b in pairwise(intervals)) < _STEADY_CHANGE
    series: list[float | None] = []  # every length, with None at each break
    normal: list[float | None] = []  # likewise, less those that premature beats and pauses upset
    premature: list[Interval] = []
    pauses: list[Interval] = []
    for at, (interval, usual) in enumerate(zip(intervals, usual_lengths(intervals), strict=True)):
        before = intervals[at - 1] if at and intervals[at - 1].precedes(interval) else None
        after = _wait_after(interval, intervals[at + 1]) if at + 1 < len(intervals) else 0.0
        if before is None:
            series.append(None)
            normal.append(None)
        length = interval.length
        recovering = bool(premature) and premature[-1] is before
        compensated = steady and after > _COMPENSATORY * usual
        early = length < (_SLIGHTLY_EARLY if compensated else _EARLY) * min(usual, before.length if before else usual)
        # With no beat before it, an interval may be short because it opens on a noise.
        early = early and max(_RECOVERY * length, (_RESUMES if before else _COMPENSATORY) * usual) < after < 2 * usual
        paused = not recovering and length >= _LONG * max(usual, before.length if before else 0)
        if early:
            premature.append(interval)
        elif paused:
            pauses.append(interval)
        series.append(length)
        normal.append(None if early or paused or recovering else length)

    threshold = _IRREGULAR * (_HYSTERESIS if was_irregular else 1)
    rhythm: Rhythm | None = None
    if _is_random(series, threshold) and not _is_steady(normal, threshold):
        # Every beat is early or late here, so none is singled out.
        rhythm, normal, premature, pauses = "irregular", series, [], []
    elif len(intervals) >= FEWEST_INTERVALS:
        # One doubtful beat in a long recording does not name its rhythm.
        rare = max(len(premature), len(pauses)) < max(1, len(intervals) / 100)
        rhythm = "regular" if rare else "premature_beats" if len(premature) >= len(pauses) else "irregular"
    marks = [Mark(i.end - 0.06, i.end + (i.systole or _SYSTOLE_S) + 0.04, "premature") for i in premature]
    marks += [Mark(i.start + (i.systole or _SYSTOLE_S) + 0.06, i.end - 0.06, "pause") for i in pauses]
    reason: Reason | None = None if rhythm else "too_few_beats"
    return RhythmReading(rhythm, _statistics(intervals, normal, premature, pauses), marks, reason)


def rhythm_of_times(times: Sequence[float], gaps: Sequence[float] = (), was_irregular: bool = False) -> RhythmReading:
    """The rhythm of beats at sorted `times`, none of which was missed, but for those lost at the sorted `gaps`."""
    whole = ((a, b) for a, b in pairwise(times) if b > a and bisect_left(gaps, a) == bisect_left(gaps, b))
    return read_rhythm([Interval(a, b) for a, b in whole], was_irregular)


def _steps(lengths: Sequence[float | None]) -> list[tuple[float, float]]:
    return [(a, b) for a, b in pairwise(lengths) if a and b]


def _is_steady(normal: Sequence[float | None], threshold: float) -> bool:
    """Whether the beats between the premature ones are regular."""
    lengths = [length for length in normal if length]
    if len(lengths) < 3:
        return True
    usual = median(lengths)
    return median(abs(length - usual) for length in lengths) < 0.6 * threshold * usual


def _statistics(
    intervals: Sequence[Interval], normal: list[float | None], premature: list[Interval], pauses: list[Interval]
) -> Intervals:
    lengths, steps = [length for length in normal if length], _steps(normal)
    sdnn = rmssd = None
    if len(steps) >= FEWEST_INTERVALS - 1:
        mean = sum(lengths) / len(lengths)
        sdnn = round(1000 * math.sqrt(sum((length - mean) ** 2 for length in lengths) / (len(lengths) - 1)), 1)
        rmssd = round(1000 * math.sqrt(sum((a - b) ** 2 for a, b in steps) / len(steps)), 1)
    phases = [(i.systole, i.length - i.systole) for i in intervals if i.systole]
    return Intervals(
        systole_ms=round(1000 * median(systole for systole, _ in phases), 1) if phases else None,
        diastole_ms=round(1000 * median(diastole for _, diastole in phases), 1) if phases else None,
        sdnn_ms=sdnn,
        rmssd_ms=rmssd,
        premature_beats=[i.end for i in premature],
        pauses=[i.end for i in pauses],
        times=[i.end for i in intervals],
        lengths_ms=[1000 * i.length for i in intervals],
    )
