"""The live lung chain: from a 4 kHz stream to events, and a status each second."""

from ..arrays import FloatArray
from ..dsp.front_end import InputHealth
from ..results import Event, Status
from .results import LungStatus


class LungChain:
    def __init__(self, channels: int = 1) -> None:
        self._channels = channels

    def reset(self) -> None:
        pass

    def respiratory_rate(self, channel: int) -> float | None:
        return None

    def mark_gap(self, time: float) -> None:
        pass

    def process(self, signal: FloatArray) -> list[Event]:
        return []

    def tick(self, second: int, health: list[InputHealth]) -> list[Status]:
        return [LungStatus(channel=c, time=float(second), advice="no_breathing") for c in range(self._channels)]

    def flush(self) -> list[Event]:
        return []
