"""The live lung chain: from a 4 kHz stream to events and breaths, and a status each second."""

from typing import Any

from ..arrays import FloatArray
from ..dsp.front_end import InputHealth
from ..results import Event, Status
from .network import load_weights
from .results import BREATH
from .tracker import STEP, LungTracker


class LungChain:
    def __init__(self, channels: int = 1) -> None:
        self._channels = channels
        self.reset()

    def reset(self) -> None:
        self.trackers = [LungTracker(c, load_weights()) for c in range(self._channels)]
        self._filled = 0

    def fields(self, found: list[Event], channel: int) -> dict[str, Any]:
        return {
            "events": [event for event in found if event.kind != BREATH],
            "breaths": [event for event in found if event.kind == BREATH],
            "respiratory_rate": self.trackers[channel].respiratory_rate,
        }

    def mark_gap(self, time: float) -> None:
        for tracker in self.trackers:
            tracker.mark_gap(time)

    def process(self, signal: FloatArray) -> list[Event]:
        """Take (samples, channels) that do not run past a whole second."""
        found: list[Event] = []
        while len(signal):  # step by step, so that the channels' events come in one order whatever the blocks
            piece, signal = signal[: STEP - self._filled], signal[STEP - self._filled :]
            self._filled = (self._filled + len(piece)) % STEP
            for channel, tracker in enumerate(self.trackers):
                found += tracker.process(piece[:, channel])
        return found

    def tick(self, second: int, health: list[InputHealth]) -> list[Status]:
        """Each channel's status, when the stream has reached `second` exactly."""
        return [tracker.tick(second, health[c]) for c, tracker in enumerate(self.trackers)]

    def flush(self, end: float | None = None) -> list[Event]:
        return [event for tracker in self.trackers for event in tracker.flush()]
