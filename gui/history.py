"""The last half minute of results, kept for drawing."""

from collections import deque

from rtpcg.dsp.ring import Ring
from rtpcg.engine import Processed
from rtpcg.pipeline import Pipeline
from rtpcg.results import Sound, Spike, Status

KEPT_S = 32


class History:
    """Times are those of the pipeline. Add `origin` for times in the source."""

    def __init__(self, pipeline: Pipeline, origin: float = 0.0) -> None:
        self.rate, self.channels, self.origin = pipeline.output_rate, pipeline.channels, origin
        self.envelope_delay = pipeline.envelope_delay
        self.raw, self.filtered, self.envelope = (Ring(KEPT_S * self.rate, (self.channels,), "f4") for _ in range(3))
        self.sounds: deque[Sound] = deque(maxlen=8 * KEPT_S * self.channels)
        self.spikes: deque[Spike] = deque(maxlen=8 * KEPT_S * self.channels)
        self.statuses = [Status(channel=channel, time=0) for channel in range(self.channels)]
        self.heart_rate: float | None = None
        self.channel = 0  # the one that is heard best

    @property
    def now(self) -> float:
        return self.filtered.written / self.rate

    def add(self, event: Processed) -> None:
        update = event.update
        for ring, samples in (
            (self.raw, update.raw),
            (self.filtered, update.filtered),
            (self.envelope, update.envelope),
        ):
            ring.write(samples.reshape(-1, self.channels))
        self.sounds += update.sounds
        self.spikes += update.spikes
        for status in update.statuses:
            self.statuses[status.channel] = status
        self.heart_rate, self.channel = update.heart_rate, update.channel

    def forget_status(self) -> None:
        """The source has stopped, so a rate from before must not stay on screen."""
        self.statuses = [Status(channel=channel, time=self.now) for channel in range(self.channels)]
        self.heart_rate = None
