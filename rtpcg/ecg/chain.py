"""The live chain with an ECG beside the sound."""

from collections import deque
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..auscultation.organ import Chain, Organ
from ..dsp.front_end import InputHealth
from ..dsp.ring import Ring
from ..results import Ecg, Sound, Status
from .average import AveragedEcg
from .guiding.guide import LiveGuide, band_energies
from .guiding.pattern import BAND_EDGES_HZ, HOP_S
from .lanes import Lanes
from .lead import Lead, RWave, standing
from .lookalike import WatchedChain
from .pace import SETTLES_S, advice_on, pace_of
from .timing import LATEST_S2_S, Delays, Stopwatch, intervals_ms, time_findings

_STEP_S = 0.02
_IDLE_STEPS = 3  # of the lead are read at once between complexes, which costs less and delays none
_KEPT_S = 6  # of sound
_KEPT_WAVES = 33
_OLDEST_S = 40.0
_TIMED_BEATS = 24
_TIMED_AFTER_S = LATEST_S2_S + 0.3


def live_chain(organ: Organ, channels: int, same_heart: bool, ecg_channel: int | None) -> Chain:
    """The organ's chain, with what an ECG adds to it. A channel that is one without being named gets no findings."""
    if ecg_channel is None:
        return WatchedChain(organ.chain(channels, same_heart), organ.rate, channels)
    return EcgChain(organ, Lanes(ecg_channel, channels), same_heart)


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

    def frames(self, lane: int, first: int, last: int) -> FloatArray:
        self.catch_up()
        return self._energies.read(first, last)[:, lane]

    def samples(self, lane: int, first: int, last: int) -> FloatArray:
        return self._signal.read(first, last)[:, lane]


