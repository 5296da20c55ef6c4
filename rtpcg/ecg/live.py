"""The live ECG stage: from a lead to R waves, and to what they say of each channel of sound."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import FloatArray
from ..auscultation.organ import EcgBeats
from ..dsp.ring import Ring
from ..results import Ecg, Mark, Sound
from .average import AveragedEcg
from .guiding.guide import LiveGuide, band_energies, ecg_beats
from .guiding.prior import STATES
from .guiding.template import BAND_EDGES_HZ, HOP_S
from .lead import Lead, RWave, advice_on, lead_quality
from .stage import EcgStage, r_peaks_of
from .timing import LATEST_S2_S, Delays, SoundTimer

_IDLE_STEPS = 3  # of the lead are read at once between complexes, which costs less and delays none
_WAITING_FRAMES = 3  # an R wave comes out later than the first frames of its S1
_SETTLES_S = 4  # until then, a lead without R waves may only be slow
_KEPT_S = 6  # of sound
_KEPT_WAVES = 33
_OLDEST_S = 40.0
_TIMED_BEATS = 24
_TIMED_AFTER_S = LATEST_S2_S + 0.3


class _RecentSound:
    """The last seconds of each channel. Their band energies are worked out when they are asked for."""

    def __init__(self, rate: int, channels: int) -> None:
        self._bands = band_energies(rate, channels)
        self._signal = Ring(_KEPT_S * rate, (channels,))
        self._energies = Ring(round(_KEPT_S / HOP_S), (channels, len(BAND_EDGES_HZ) - 1))
        self._waiting: list[FloatArray] = []
        self.write = self._waiting.append

    def catch_up(self) -> None:
        if self._waiting:
            signal = np.concatenate(self._waiting)
            self._waiting.clear()
            self._signal.write(signal)
            self._energies.write(self._bands.process(signal))

    def energies(self, index: int, first: int, last: int) -> FloatArray:
        self.catch_up()
        return self._energies.read(first, last)[:, index]

    def samples(self, index: int, first: int, last: int) -> FloatArray:
        return self._signal.read(first, last)[:, index]


class LiveEcg(EcgStage[LiveGuide]):
    """For that many `channels` of sound. With it, a sound comes 60 ms later."""

    def __init__(self, rate: int, ecg_channel: int, channels: int) -> None:
        self._rate, self._channel, self._count = rate, ecg_channel, channels
        self._lead, self._timer = Lead(rate), SoundTimer(rate)
        self.reset()

    def reset(self) -> None:
        self._lead.reset()
        channels = range(self._count)
        self._sound = _RecentSound(self._rate, self._count)
        self._guides = [LiveGuide(partial(self._sound.energies, index)) for index in channels]
        self._delays: list[deque[tuple[float, Delays]]] = [deque(maxlen=_TIMED_BEATS) for _ in channels]
        self._waves: deque[RWave] = deque(maxlen=_KEPT_WAVES)
        self._gaps: deque[float] = deque(maxlen=_KEPT_WAVES)
        self._r_peaks: list[float] = []
        self._unread: list[FloatArray] = []
        self._frames: FloatArray | None = None
        self._heard, self._ended = 0, False
        self._lead_status = Ecg(self._channel, [], None, "none", None)

    def mark_gap(self, time: float) -> None:
        self._gaps.append(time)

    def process(self, lead: FloatArray, sound: FloatArray) -> list[RWave]:
        """The accepted R waves, from one step of the (samples, 1) `lead` and the (samples, channels) `sound`."""
        self._heard += len(lead)
        self._sound.write(sound)
        self._unread.append(lead)
        return self._registered(self._read()) if len(self._unread) >= _IDLE_STEPS or self._lead.in_complex() else []

    def flush(self) -> list[RWave]:
        self._ended = True
        return self._registered((self._read() if self._unread else []) + self._lead.flush())

    def _read(self) -> list[RWave]:
        lead, self._unread = np.concatenate(self._unread), []
        return self._lead.process(lead)

    def _registered(self, waves: list[RWave]) -> list[RWave]:
        for wave in waves:
            self._waves.append(wave)
            for guide in self._guides:
                guide.add(wave, self._heard / self._rate)
        self._r_peaks += r_peaks_of(waves)
        return [wave for wave in waves if wave.quality != "none"]

    def tick(self, second: int) -> Ecg:
        """The lead's quality and rate. It comes before that second's `beats` and `result`."""
        self._sound.catch_up()
        while self._waves and self._waves[0].time <= second - _OLDEST_S:
            self._waves.popleft()
        quality, rate = lead_quality(list(self._waves), second, self._gaps)
        advice = advice_on(quality) if second > _SETTLES_S or quality == "good" else None
        self._lead_status, self._r_peaks = Ecg(self._channel, self._r_peaks, rate, quality, advice), []
        return self._lead_status

    def weighted(self, outputs: FloatArray, heard: list[Sound]) -> FloatArray:
        frames = outputs.copy() if self._frames is None else np.concatenate((self._frames, outputs))
        ready = len(frames) if self._ended else max(len(frames) - _WAITING_FRAMES, 0)
        frames, self._frames = frames[:ready], frames[ready:]
        for index, guide in enumerate(self._guides):
            guide.weigh(frames[:, index, :STATES], heard and [sound for sound in heard if sound.channel == index])
        return frames

    def beats(self, channel: int, second: int | None) -> EcgBeats | None:
        template, rate = self._guides[channel].template, self._lead_status.heart_rate
        if rate is None or (template and template.contradicted):
            return None
        return ecg_beats(self._waves, self._gaps, rate, template)

    def result(self, channel: int, second: int | None, sounds: Sequence[Sound], marks: Sequence[Mark]) -> Ecg:
        lead, guide, delays, now = self._lead_status, self._guides[channel], self._delays[channel], second or 0
        for wave in self._waves:
            if now - 1 < wave.time + _TIMED_AFTER_S <= now and wave.quality != "none":
                delays.append((wave.time, self._timer.time(wave, sounds, partial(self._sound.samples, channel))))
        if lead.quality == "none" or not (template := guide.template):
            return lead
        if template.contradicted:
            return replace(lead, advice="lead_mismatch")
        if not (template.heard and sounds):
            return lead
        dominant = [wave.time for wave in self._waves if wave.onset is not None]
        recent = [beat for time, beat in delays if time > now - _OLDEST_S]
        return self._with_timing(lead, channel, recent, marks, AveragedEcg(*self._lead.recent(), dominant, template.s1))
