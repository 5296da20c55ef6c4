"""Screens the S1 intervals for missed beats and dropouts, and says whether those left can show a rhythm.

A beat that comes early is often soft, since the heart has hardly filled, so the detector doubts it or misses it.
It shows by the silence where the next beat was due.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from ....auscultation.organ import EcgBeats
from ...features import ENERGY_HOP_S
from .intervals import Interval, usual_lengths
from .pattern import RhythmReading, read_rhythm, rhythm_of_times

_ONE_MISSED, _TWO_MISSED = 1.45, 2.4  # times the usual interval
_DUE_SHARE, _DUE_S = 0.06, 0.04  # a beat that is on time lies within their sum of where it is due
SILENT = 10 ** (-8 / 10)  # against S1: no beat came
_ECTOPIC_LEVEL, _OVER_BACKGROUND = (
    10 ** (-14 / 10),
    10 ** (9 / 10),
)  # an early beat's sound, against S1 and against the gaps
_S2_TAIL_S, _S4_S = 0.1, 0.2
_COVERED = 0.7  # of a poor signal must be accepted intervals
_DROPOUT_DB = 30.0  # under the other intervals' quietest moments: zeros, or a sample that was held
_FEWEST_LOSSES, _LOST_SHARE = 3, 0.12
_ON_TIME, _CUT, _SOON = 0.07, 0.85, 0.75  # of the usual interval
_CUT_SYSTOLE = 0.7


def _resolved(interval: Interval, usual: float, systole: float) -> Iterator[Interval]:
    """The interval itself; or the two around an early beat inside it; or nothing, where beats were missed."""
    start, end, _, doubtful, powers, _ = interval
    if powers is None or (interval.length < _ONE_MISSED * usual and not doubtful):
        yield interval
        return
    reach = _DUE_SHARE * usual + _DUE_S
    # Where it was due by the beats before it, and by the beat after it.
    first, last = (round(s / ENERGY_HOP_S) for s in (min(usual, interval.length / 2) - reach, usual + reach))
    if interval.length < _ONE_MISSED * usual:
        if interval.length < (1 + 2 * _ON_TIME) * usual:  # a noise in an ordinary beat
            yield interval
        return
    due = powers[round((usual - reach) / ENERGY_HOP_S) : last]
    on_time = [time for time in doubtful if first * ENERGY_HOP_S + 0.02 < time - start]
    if due.max(initial=0) > SILENT or (on_time and due.max(initial=0) > _ECTOPIC_LEVEL):
        if len(doubtful) == 1 and interval.length < _TWO_MISSED * usual:
            # An early beat whose S2 fell there, or a beat on time with an early one after it.
            before, after = doubtful[0] - start, end - doubtful[0]
            if before < _SOON * usual or (abs(before - usual) < _ON_TIME * usual and after < _SOON * usual):
                yield from (interval._replace(end=doubtful[0], doubtful=()), Interval(doubtful[0], end))
        return
    after_s2 = round(((interval.systole or systole) + _S2_TAIL_S) / ENERGY_HOP_S)
    waiting = powers[after_s2 : round((usual - reach) / ENERGY_HOP_S)]
    threshold = max(_ECTOPIC_LEVEL, _OVER_BACKGROUND * float(np.median(powers)))
    if interval.length < _TWO_MISSED * usual and waiting.max(initial=0) > threshold and waiting.argmax():
        time = start + (after_s2 + int((waiting > threshold).argmax()) + 1) * ENERGY_HOP_S
        yield from (interval._replace(end=time, doubtful=()), Interval(time, end))
    elif len(on_time) == len(doubtful) and powers[after_s2 : -round(_S4_S / ENERGY_HOP_S)].max(initial=0) < SILENT:
        # A pause. The detector expects a beat, and may mark one in the silence.
        yield interval._replace(doubtful=())


def _cuts(intervals: Sequence[Interval], usuals: Sequence[float], systole: float) -> int:
    """How often time itself seems to be missing from a heart that is otherwise steady.

    An early beat is followed by a long interval, and no systole is a third shorter than the others.
    """
    shares = [interval.length / usual for interval, usual in zip(intervals, usuals, strict=True)]
    middle = median(shares)
    shares = [share / middle for share in shares]
    on_time = [abs(share - 1) < _ON_TIME for share in shares]
    if 2 * sum(on_time) < len(shares):
        return 0
    short = long = 0
    for at in range(1, len(shares) - 1):
        if shares[at - 1] > _CUT and on_time[at + 1]:
            short += shares[at] < _CUT or (intervals[at].systole or systole) < _CUT_SYSTOLE * systole
            long += 1.25 < shares[at] < 1 + _CUT  # two beats, less what was cut
    return short and short + long


def _of_sound(heard: Sequence[Interval], clear: bool, was_irregular: bool) -> RhythmReading:
    """The rhythm of the intervals `heard`, or why there is none. A signal that is not `clear` needs most of them."""
    if len(heard) < 2:
        return RhythmReading(reason="too_few_beats" if clear else "poor_signal")
    quiet_db = sorted(interval.quietest_db for interval in heard)[len(heard) * 3 // 4]
    whole = [interval for interval in heard if interval.quietest_db > quiet_db - _DROPOUT_DB]
    usuals = usual_lengths(whole)
    systole = median([interval.systole for interval in whole if interval.systole] or [0.3])
    losses = len(heard) - len(whole) + _cuts(whole, usuals, systole)
    if losses >= max(_FEWEST_LOSSES, _LOST_SHARE * len(heard)):
        return RhythmReading(reason="dropouts")
    intervals = [part for one, usual in zip(whole, usuals, strict=True) for part in _resolved(one, usual, systole)]
    if not clear and sum(interval.length for interval in intervals) < _COVERED * (heard[-1].end - heard[0].start):
        return RhythmReading(reason="poor_signal")
    return read_rhythm(intervals, was_irregular)


def assess_rhythm(
    heard: Sequence[Interval], clear: bool, was_irregular: bool = False, ecg: EcgBeats | None = None
) -> RhythmReading:
    """By an `ecg`, which noise in the sound cannot upset, where it gives one. Systole is always the sound's."""
    own = _of_sound(heard, clear, was_irregular)
    reading = rhythm_of_times(ecg.times, ecg.breaks, was_irregular) if ecg else own
    if reading.rhythm is None or reading.intervals is None:
        return own
    if ecg and own.intervals:
        phases = {"systole_ms": own.intervals.systole_ms, "diastole_ms": own.intervals.diastole_ms}
        return reading._replace(intervals=replace(reading.intervals, **phases))  # type: ignore[arg-type]
    return reading
