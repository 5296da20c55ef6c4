"""The last half minute of results, kept for drawing."""

from collections import deque

from rtpcg.dsp.ring import Ring
from rtpcg.heart.findings import HeartStatus
from rtpcg.organs import organ_named
from rtpcg.pipeline import Pipeline
from rtpcg.results import Event, NewMarks, Sound, Spike, Status, Update

KEPT_S = 32
_MOST_MARKS_PER_S = 8  # of one kind, in one channel


class History:
    """Times are those of the pipeline. Add `origin` for times in the source."""

    def __init__(self, pipeline: Pipeline, origin: float = 0.0) -> None:
        self.organ, self.rate, self.channels = pipeline.organ, pipeline.output_rate, pipeline.channels
        self.ecg_channel = pipeline.ecg_channel
        self.origin, self.envelope_delay = origin, pipeline.envelope_delay
        self.raw, self.filtered, self.envelope = (Ring(KEPT_S * self.rate, (self.channels,), "f4") for _ in range(3))
        most = _MOST_MARKS_PER_S * KEPT_S * self.channels
        self.sounds: deque[Sound] = deque(maxlen=most)
        self.spikes: deque[Spike] = deque(maxlen=most)
        self.events: deque[Event] = deque(maxlen=2 * most)  # of a lung, and a heart's findings
        self.breaths: deque[Event] = deque(maxlen=most)
        self.gaps: deque[float] = deque(maxlen=most)
        self.r_peaks: deque[float] = deque(maxlen=_MOST_MARKS_PER_S * KEPT_S)
        self.revision = 0  # rises whenever the above may have changed
        self.per_minute: float | None = None  # beats, or breaths
        self.channel = int(self.ecg_channel == 0)  # the one that is heard best
        self._new_marks = [NewMarks() for _ in range(self.channels)]
        self.forget_status()

    @property
    def now(self) -> float:
        return self.filtered.written / self.rate

    @property
    def oldest_sample(self) -> int:
        return max(self.filtered.written - self.filtered.capacity, 0)

    @property
    def status(self) -> Status:
        return self._statuses[self.channel]

    def supported_events(self, channel: int) -> list[Event]:
        """The channel's events, less those that the verdicts of its latest status do not support."""
        supports, status = organ_named(self.organ).supports, self._statuses[channel]
        return [event for event in self.events if event.channel == channel and supports(status, event.kind)]

    def add(self, update: Update) -> None:
        self.raw.write(update.raw.reshape(-1, self.channels))
        self.filtered.write(update.filtered.reshape(-1, self.channels))
        self.envelope.write(update.envelope.reshape(-1, self.channels))
        self.sounds += update.sounds
        self.spikes += update.spikes
        self.events += update.events
        self.breaths += update.breaths
        self.r_peaks += update.r_peaks
        marks = update.sounds, update.spikes, update.events, update.breaths, update.r_peaks
        self.revision += any((*marks, update.statuses))
        for status in update.statuses:
            self._statuses[status.channel] = status
            if isinstance(status, HeartStatus):
                new = self._new_marks[status.channel].process(status.marks)
                self.events += (Event(mark.label, mark.start, mark.end, status.channel) for mark in new)
        self.per_minute, self.channel = update.heart_rate or update.respiratory_rate, update.channel

    def mark_gap(self) -> None:
        self.gaps.append(self.now)
        self.revision += 1

    def forget_status(self) -> None:
        """The sound has stopped, so a rate from before must not stay on screen."""
        self._statuses = [Status(channel=channel, time=0) for channel in range(self.channels)]
        self.per_minute = None