class EcgChain:
    """It moves in fixed steps, so that R waves and sounds meet in one order however the input is cut."""

    def __init__(self, organ: Organ, lanes: Lanes, same_heart: bool) -> None:
        self._rate, self._lanes, self._guided = organ.rate, lanes, organ.guided
        self._count = count = len(lanes.channels)
        own = organ.guided.chain(count, same_heart, self._steer) if organ.guided else organ.chain(count, same_heart)
        self._chain = WatchedChain(own, organ.rate, count)
        self._lead, self._stopwatch = Lead(organ.rate), Stopwatch(organ.rate)
        self._step = round(_STEP_S * organ.rate)
        self.reset()

    def reset(self) -> None:
        self._chain.reset()
        self._lead.reset()
        lanes = range(self._count)
        self._sound = _RecentSound(self._rate, self._count)
        self._guides = [LiveGuide(lane, partial(self._sound.frames, lane)) for lane in lanes if self._guided]
        self._placed: list[deque[Sound]] = [deque(maxlen=16) for _ in lanes]
        self._delays: list[deque[tuple[float, Delays]]] = [deque(maxlen=_TIMED_BEATS) for _ in lanes]
        self._statuses: list[Status | None] = [None] * self._count
        self._rates: list[float | None] = [None] * self._count
        self._waves: deque[RWave] = deque(maxlen=_KEPT_WAVES)
        self._untimed: deque[RWave] = deque(maxlen=_KEPT_WAVES)
        self._r_peaks: list[float] = []
        self._gaps: deque[float] = deque(maxlen=_KEPT_WAVES)
        self._held: FloatArray = np.empty((0, self._count + 1))
        self._unread: list[FloatArray] = []
        self._heard, self._now = 0, 0.0

    def mark_gap(self, time: float) -> None:
        self._gaps.append(time)
        self._chain.mark_gap(time)

    def fields(self, found: list[Any], channel: int) -> dict[str, Any]:
        lane, r_peaks = self._lanes.lane_of(channel), []
        if found:
            r_peaks = [round(wave.time, 3) for wave in found if isinstance(wave, RWave)]
            found = [self._lanes.renumbered(item) for item in found if not isinstance(item, RWave)]
        own = self._chain.fields(found, lane)
        own["r_peaks"] = r_peaks
        if rate := self._rates[lane]:
            own["heart_rate"] = rate
        return own

    def process(self, signal: FloatArray) -> list[Any]:
        if len(signal) == self._step and not len(self._held):
            return self._take(signal.copy())
        signal = np.concatenate((self._held, signal))  # also a copy, which may be kept
        found: list[Any] = []
        whole = len(signal) - len(signal) % self._step
        for at in range(0, whole, self._step):
            found += self._take(signal[at : at + self._step])
        self._held = signal[whole:]
        return found

    def flush(self, end: float) -> list[Any]:
        found = self._take(self._held)
        found += (self._read_lead() if self._unread else []) + self._note(self._lead.flush())
        self._now = end + _TIMED_AFTER_S
        return found + self._chain.flush(end)

    def tick(self, second: int, health: list[InputHealth]) -> list[Status]:
        self._sound.catch_up()
        self._time_beats()
        waves = [wave for wave in self._waves if wave.time > second - _OLDEST_S]
        quality, rate = standing(waves, second, self._gaps)
        advice = advice_on(quality, False) if second > SETTLES_S or quality == "good" else None
        lead = Ecg(self._lanes.ecg_channel, self._r_peaks, rate, quality, advice)
        self._r_peaks = []
        statuses = self._chain.tick(second, self._lanes.of_sound(health))
        own = type(statuses[0])(channel=lead.channel, time=float(second), advice="ecg", ecg=lead)
        return self._lanes.with_ecg([self._status(status, lead, waves) for status in statuses], own)

    def _take(self, signal: FloatArray) -> list[Any]:
        sound = signal.take(self._lanes.channels, axis=1)
        self._heard += len(signal)
        self._now = self._heard / self._rate
        self._sound.write(sound)
        self._unread.append(signal)
        if len(self._unread) < _IDLE_STEPS and not self._lead.stirred():
            return self._chain.process(sound)
        return self._read_lead() + self._chain.process(sound)

    def _read_lead(self) -> list[RWave]:
        lead = np.concatenate(self._unread).take((self._lanes.ecg_channel,), axis=1)
        self._unread.clear()
        waves = self._lead.process(lead)
        return waves and self._note(waves)

    def _note(self, waves: list[RWave]) -> list[RWave]:
        for wave in waves:
            self._waves.append(wave)
            for guide in self._guides:
                guide.add(wave, self._now)
        believed = [wave for wave in waves if wave.quality != "none"]
        self._untimed += believed
        self._r_peaks += [round(wave.time, 3) for wave in believed]
        return believed

    def _steer(self, sounds: list[Sound]) -> list[Sound]:
        placed: list[Sound] = []
        for lane, guide in enumerate(self._guides):
            if own := guide.process(sounds and [sound for sound in sounds if sound.channel == lane], self._now):
                self._placed[lane] += own
                placed += own
        return placed

    def _time_beats(self) -> None:
        while self._untimed and self._untimed[0].time + _TIMED_AFTER_S <= self._now:
            wave = self._untimed.popleft()
            for lane in range(len(self._guides)):
                delays = self._stopwatch.time(wave, list(self._placed[lane]), partial(self._sound.samples, lane))
                self._delays[lane].append((wave.time, delays))

    def _status(self, status: Status, lead: Ecg, waves: list[RWave]) -> Status:
        lane = status.channel
        before, self._statuses[lane], self._rates[lane] = self._statuses[lane], None, None
        if not self._guided or lead.quality == "none" or status.advice == "looks_like_ecg":
            return replace(status, ecg=lead)
        guide = self._guides[lane]
        pattern = guide.pattern
        if pattern and pattern.contradicted:
            return replace(status, ecg=replace(lead, advice=advice_on(lead.quality, True)))
        if lead.quality == "good":
            status = self._guided.paced(status, pace_of(waves, self._gaps, lead.heart_rate, pattern), before)
            self._statuses[lane], self._rates[lane] = status, status.heart_rate
        if pattern and pattern.heard and status.quality != "none":
            own = intervals_ms([delays for time, delays in self._delays[lane] if time > status.time - _OLDEST_S])
            beats = [wave.time for wave in waves if wave.onset is not None]
            lead = replace(
                lead,
                **own,
                silent_beats=guide.placer.silent,
                timed=time_findings(getattr(status, "marks", ()), waves, own["qs2_ms"]),
                averaged=AveragedEcg(*self._lead.recent(), beats, pattern.s1),
            )
        return replace(status, ecg=lead)
