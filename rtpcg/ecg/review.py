"""The review of a recording with an ECG beside the sound."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..auscultation.organ import Organ, Pace
from ..dsp.decimator import Decimator
from ..dsp.front_end import Prepared
from ..results import Ecg, Quality, Sound, Status
from .average import AFTER_S, BEFORE_S, AveragedEcg
from .guiding.guide import ReviewGuide, band_energies
from .lanes import Lanes
from .lead import RWave, intervals_of, rate_of, review_lead, standing
from .lookalike import NotSound, WatchedReview
from .pace import advice_on, pace_of
from .qrs import PASS_SHARE
from .timing import Stopwatch, intervals_ms, time_findings
from .waves import RATE

_AHEAD_S = 1.0  # a second is judged by the R waves up to this long after it
_AROUND = 12  # R waves
_AVERAGED_BEATS = 30
_LEAST_SHARE = 0.5  # of the seconds with a heart must have a good lead, for it to give the rate and the rhythm
_time = attrgetter("time")


def review_of(organ: Organ, channels: int, same_heart: bool, ecg_channel: int | None) -> "WatchedReview | EcgReview":
    """The organ's review, with what an ECG adds to it. A channel that is one without being named gets no findings."""
    if ecg_channel is None:
        return WatchedReview(organ.review(channels, same_heart), organ.rate, channels)
    return EcgReview(organ, Lanes(ecg_channel, channels), same_heart)


def _overall(seconds: Sequence[Ecg]) -> Quality:
    qualities = [second.quality for second in seconds]
    if qualities.count("none") == len(qualities):
        return "none"
    return "good" if qualities.count("good") >= _LEAST_SHARE * len(qualities) else "poor"


