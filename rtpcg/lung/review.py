"""The review of a whole lung recording: the live pass, and then verdicts from all that it heard."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from ..arrays import FloatArray
from ..auscultation.advice import Assessment
from ..auscultation.ear import EachSecond
from ..dsp.front_end import InputHealth, Prepared
from ..results import QUALITY_RANK, Event, Status
from .breaths import BreathFinder, period_in_part, period_of, swell
from .chain import LungChain
from .features import HOP_S, RATE
from .network import load_weights
from .results import FINDING_OF, Crackles, LungResult
from .tracker import FINDING_FRAMES, FIRST_VERDICT_S, RATE_FRAMES
from .verdict import assess, chances_of, findings_of

_FINDING_SHARE = 0.25  # of a long recording's windows: the most telling ones speak for it
_QUALITY_SHARE = 1 / 3  # likewise


def _windows(start: int, stop: int, length: int) -> list[slice]:
    """Half-overlapping windows that cover the frames; a little more than one window is taken whole."""
    if stop - start < 1.5 * length:
        return [slice(start, stop)] if stop > start else []
    starts = np.linspace(start, stop - length, round(2 * (stop - start) / length) - 1).astype(int)
    return [slice(first, first + length) for first in starts.tolist()]


def _typical(health: Sequence[InputHealth]) -> InputHealth:
    return sorted(health, key=lambda h: (h.level.clipped_share, h.level.swing))[len(health) // 2]


class LungReview:
    """Takes a recording in blocks. It keeps 8 MB for each hour and channel."""

    def __init__(self, channels: int = 1) -> None:
        self._chain = LungChain(channels, keep=True)
        self._seconds = EachSecond(self._chain, RATE)
        self._events: list[Event] = []
        self._statuses: list[Status] = []
        self._health: list[list[InputHealth]] = []

    def process(self, prepared: Prepared) -> None:
        events, statuses = self._seconds.process(prepared)
        self._events += events
        self._statuses += statuses
        self._health += prepared.health

    def finish(self, gaps: Sequence[float] = ()) -> list[LungResult]:
        """A result for each channel. `gaps` are the times at which samples were lost."""
        self._events += self._chain.flush()
        return [self._result(channel, gaps) for channel in range(len(self._chain.trackers))]

    def _result(self, channel: int, gaps: Sequence[float]) -> LungResult:
        statuses = [status for status in self._statuses if status.channel == channel]
        if len(statuses) < FIRST_VERDICT_S:
            return LungResult(channel=channel, quality="none", snr_db=None, advice="too_short", statuses=statuses)
        loudness, evidence = map(np.concatenate, self._chain.trackers[channel].kept)
        (quality, snr_db, advice), rate, breaths = self._breathing(channel, loudness[: len(evidence)], evidence, gaps)
        chances = None
        if advice != "no_signal":
            each = [chances_of(evidence[w], load_weights()) for w in _windows(0, len(evidence), FINDING_FRAMES)]
            chances = np.sort(each, axis=0)[-max(round(_FINDING_SHARE * len(each)), 1) :].mean(axis=0).tolist()
        wheeze, rhonchi, crackles = findings_of(chances, quality)
        found = [e for e in sorted(self._events, key=lambda e: e.start) if e.channel == channel and quality != "none"]
        if crackles.verdict == "absent":  # then a few clicks are only clicks, such as the edge of a tone
            found = [event for event in found if FINDING_OF.get(event.kind) != "crackles"]
        return LungResult(
            channel=channel,
            quality=quality,
            snr_db=snr_db,
            advice=advice,
            respiratory_rate=rate,
            wheeze=wheeze,
            rhonchi=rhonchi,
            crackles=Crackles(crackles.verdict, crackles.probability),
            events=[event for event in found if event.kind in FINDING_OF],
            breaths=breaths,
            statuses=statuses,
        )

    def _breathing(
        self, channel: int, loudness: FloatArray, evidence: FloatArray, gaps: Sequence[float]
    ) -> tuple[Assessment, float | None, list[Event]]:
        cuts = sorted({0, len(evidence), *(min(max(round(gap / HOP_S), 0), len(evidence)) for gap in gaps)})
        stretches = [(start, stop) for start, stop in pairwise(cuts) if (stop - start) * HOP_S >= FIRST_VERDICT_S]
        judged, rates, part_rates, breaths, finder = [], [], [], [], BreathFinder(channel)
        for start, stop in stretches or [(0, len(evidence))]:
            for window in _windows(start, stop, RATE_FRAMES):
                wave = swell(loudness[window])
                period_s = period_of(wave) if stretches else None
                seconds = self._health[int(window.start * HOP_S) : round(window.stop * HOP_S)]
                health = _typical([second[channel] for second in seconds])
                judged.append(assess(evidence[window], loudness[window], period_s is not None, health))
                if period_s and judged[-1].quality != "none":
                    rates.append(60 / period_s)
                    breaths += finder.process(
                        wave, window.start, period_s, stop * HOP_S if window.stop == stop else None
                    )
                elif stretches and judged[-1].quality != "none" and (part_s := period_in_part(loudness[window])):
                    part_rates.append(60 / part_s)
        rates = rates or part_rates
        judged.sort(key=lambda assessment: -QUALITY_RANK[assessment.quality])
        quality = judged[int(_QUALITY_SHARE * len(judged))].quality
        if quality == "none" and judged[0].quality != "none":
            quality = "poor"
        like = [a for a in judged if a.quality == quality] or judged[:1]
        snrs = [a.snr_db for a in like if a.snr_db is not None]
        advice = Counter(a.advice for a in like).most_common(1)[0][0]
        overall = Assessment(quality, round(median(snrs), 1) if snrs else None, advice)
        return overall, round(median(rates), 1) if rates else None, breaths
