"""Runs an organ's chain live: a status each second, and the choice of channel."""

from collections import deque
from typing import Any

from ..arrays import FloatArray
from ..dsp.front_end import InputHealth, Prepared
from ..results import Quality, Status
from .advice import channel_rank
from .ecg_check import EcgCheck
from .organ import Chain

_HYSTERESIS_DB = 6.0


class OrganStage:
    """Gives an Update's detections and statuses. The choice of the best channel has hysteresis.

    It stops at each whole second for a status, so that this never depends on what follows in the block.
    A channel that is taken for an ECG gives nothing but that advice.
    """

    def __init__(self, chain: Chain, rate: int, channels: int, ecg_channel: int | None = None) -> None:
        self._chain, self._rate, self._check = chain, rate, EcgCheck(rate, channels, ecg_channel)
        self._first, self.mark_gap = int(ecg_channel == 0), chain.mark_gap
        self.reset()

    def reset(self) -> None:
        self._chain.reset()
        self._check.reset()
        self._samples, self._best = 0, self._first
        self._gaps: deque[float] = deque()
        self._quality: Quality = "none"

    def process(self, prepared: Prepared, end: float | None = None) -> dict[str, Any]:
        """With `end`, the input is over at that time."""
        signal, found, statuses = prepared.signal, [], []
        self._gaps += prepared.gaps
        for health in prepared.health:
            count = self._rate - self._samples % self._rate
            found += self._feed(signal[:count])
            signal = signal[count:]
            statuses += self._tick(health)
        if len(signal):
            found += self._feed(signal)
        if end is not None:
            found += self._without_ecg(self._chain.flush(end))
        own = self._chain.fields(found, self._best)
        if self._best in self._check.flagged:
            own = {name: value for name, value in own.items() if not name.endswith("_rate")}
        shared = {"statuses": statuses, "quality": self._quality, "channel": self._best}
        return {"sounds": [], "heart_rate": None} | shared | own

    def _feed(self, signal: FloatArray) -> list[Any]:
        """Marks each gap when the signal reaches it, so that block sizes cannot matter."""
        found, whole = [], signal
        while self._gaps and (count := int(self._gaps[0] * self._rate) + 1 - self._samples) < len(signal):
            if count > 0:
                found += self._chain.process(signal[:count])
                signal, self._samples = signal[count:], self._samples + count
            self._chain.mark_gap(self._gaps.popleft())
        self._samples += len(signal)
        found = self._without_ecg(found + self._chain.process(signal))
        self._check.process(whole)
        return found

    def _tick(self, health: list[InputHealth]) -> list[Status]:
        statuses = [
            type(s)(channel=s.channel, time=s.time, advice="looks_like_ecg") if s.channel in self._check.flagged else s
            for s in self._chain.tick(self._samples // self._rate, health)
        ]
        best = max(statuses, key=self._rank)
        self._best, self._quality = best.channel, best.quality
        return statuses

    def _without_ecg(self, found: list[Any]) -> list[Any]:
        flagged = self._check.flagged
        return [item for item in found if getattr(item, "channel", None) not in flagged] if flagged else found

    def _rank(self, status: Status) -> tuple[int, int, float]:
        hysteresis_db = _HYSTERESIS_DB * (status.channel == self._best)
        return channel_rank(status.quality, status.advice, (status.snr_db or 0) + hysteresis_db)
