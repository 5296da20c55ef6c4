"""The review of a recording that has an ECG: the lead goes to the ECG stage, and the sound to the organ's review."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..auscultation.ecg_check import NotSound
from ..auscultation.organ import EcgBeats, Organ
from ..dsp.decimator import Decimator
from ..dsp.front_end import Prepared
from ..results import Ecg, Mark, Sound, Status, overall_quality
from .average import AFTER_S, BEFORE_S, AveragedEcg
from .channels import ChannelMap
from .guiding.guide import ReviewGuide, band_energies, ecg_beats
from .guiding.prior import STATES
from .lead import advice_on, lead_quality, review_lead, rr_heart_rate, rr_intervals
from .qrs import PASS_SHARE
from .stage import EcgStage, r_peaks_of
from .timing import SoundTimer
from .waves import RATE

_AHEAD_S = 1.0  # a second is judged by the R waves up to this long after it
_AROUND = 12  # R waves
_AVERAGED_BEATS = 30
_LEAST_SHARE = 0.5  # of the seconds with a lead must be good, for it to give the rate and the rhythm
_time = attrgetter("time")


class ReviewEcg(EcgStage[ReviewGuide]):
    """For a whole recording. It keeps the ECG at 500 Hz, and the sound: 45 MB an hour.

    Attributes:
        lead, seconds: the lead's quality and rate in all, and in each second. They are set by `finish`.
    """

    def __init__(self, rate: int, ecg_channel: int, channels: int) -> None:
        self._rate, self._channel = rate, ecg_channel
        self._decimator, self._bands = Decimator(rate, RATE, pass_share=PASS_SHARE), band_energies(rate, channels)
        self._lead: list[FloatArray] = []
        self._signal: list[FloatArray] = []
        self._energies: list[FloatArray] = []

    def process(self, lead: FloatArray, sound: FloatArray) -> None:
        self._lead.append(self._decimator.process(lead)[:, 0])
        self._signal.append(sound.astype(np.float32))
        self._energies.append(self._bands.process(sound).astype(np.float32))

    def finish(self, seconds: int, gaps: Sequence[float]) -> None:
        self._lead, self._gaps = [np.concatenate([*self._lead, self._decimator.flush()[:, 0]])], gaps
        self._signal, self._energies = [np.concatenate(self._signal)], [np.concatenate(self._energies)]
        self._guides = [ReviewGuide(own) for own in self._energies[0].swapaxes(0, 1)]
        self._waves = waves = review_lead(self._lead[0], RATE)
        self.seconds = [self._second(second, gaps) for second in range(1, seconds + 1)]
        quality, off_s = overall_quality(self.seconds), float(sum(second.quality == "none" for second in self.seconds))
        rate = rr_heart_rate(rr_intervals(waves, gaps))
        self.lead = Ecg(self._channel, r_peaks_of(waves), rate, quality, advice_on(quality), off_s=off_s)

    def _second(self, second: int, gaps: Sequence[float]) -> Ecg:
        """The lead's quality and rate in the second that ends at `second`."""
        waves = self._waves
        first, own, last = (bisect_left(waves, at, key=_time) for at in (second - 1, second, second + _AHEAD_S))
        last = max(last, min(3, len(waves)) if waves and waves[0].time < 2 * _AHEAD_S else 0)
        quality, rate = lead_quality(waves[max(last - _AROUND, 0) : last], second - 0.5, gaps)
        return Ecg(self._channel, r_peaks_of(waves[first:own]), rate, quality, advice_on(quality))

    def weighted(self, outputs: FloatArray, heard: list[Sound]) -> FloatArray:
        outputs = outputs.copy()
        for index, guide in enumerate(self._guides):
            guide.weigh(self._waves, outputs[:, index, :STATES], [sound for sound in heard if sound.channel == index])
        return outputs

    def beats(self, channel: int, second: int | None) -> EcgBeats | None:
        guide, lead = self._guides[channel], self.seconds[second - 1] if second else self.lead
        followed = [own.quality for own in (self.seconds if second is None else [lead]) if own.quality != "none"]
        if guide.contradicted or lead.heart_rate is None or followed.count("good") < _LEAST_SHARE * len(followed):
            return None
        if second:
            return ecg_beats((), (), lead.heart_rate, guide.template_at(second))
        return ecg_beats(self._waves, self._gaps, lead.heart_rate, guide.usual)

    def result(self, channel: int, second: int | None, sounds: Sequence[Sound], marks: Sequence[Mark]) -> Ecg:
        guide, lead = self._guides[channel], self.seconds[second - 1] if second else self.lead
        if guide.contradicted and not second and lead.quality != "none":
            return replace(lead, advice="lead_mismatch")
        if not (sounds and guide.usual) or lead.quality == "none":
            return lead
        timer, signal = SoundTimer(self._rate), self._signal[0][:, channel]
        delays = [timer.time(wave, sounds, lambda a, b: signal[a:b]) for wave in self._waves]
        return self._with_timing(lead, channel, delays, marks, self._averaged(guide.usual.s1))

    def _averaged(self, s1_s: float) -> AveragedEcg | None:
        """Of the run of dominant beats that is shortest in time, and so has the fewest others between."""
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


class EcgReview:
    def __init__(self, organ: Organ, channels: int, same_heart: bool, ecg_channel: int) -> None:
        self._map, self._seconds = ChannelMap(ecg_channel, channels), 0
        self._ecg, sound = ReviewEcg(organ.rate, self._map.ecg_channel, channels - 1), (channels - 1, same_heart)
        self._review: Any = organ.guided.review(*sound, self._ecg) if organ.guided else organ.review(*sound)

    def process(self, prepared: Prepared) -> None:
        sound, lead = self._map.split(prepared.signal)
        health = [self._map.of_sound(second) for second in prepared.health]
        self._review.process(prepared._replace(raw=self._map.split(prepared.raw)[0], signal=sound, health=health))
        self._ecg.process(lead, sound)
        self._seconds += len(health)

    def finish(self, gaps: Sequence[float] = (), given: Mapping[int, Sequence[Sound]] | None = None) -> list[Any]:
        """As the organ's own. Sounds that are `given` are taken as they are, and not guided."""
        self._ecg.finish(self._seconds, gaps)
        lead, channel_map = self._ecg.lead, self._map
        edited = {
            channel_map.sound_index(channel): [
                replace(sound, channel=channel_map.sound_index(channel)) for sound in sounds
            ]
            for channel, sounds in (given or {}).items()
            if channel in channel_map.channels
        }
        results = self._review.finish(gaps, edited) if edited else self._review.finish(gaps)
        statuses = [
            Status(channel=lead.channel, time=float(at), advice="ecg", ecg=second)
            for at, second in enumerate(self._ecg.seconds, 1)
        ]
        results = [result if result.ecg else replace(result, ecg=lead) for result in results]
        return channel_map.with_ecg(results, NotSound(lead.channel, "ecg", statuses, ecg=lead))
