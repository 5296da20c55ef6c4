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
from .guiding.evidence import STATES
from .guiding.guide import LiveGuide, band_energies, ecg_beats
from .guiding.pattern import BAND_EDGES_HZ, HOP_S
from .lead import Lead, RWave, advice_on, standing
from .timing import LATEST_S2_S, Delays, Stopwatch, intervals_ms, time_findings

_IDLE_STEPS = 3  # of the lead are read at once between complexes, which costs less and delays none
_WAITING_FRAMES = 3  # an R wave comes out later than the first frames of its S1
_SETTLES_S = 4  # until then, a lead without R waves may only be slow
_KEPT_S = 6  # of sound
_KEPT_WAVES = 33
_OLDEST_S = 40.0
_TIMED_BEATS = 24
_TIMED_AFTER_S = LATEST_S2_S + 0.3


class _RecentSound:
    """The last seconds of each lane. Their band energies are worked out when they are asked for."""

    def __init__(self, rate: int, lanes: int) -> None:
        self._bands = band_energies(rate, lanes)
        self._signal = Ring(_KEPT_S * rate, (lanes,))
        self._energies = Ring(round(_KEPT_S / HOP_S), (lanes, len(BAND_EDGES_HZ) - 1))
        self._waiting: list[FloatArray] = []
        self.write = self._waiting.append

    def catch_up(self) -> None:
        if self._waiting:
            signal = np.concatenate(self._waiting)
            self._waiting.clear()
            self._signal.write(signal)
            self._energies.write(self._bands.process(signal))

    def energies(self, lane: int, first: int, last: int) -> FloatArray:
        self.catch_up()
        return self._energies.read(first, last)[:, lane]

    def samples(self, lane: int, first: int, last: int) -> FloatArray:
        return self._signal.read(first, last)[:, lane]


class LiveEcg:
    """An `auscultation.organ.EcgGuide` for that many `lanes` of sound. With it, a sound comes 60 ms later."""

    def __init__(self, rate: int, ecg_channel: int, lanes: int) -> None:
        self._rate, self._channel, self._count = rate, ecg_channel, lanes
        self._lead, self._stopwatch = Lead(rate), Stopwatch(rate)
        self.reset()

    def reset(self) -> None:
        self._lead.reset()
        lanes = range(self._count)
        self._sound = _RecentSound(self._rate, self._count)
        self._guides = [LiveGuide(partial(self._sound.energies, lane)) for lane in lanes]
        self._delays: list[deque[tuple[float, Delays]]] = [deque(maxlen=_TIMED_BEATS) for _ in lanes]
        self._waves: deque[RWave] = deque(maxlen=_KEPT_WAVES)
        self._gaps: deque[float] = deque(maxlen=_KEPT_WAVES)
        self._r_peaks: list[float] = []
        self._unread: list[FloatArray] = []
        self._frames: FloatArray | None = None
        self._heard, self._ended = 0, False
        self._standing = Ecg(self._channel, [], None, "none", None)

    def mark_gap(self, time: float) -> None:
        self._gaps.append(time)

    def process(self, lead: FloatArray, sound: FloatArray) -> list[RWave]:
        """The believed R waves, from one step of the (samples, 1) `lead` and the (samples, lanes) `sound`."""
        self._heard += len(lead)
        self._sound.write(sound)
        self._unread.append(lead)
        return self._noted(self._read()) if len(self._unread) >= _IDLE_STEPS or self._lead.stirred() else []

    def flush(self) -> list[RWave]:
        self._ended = True
        return self._noted((self._read() if self._unread else []) + self._lead.flush())

    def _read(self) -> list[RWave]:
        lead, self._unread = np.concatenate(self._unread), []
        return self._lead.process(lead)

    def _noted(self, waves: list[RWave]) -> list[RWave]:
        for wave in waves:
            self._waves.append(wave)
            for guide in self._guides:
                guide.add(wave, self._heard / self._rate)
        believed = [wave for wave in waves if wave.quality != "none"]
        self._r_peaks += [round(wave.time, 3) for wave in believed]
        return believed

    def tick(self, second: int) -> Ecg:
        """How the lead stands. It comes before that second's `beats` and `result`."""
        self._sound.catch_up()
        while self._waves and self._waves[0].time <= second - _OLDEST_S:
            self._waves.popleft()
        quality, rate = standing(list(self._waves), second, self._gaps)
        advice = advice_on(quality) if second > _SETTLES_S or quality == "good" else None
        self._standing, self._r_peaks = Ecg(self._channel, self._r_peaks, rate, quality, advice), []
        return self._standing

    def weighted(self, outputs: FloatArray, heard: list[Sound]) -> FloatArray:
        frames = outputs.copy() if self._frames is None else np.concatenate((self._frames, outputs))
        ready = len(frames) if self._ended else max(len(frames) - _WAITING_FRAMES, 0)
        frames, self._frames = frames[:ready], frames[ready:]
        for lane, guide in enumerate(self._guides):
            guide.weigh(frames[:, lane, :STATES], heard and [sound for sound in heard if sound.channel == lane])
        return frames

    def confirmed(self, sounds: list[Sound]) -> list[Sound]:
        return [own for sound in sounds if (own := self._guides[sound.channel].evidence.confirmed(sound))]

    def beats(self, channel: int, second: int | None) -> EcgBeats | None:
        pattern, rate = self._guides[channel].pattern, self._standing.heart_rate
        if rate is None or (pattern and pattern.contradicted):
            return None
        return ecg_beats(self._waves, self._gaps, rate, pattern)

    def result(self, channel: int, second: int | None, sounds: Sequence[Sound], marks: Sequence[Mark]) -> Ecg:
        lead, guide, delays, now = self._standing, self._guides[channel], self._delays[channel], second or 0
        for wave in self._waves:
            if now - 1 < wave.time + _TIMED_AFTER_S <= now and wave.quality != "none":
                delays.append((wave.time, self._stopwatch.time(wave, sounds, partial(self._sound.samples, channel))))
        if lead.quality == "none" or not (pattern := guide.pattern):
            return lead
        if pattern.contradicted or not (pattern.heard and sounds):
            return replace(lead, advice=advice_on(lead.quality, True)) if pattern.contradicted else lead
        own = intervals_ms([beat for time, beat in delays if time > now - _OLDEST_S])
        usual = [wave.time for wave in self._waves if wave.onset is not None]
        return replace(
            lead,
            **own,
            silent_beats=guide.evidence.silent,
            timed=time_findings(marks, self._waves, own["qs2_ms"]),
            averaged=AveragedEcg(*self._lead.recent(), usual, pattern.s1),
        )
