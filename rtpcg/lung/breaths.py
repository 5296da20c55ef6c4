"""Where each breath begins and turns, and where in it the adventitious sounds fall."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import expit

from ..arrays import FloatArray
from ..results import Event
from .cycle import Cycles, breath_envelope
from .evidence import LOUDNESS
from .features import HOP_S
from .network import INSPIRING, TONAL
from .results import BREATH, FINDING_OF, Breath, Phase

_LONGEST_BREATH = 1.6  # periods; a breath ends here even if no other follows
_FIRST_ONSET, _NEXT_ONSET, _RISE_SHARE = 0.9, (0.65, 1.45), 0.3  # in periods: where one is sought, and over what span
_MIN_RISE, _FOOT = 0.2, 0.2  # of the steepest rises; and of its own height, at which a breath begins
_LOUDNESS_WEIGHT = 0.7  # in finding where a breath begins, beside the chance of inspiration
_WHEEZY, _PAUSE = 0.25, 0.3  # a mean chance of a tone; how far the envelope falls from expiration to the pause
_IN_SHARE = (0.18, 0.62)  # of a breath
_DIED_DOWN = 0.12  # of the fall
_CONTRAST = 0.12  # how much higher that chance must be before the turn than after it
_LONG_TONE_S, _RUN = 0.25, 5
_MOSTLY = 0.75  # of a sound lies in one phase, for that phase to be named
_BREATH_SLACK, _PULSE_SLACK_S = 0.1, 0.03  # of the period; and in seconds
_OFF_BREATH, _OFF_PULSE = (0.5, 0.75), 0.85  # of the period: the lags at which chance recurrence is measured


def _onsets_after(level: FloatArray, period_s: float, last: int | None, ended: bool) -> list[int]:
    """The frames at which breaths begin, following the one at `last`: the steepest rise of `level` in each period."""
    period = period_s / HOP_S
    reach = round(_RISE_SHARE * period)
    sums = np.cumsum(np.pad(level, reach, constant_values=level.min()))
    rise = sums[2 * reach :] - 2 * sums[reach:-reach] + sums[: -2 * reach]
    least, onsets = _MIN_RISE * np.quantile(rise, 0.95), []
    soonest, latest = (round(share * period) for share in _NEXT_ONSET)
    first, stop = (0, round(_FIRST_ONSET * period)) if last is None else (last + soonest, last + latest)
    while stop + reach <= len(level) or (ended and first + reach < len(level)):
        steepest = first + int(rise[first:stop].argmax())
        if rise[steepest] < least:  # a pause
            first, stop = stop, stop + round(period)
            continue
        start = max(steepest - reach, 0)
        before = level[start : steepest + 1]
        foot = before.min() + _FOOT * (level[steepest : steepest + reach].max() - before.min())
        onsets.append(start + int(np.flatnonzero(before <= max(foot, before.min()))[-1]))
        first, stop = onsets[-1] + soonest, onsets[-1] + latest
    return onsets


def _expiration_onset(inspiring: FloatArray, loudness: FloatArray, tonal: FloatArray) -> int | None:
    """The frame of one breath at which expiration begins: where its first peak of loudness has died down.

    None unless that peak is more like an inspiration than what follows is.
    """
    earliest, latest = (round(share * len(inspiring)) for share in _IN_SHARE)
    if earliest < 2:
        return None
    level = (inspiring / 2 + loudness)[:latest]
    peak = int(level[: 2 * earliest].argmax())
    fallen = level[peak:] <= level[peak:].min() + _DIED_DOWN * np.ptp(level[peak:])
    turn = peak + int(fallen.argmax())
    if turn < earliest:
        return None
    if tonal[:turn].mean() > _WHEEZY:
        # A wheeze can make expiration the louder phase. Only an inspiration is followed by a sound and then a pause.
        thirds = np.array_split(loudness[turn:], 3)
        if thirds[0].mean() - thirds[2].mean() < _PAUSE:
            return None
    return turn if inspiring[:turn].mean() - inspiring[turn : 2 * turn].mean() >= _CONTRAST else None


class BreathFinder:
    """Cuts overlapping windows, given in order, into breaths. A breath runs until the next begins."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._onset: int | None = None

    def process(self, rows: FloatArray, first: int, period_s: float, end_s: float | None = None) -> list[Breath]:
        """The new breaths in evidence that starts at frame `first`. With `end_s`, no more sound follows."""
        inspiring, tonal = expit(rows[:, [INSPIRING, TONAL]]).T
        loudness = breath_envelope(rows[:, LOUDNESS]).mean(axis=1)
        level = inspiring + _LOUDNESS_WEIGHT * loudness
        onsets = [] if self._onset is None or self._onset < first else [self._onset - first]
        onsets += _onsets_after(level, period_s, onsets[0] if onsets else None, end_s is not None)
        self._onset = first + onsets[-1] if onsets else None
        breaths = []
        for start, stop in pairwise(onsets + [len(rows)] * (end_s is not None)):
            stop = min(stop, start + round(_LONGEST_BREATH * period_s / HOP_S))
            turn = _expiration_onset(inspiring[start:stop], loudness[start:stop], tonal[start:stop])
            expiration = None if turn is None else (first + start + turn) * HOP_S
            span = (first + start) * HOP_S, (first + stop) * HOP_S
            breaths.append(Breath(BREATH, *span, self._channel, expiration=expiration))
        return breaths


