"""The live heart chain: from a 2 kHz stream to sounds, and a status each second."""

from dataclasses import replace
from typing import Any

from ..arrays import FloatArray
from ..auscultation.organ import Steer
from ..dsp.front_end import InputHealth
from ..dsp.ring import Ring
from ..results import Sound, Status
from .detection.detector import LiveDetector
from .features import BANDS, ENERGY_HOP, RATE, band_energies
from .findings.live import HISTORY_S, LiveFindings
from .quality import WINDOW_S
from .tracker import Tracker

_WINDOW_FRAMES = WINDOW_S * RATE // ENERGY_HOP
_HISTORY_FRAMES = HISTORY_S * RATE // ENERGY_HOP


class HeartChain:
    def __init__(self, channels: int = 1, same_heart: bool = False, steer: Steer | None = None) -> None:
        self._steer = steer
        self._channels, self._borrows = channels, same_heart and channels > 1
        self._bands = band_energies(channels)
        self._detector = LiveDetector(channels, same_heart=same_heart)
        self._energies = Ring(_HISTORY_FRAMES, (channels, BANDS))
        self._signal = Ring(HISTORY_S * RATE, (channels,), "f4")
        self.reset()

    def reset(self) -> None:
        self._bands.reset()
        self._detector.reset()
        self._energies.reset()
        self._signal.reset()
        self._trackers = [Tracker(channel, self._borrows) for channel in range(self._channels)]
        self._findings = [LiveFindings() for _ in range(self._channels)]

    def fields(self, found: list[Sound], channel: int) -> dict[str, Any]:
        return {"sounds": found, "heart_rate": self._trackers[channel].heart_rate}

    def mark_gap(self, time: float) -> None:
        for tracker, findings in zip(self._trackers, self._findings, strict=True):
            tracker.mark_gap(time)
            findings.mark_gap(time)

    def process(self, signal: FloatArray) -> list[Sound]:
        """Take (samples, channels) that do not run past a whole second."""
        energies = self._bands.process(signal)
        self._energies.write(energies)
        self._signal.write(signal)
        return self._follow(self._detector.process(energies))

    def tick(self, second: int, health: list[InputHealth]) -> list[Status]:
        """Each channel's status, when the stream has reached `second` exactly."""
        signal, energies = self._signal.latest(HISTORY_S * RATE), self._energies.latest(_HISTORY_FRAMES)
        statuses = (t.tick(second, energies[-_WINDOW_FRAMES:, c], health[c]) for c, t in enumerate(self._trackers))
        return [self._findings[c].tick(s, signal[:, c], energies[:, c], health[c]) for c, s in enumerate(statuses)]

    def flush(self, end: float) -> list[Sound]:
        return [replace(s, end=min(s.end, end)) for s in self._follow(self._detector.flush()) if s.centre < end]

    def _follow(self, sounds: list[Sound]) -> list[Sound]:
        if self._steer:
            sounds = self._steer(sounds)
        for sound in sounds:
            self._trackers[sound.channel].add(sound)
            self._findings[sound.channel].add(sound)
        return sounds
