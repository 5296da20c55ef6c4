"""The review of a whole lung recording: the live evidence, classified in windows that may look ahead."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import FloatArray
from ..auscultation.advice import Assessment
from ..dsp.front_end import InputHealth, Prepared
from ..results import QUALITY_RANK, Event, Status
from .breaths import BreathFinder, with_crackle_counts
from .cycle import Cycles, find_cycles
from .evidence import COLUMNS, EvidenceExtractor
from .features import HOP_S, RATE
from .quality import assess_quality
from .results import FINDING_OF, FINDINGS, Breath, LungResult, LungStatus, Reason
from .verdict import (
    FINDING_FRAMES,
    FIRST_VERDICT_S,
    RATE_FRAMES,
    Classification,
    LungFindings,
    classify,
    decide_findings,
    indeterminate,
    make_status,
)

_STEP = 4 * RATE
_FINDING_SHARE = 0.25  # of a long recording's windows: those with the highest probabilities decide
_QUALITY_SHARE = 1 / 3  # likewise
_SURE_WINDOWS = 3
_STATUS_FRAMES = round(8 / HOP_S)
_E = TypeVar("_E", bound=Event)


class _Window(NamedTuple):
    frames: slice
    cycles: Cycles
    assessment: Assessment
    classes: Classification


def windows(start: int, stop: int, length: int) -> list[slice]:
    """Half-overlapping windows that cover the frames; a little more than one window is taken whole."""
    if stop - start < 1.5 * length:
        return [slice(start, stop)] if stop > start else []
    starts = np.linspace(start, stop - length, round(2 * (stop - start) / length) - 1).astype(int)
    return [slice(first, first + length) for first in starts.tolist()]


def within(events: Sequence[_E], frames: slice) -> Sequence[_E]:
    """Of events in order, those that start in the frames."""
    first, stop = (bisect_left(events, at * HOP_S, key=lambda event: event.start) for at in (frames.start, frames.stop))
    return events[first:stop]


def _nearest(parts: Sequence[slice], frames: Sequence[float] | FloatArray) -> list[int]:
    """For each of the frames, the part whose middle is nearest."""
    middles = np.array([(part.start + part.stop) / 2 for part in parts])
    return list(np.searchsorted((middles[1:] + middles[:-1]) / 2, frames).tolist())


def _overall(each: Sequence[Assessment]) -> Assessment:
    ranked = sorted(each, key=lambda assessment: -QUALITY_RANK[assessment.quality])
    quality = ranked[int(_QUALITY_SHARE * len(ranked))].quality
    if quality == "none" and ranked[0].quality != "none":
        quality = "poor"
    like = [a for a in ranked if a.quality == quality] or ranked[:1]
    snrs = [a.snr_db for a in like if a.snr_db is not None]
    advice = Counter(a.advice for a in like).most_common(1)[0][0]
    return Assessment(quality, round(median(snrs), 1) if snrs else None, advice)


def _combined(each: Sequence[_Window]) -> Classification:
    """The windows with no obstacle decide for the recording, unless they are few."""
    each = [window for window in each if window.assessment.quality != "none"] or each
    probabilities, obstacles = [], list[Reason | None]()
    for kind in range(len(FINDINGS)):
        clear = [window for window in each if not window.classes.obstacles[kind]]
        used = clear if len(clear) >= _QUALITY_SHARE * len(each) else each
        ranked = sorted(window.classes.probabilities[kind] for window in used)
        probabilities.append(float(np.mean(ranked[-max(round(_FINDING_SHARE * len(used)), 1) :])))
        obstacles.append(Counter(window.classes.obstacles[kind] for window in used).most_common(1)[0][0])
    return Classification(tuple(probabilities), tuple(obstacles), median(window.classes.breathing for window in each))


class ChannelReview:
    """Collects all the evidence of one channel, with the input's health in each second."""

    def __init__(self, channel: int) -> None:
        self._channel, self._extractor = channel, EvidenceExtractor(channel, _STEP)
        self._steps: list[FloatArray] = [np.empty((0, COLUMNS), np.float32)]
        self._events, self._health = list[Event](), list[InputHealth]()

    def process(self, prepared: Prepared) -> None:
        rows, events = self._extractor.process(prepared.signal[:, self._channel])
        self._steps += rows
        self._events += events
        self._health += (second[self._channel] for second in prepared.health)

    def finish(self, gaps: Sequence[float]) -> LungResult:
        rows, events = self._extractor.flush()
        self._rows, self._steps = np.concatenate(self._steps + rows), []
        self._events = sorted(self._events + events, key=lambda event: event.start)
        if len(self._health) < FIRST_VERDICT_S:
            statuses: list[Status] = [LungStatus(channel=self._channel, time=n + 1.0) for n in range(len(self._health))]
            return self._result(Assessment("none", None, "too_short"), None, indeterminate("too_short"), [], statuses)
        parts, cycles, rate, breaths = self._breathing(gaps)
        spans, each = windows(0, len(self._rows), FINDING_FRAMES), []
        for span, at in zip(spans, _nearest(parts, [(span.start + span.stop) / 2 for span in spans]), strict=True):
            assessment = self._assess(span, cycles[at])
            classes = classify(self._rows[span], assessment, within(self._events, span), cycles[at])
            each.append(_Window(span, cycles[at], assessment, classes))
        overall, breaths = _overall([window.assessment for window in each]), with_crackle_counts(breaths, self._events)
        found = decide_findings(_combined(each), self._events, breaths)
        if overall.advice == "no_signal":
            found = indeterminate("no_breathing")
        if overall.quality == "none":
            rate, breaths = None, []
        return self._result(overall, rate, found, breaths, self._statuses(each, breaths))

    def _result(
        self, quality: Assessment, rate: float | None, found: LungFindings, breaths: list[Breath], each: list[Status]
    ) -> LungResult:
        present = found.present
        events = [event for event in self._events if FINDING_OF[event.kind] in present]
        return LungResult(
            channel=self._channel,
            **quality._asdict(),
            respiratory_rate=rate,
            **found._asdict(),
            events=events,
            breaths=with_crackle_counts(breaths, events),
            statuses=each,
        )

    def _assess(self, frames: slice, cycles: Cycles) -> Assessment:
        seconds = self._health[int(frames.start * HOP_S) : round(frames.stop * HOP_S)]
        typical = sorted(seconds, key=lambda h: (h.level.clipped_share, h.level.half_range))[len(seconds) // 2]
        return assess_quality(self._rows[frames], cycles, typical)

    def _breathing(self, gaps: Sequence[float]) -> tuple[list[slice], list[Cycles], float | None, list[Breath]]:
        """Windows that span no gap, the cycles in each, the rate, and the breaths."""
        count, finder = len(self._rows), BreathFinder(self._channel)
        cuts = sorted({0, count, *(min(max(round(gap / HOP_S), 0), count) for gap in gaps)})
        parts, cycles, rates, breaths = [], [], [], []
        for start, stop in pairwise(cuts):
            for part in windows(start, stop, RATE_FRAMES) if (stop - start) * HOP_S >= FIRST_VERDICT_S else ():
                parts.append(part)
                cycles.append(find_cycles(self._rows[part]))
                if (period_s := cycles[-1].breath_s) and self._assess(part, cycles[-1]).quality != "none":
                    rates.append(60 / period_s)
                    end_s = stop * HOP_S if part.stop == stop else None
                    breaths += finder.process(self._rows[part], part.start, period_s, end_s)
        if len(rates) < min(_QUALITY_SHARE * len(parts), _SURE_WINDOWS):  # among many windows, chance finds one
            rates, breaths = [], []
        return parts or [slice(0, count)], cycles or [Cycles()], round(median(rates), 1) if rates else None, breaths

    def _statuses(self, each: Sequence[_Window], breaths: Sequence[Breath]) -> list[Status]:
        """Each second has the findings of the nearest window, and the quality of a shorter one."""
        frames = (np.arange(len(self._health)) + 0.5) / HOP_S
        spans, short = [window.frames for window in each], windows(0, len(self._rows), _STATUS_FRAMES)
        found = [decide_findings(w.classes, within(self._events, w.frames), within(breaths, w.frames)) for w in each]
        around = _nearest(spans, [(part.start + part.stop) / 2 for part in short])
        assessment = [self._assess(part, each[at].cycles) for part, at in zip(short, around, strict=True)]
        nearest = enumerate(zip(_nearest(spans, frames), _nearest(short, frames), strict=True), 1)
        return [
            make_status(self._channel, second, assessment[b], each[a].cycles, found[a]) for second, (a, b) in nearest
        ]


class LungReview:
    """Takes a recording in blocks. It keeps 13 MB for each hour and channel."""

    def __init__(self, channels: int = 1) -> None:
        self._channels = [ChannelReview(channel) for channel in range(channels)]

    def process(self, prepared: Prepared) -> None:
        for channel in self._channels:
            channel.process(prepared)

    def finish(self, gaps: Sequence[float] = ()) -> list[LungResult]:
        """A result for each channel. `gaps` are the times at which samples were lost."""
        return [channel.finish(gaps) for channel in self._channels]