def _count_in(breath: Breath, times: Sequence[float]) -> int:
    return bisect_left(times, breath.end) - bisect_left(times, breath.start)


def with_crackle_counts(breaths: Sequence[Breath], events: Sequence[Event]) -> list[Breath]:
    """The breaths, each with the number of the crackles that lie in it."""
    times = sorted(event.start for event in events if FINDING_OF[event.kind] == "crackles")
    return [replace(breath, crackles=_count_in(breath, times)) for breath in breaths]


def in_every_breath(events: Sequence[Event], breaths: Sequence[Breath]) -> bool:
    """Whether three or more breaths each hold a long tone, or a run of crackles. One in five may lack it."""
    times = sorted(e.start for e in events if e.end - e.start >= _LONG_TONE_S or FINDING_OF[e.kind] == "crackles")
    fewest = _RUN if any(FINDING_OF[event.kind] == "crackles" for event in events) else 1
    holding = sum(_count_in(breath, times) >= fewest for breath in breaths)
    return holding >= max(3, 0.8 * len(breaths))


def breath_phase(events: Sequence[Event], breaths: Sequence[Breath]) -> Phase | None:
    """The phase in which the events fall, if they lie in two or more breaths whose phases are known."""
    starts, inward, outward, holding = [breath.start for breath in breaths], 0.0, 0.0, set()
    for event in events:
        at = bisect_right(starts, (event.start + event.end) / 2) - 1
        if at >= 0 and (turn := breaths[at].expiration) is not None and event.start < breaths[at].end:
            inward += max(min(event.end, turn) - event.start, 0)
            outward += max(event.end - max(event.start, turn), 0)
            holding.add(at)
    if len(holding) < 2:
        return None
    share = inward / (inward + outward + 1e-9)
    return "inspiration" if share >= _MOSTLY else "expiration" if share <= 1 - _MOSTLY else "both"


def _recurring(times: FloatArray, period_s: float, slack_s: float) -> float:
    """The share of the times that have another one period before or after them."""
    return float((np.abs(np.abs(times[:, None] - times) - period_s) < slack_s).any(axis=1).mean())


def recurrence(times: FloatArray, cycles: Cycles) -> float:
    """From -1 to 1: how much more clicks recur with the breath, as crackles do, than with the pulse.

    Rubbing recurs with neither. What would recur by chance is measured off the period, and taken away.
    """
    if len(times) < 3:
        return 0.0
    score = 0.0
    if period_s := cycles.breath_s:
        slack_s = _BREATH_SLACK * period_s
        by_chance = min(_recurring(times, share * period_s, slack_s) for share in _OFF_BREATH)
        score += max(_recurring(times, period_s, slack_s) - by_chance, 0)
    if period_s := cycles.pulse_s:
        by_chance = _recurring(times, _OFF_PULSE * period_s, _PULSE_SLACK_S)
        score -= max(_recurring(times, period_s, _PULSE_SLACK_S) - by_chance, 0)
    return score