class EcgReview:
    """It keeps the ECG at 500 Hz, and the sound for timing it: 45 MB for an hour of one channel."""

    def __init__(self, organ: Organ, lanes: Lanes, same_heart: bool) -> None:
        self._rate, self._lanes, self._guided = organ.rate, lanes, organ.guided
        count = len(lanes.channels)
        self._review = WatchedReview(organ.review(count, same_heart), organ.rate, count)
        self._decimator = Decimator(organ.rate, RATE, pass_share=PASS_SHARE)
        self._bands = band_energies(organ.rate, count)
        self._lead: list[FloatArray] = []
        self._signal: list[FloatArray] = []
        self._energies: list[FloatArray] = []
        self._seconds = 0

    def process(self, prepared: Prepared) -> None:
        sound, lead = self._lanes.split(prepared.signal)
        health = [self._lanes.of_sound(second) for second in prepared.health]
        self._review.process(prepared._replace(raw=self._lanes.split(prepared.raw)[0], signal=sound, health=health))
        self._seconds += len(health)
        self._lead.append(self._decimator.process(lead)[:, 0])
        if self._guided:
            self._signal.append(sound.astype(np.float32))
            self._energies.append(self._bands.process(sound).astype(np.float32))

    @cached_property
    def _waves(self) -> list[RWave]:
        self._lead = [np.concatenate([*self._lead, self._decimator.flush()[:, 0]])]
        return review_lead(self._lead[0], RATE)

    def finish(self, gaps: Sequence[float] = (), given: Mapping[int, Sequence[Sound]] | None = None) -> list[Any]:
        """As the organ's own. Sounds that are `given` are taken as they are, and not guided."""
        seconds = [self._second(second, gaps) for second in range(1, self._seconds + 1)]
        quality, waves = _overall(seconds), self._waves
        r_peaks = [round(wave.time, 3) for wave in waves if wave.quality != "none"]
        rate = rate_of(intervals_of(waves, gaps))
        lead = Ecg(self._lanes.ecg_channel, r_peaks, rate, quality, advice_on(quality, False))
        lead = replace(lead, off_s=float(sum(second.quality == "none" for second in seconds)))
        if self._guided:
            results = self._finish_guided(gaps, given or {}, lead, seconds)
        else:
            results = [replace(result, ecg=lead) for result in self._review.finish(gaps)]
        statuses = [
            Status(channel=lead.channel, time=float(at), advice="ecg", ecg=e) for at, e in enumerate(seconds, 1)
        ]
        return self._lanes.with_ecg(results, NotSound(lead.channel, "ecg", statuses, ecg=lead))

    def _second(self, second: int, gaps: Sequence[float]) -> Ecg:
        """How the lead stood in the second that ends at `second`."""
        waves = self._waves
        first, own, last = (bisect_left(waves, at, key=_time) for at in (second - 1, second, second + _AHEAD_S))
        last = max(last, min(3, len(waves)) if waves and waves[0].time < 2 * _AHEAD_S else 0)
        quality, rate = standing(waves[max(last - _AROUND, 0) : last], second - 0.5, gaps)
        r_peaks = [round(wave.time, 3) for wave in waves[first:own] if wave.quality != "none"]
        return Ecg(self._lanes.ecg_channel, r_peaks, rate, quality, advice_on(quality, False))

    def _finish_guided(
        self, gaps: Sequence[float], given: Mapping[int, Sequence[Sound]], lead: Ecg, seconds: list[Ecg]
    ) -> list[Any]:
        signal, energies = np.concatenate(self._signal), np.concatenate(self._energies)
        self._signal, self._energies = [signal], [energies]  # so that the blocks are freed
        guides, sounds = [], {}
        for lane, detected in enumerate(self._review.detected(gaps)):
            guides.append(ReviewGuide(lane, energies[:, lane]))
            sounds[lane] = guides[-1].process(self._waves, detected, len(signal) / self._rate)
            if (edited := given.get(self._lanes.channels[lane])) is not None:
                sounds[lane] = sorted((replace(sound, channel=lane) for sound in edited), key=attrgetter("centre"))
        return [
            replace(result, ecg=lead)
            if isinstance(result, NotSound) or lead.quality == "none"
            else self._with_ecg(result, guides[lane], sounds[lane], signal[:, lane], gaps, lead, seconds)
            for lane, result in enumerate(self._review.finish(gaps, sounds))
        ]

    def _with_ecg(
        self,
        result: Any,
        guide: ReviewGuide,
        sounds: list[Sound],
        signal: FloatArray,
        gaps: Sequence[float],
        lead: Ecg,
        seconds: list[Ecg],
    ) -> Any:
        assert self._guided
        if guide.contradicted:
            return replace(result, ecg=replace(lead, advice=advice_on(lead.quality, True)))
        paced, pattern, waves = self._guided.paced, guide.usual, self._waves
        statuses = [
            replace(paced(status, Pace(second.heart_rate, (), (), guide.heard_at(status.time)), None), ecg=second)
            for status, second in zip(result.statuses, seconds, strict=True)
        ]
        result = replace(result, statuses=statuses)
        leads = [status.ecg.quality for status in statuses if status.quality != "none"]
        if leads and leads.count("good") >= _LEAST_SHARE * len(leads):
            was_heard = result.quality != "none"
            result = paced(result, pace_of(waves, gaps, lead.heart_rate, pattern), None)
            if not was_heard and result.quality != "none":
                result = replace(result, sounds=sounds)
        if not pattern or result.quality == "none":
            return replace(result, ecg=lead)
        stopwatch = Stopwatch(self._rate)
        own = intervals_ms([stopwatch.time(wave, sounds, lambda first, last: signal[first:last]) for wave in waves])
        timed = time_findings(result.marks, waves, own["qs2_ms"])
        averaged = self._averaged(pattern.s1)
        return replace(
            result, ecg=replace(lead, **own, silent_beats=guide.placer.silent, timed=timed, averaged=averaged)
        )

    def _averaged(self, s1_s: float) -> AveragedEcg | None:
        """Of the run of usual beats that is shortest in time, and so has the fewest others between."""
        times = [wave.time for wave in self._waves if wave.onset is not None and wave.quality != "none"]
        if not times:
            return None
        count = min(_AVERAGED_BEATS, len(times))
        at = min(range(len(times) - count + 1), key=lambda at: times[at + count - 1] - times[at])
        first, last = (
            max(round((times[at] - 2 * BEFORE_S) * RATE), 0),
            round((times[at + count - 1] + 2 * AFTER_S) * RATE),
        )
        return AveragedEcg(self._lead[0][first:last].astype(np.float32), first / RATE, times[at : at + count], s1_s)
