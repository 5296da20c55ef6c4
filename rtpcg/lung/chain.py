"""The live lung chain: from a 4 kHz stream to events and breaths, and a status each second."""

from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..auscultation.advice import Assessment
from ..dsp.front_end import InputHealth
from ..dsp.ring import Ring
from ..results import Event, Status
from .breaths import BreathFinder, with_crackle_counts
from .cycle import Cycles, find_cycles
from .evidence import COLUMNS, EvidenceExtractor, evidence_seconds
from .features import HOP, HOP_S, RATE
from .quality import assess_quality
from .results import BREATH, FINDING_OF, Breath, LungStatus
from .verdict import FINDING_FRAMES, FIRST_VERDICT_S, RATE_FRAMES, classify, decide_findings, indeterminate, make_status

_STEP = 10 * HOP
QUALITY_FRAMES = round(10 / HOP_S)  # one of the slowest breaths
_EVIDENCE_LAG_S = 0.4
# A first breath, in and out, can pass for two. So the live rate waits, unless twice its period is out of range.
_FIRST_RATE_S, _FIRST_RATE_CYCLES, _NO_HALF_S = 7, 2.3, 5.5


class LungTracker:
    """Follows one channel. An event is held for up to FINDING_FRAMES, and given out once its finding is present."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._extractor, self._finder = EvidenceExtractor(channel, _STEP), BreathFinder(channel)
        self._rows = Ring(RATE_FRAMES, (COLUMNS,), np.float32)
        self._unbroken_from = 0  # the frame after the last gap
        self._period_s: float | None = None
        self._present: set[str] = set()
        self._events: list[Event] = []  # of the last FINDING_FRAMES, as are the next two
        self._held: list[Event] = []
        self._breaths: list[Breath] = []
        self._new_breaths: list[Breath] = []
        self.respiratory_rate: float | None = None

    def mark_gap(self, time: float) -> None:
        self._unbroken_from = round(time / HOP_S)

    def process(self, signal: FloatArray) -> list[Event]:
        """Take samples that do not run past a _STEP. A whole step gives its events, and the last tick's breaths."""
        rows, events = self._extractor.process(signal)
        if not rows:
            return []
        self._take(rows, events)
        return self._release()

    def tick(self, second: int, health: InputHealth) -> LungStatus:
        """The status, when the stream has reached `second` exactly."""
        cycles = self._cycles()
        assessment = assess_quality(self._rows.latest(QUALITY_FRAMES), cycles, health)
        if second < FIRST_VERDICT_S:
            advice = assessment.advice if assessment.advice in ("no_signal", "clipping") else None
            assessment = Assessment("none", None, advice)
        self._period_s = cycles.breath_s if assessment.quality != "none" else None
        since = (self._rows.written - FINDING_FRAMES) * HOP_S
        self._events, self._held = ([e for e in events if e.end > since] for events in (self._events, self._held))
        self._find_breaths(None)
        self._breaths = [breath for breath in self._breaths if breath.start > since]
        found = indeterminate("no_breathing")
        if assessment.quality != "none":
            classes = classify(self._rows.latest(FINDING_FRAMES), assessment, self._events, cycles)
            found = decide_findings(classes, self._events, with_crackle_counts(self._breaths, self._events))
        status = make_status(self._channel, second, assessment, cycles, found)
        self._present, self.respiratory_rate = found.present, status.respiratory_rate
        return status

    def flush(self) -> list[Event]:
        """The events still held back. It takes no more sound afterwards."""
        self._take(*self._extractor.flush())
        self._find_breaths(self._extractor.samples / RATE)
        return self._release()

    def _take(self, rows: list[FloatArray], events: list[Event]) -> None:
        for part in rows:
            self._rows.write(part)
        self._events += events
        self._held += events

    def _release(self) -> list[Event]:
        breaths, self._new_breaths = self._new_breaths, []
        if "crackles" in self._present:
            breaths = with_crackle_counts(breaths, self._events)
        supported = [event for event in self._held if FINDING_OF[event.kind] in self._present]
        self._held = [event for event in self._held if FINDING_OF[event.kind] not in self._present]
        return [*breaths, *supported]

    def _unbroken(self) -> FloatArray:
        return self._rows.read(self._unbroken_from, self._rows.written)

    def _cycles(self) -> Cycles:
        rows = self._unbroken()
        cycles, seconds = find_cycles(rows), evidence_seconds(rows) + _EVIDENCE_LAG_S
        period_s = cycles.breath_s or 0
        early = seconds < _FIRST_RATE_S or (period_s < _NO_HALF_S and seconds < _FIRST_RATE_CYCLES * period_s)
        return cycles._replace(breath_s=None) if early else cycles

    def _find_breaths(self, end_s: float | None) -> None:
        if self._period_s and len(rows := self._unbroken()):
            found = self._finder.process(rows, self._rows.written - len(rows), self._period_s, end_s)
            self._breaths += found
            self._new_breaths += found


class LungChain:
    def __init__(self, channels: int = 1) -> None:
        self._channels = channels
        self.reset()

    def reset(self) -> None:
        self.trackers = [LungTracker(c) for c in range(self._channels)]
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
            piece, signal = signal[: _STEP - self._filled], signal[_STEP - self._filled :]
            self._filled = (self._filled + len(piece)) % _STEP
            for channel, tracker in enumerate(self.trackers):
                found += tracker.process(piece[:, channel])
        return found

    def tick(self, second: int, health: list[InputHealth]) -> list[Status]:
        """Each channel's status, when the stream has reached `second` exactly."""
        return [tracker.tick(second, health[c]) for c, tracker in enumerate(self.trackers)]

    def flush(self, end: float | None = None) -> list[Event]:
        return [event for tracker in self.trackers for event in tracker.flush()]
