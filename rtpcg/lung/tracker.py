"""Follows one channel of lung sound: its events as they end, and its status each second."""

import numpy as np

from ..arrays import FloatArray
from ..auscultation.advice import Assessment
from ..dsp.front_end import InputHealth
from ..dsp.ring import Ring
from ..results import Event
from .breaths import BreathFinder, with_crackle_counts
from .cycle import Cycles, cycles_of
from .evidence import COLUMNS, EvidenceExtractor, seconds_of
from .features import HOP, HOP_S, RATE
from .network import Weights
from .quality import assess_quality
from .results import FINDING_OF, Breath, LungStatus
from .verdict import classify, findings_of, indeterminate, status_of

STEP = 10 * HOP
FINDING_FRAMES = round(15 / HOP_S)  # as long as the recordings that the probabilities were calibrated on
RATE_FRAMES = round(24 / HOP_S)  # over two of the slowest breaths
QUALITY_FRAMES = round(10 / HOP_S)  # one of them
FIRST_VERDICT_S = 3
_EVIDENCE_LAG_S = 0.4
# A first breath, in and out, can pass for two. So the live rate waits, unless twice its period is out of range.
_FIRST_RATE_S, _FIRST_RATE_CYCLES, _NO_HALF_S = 7, 2.3, 5.5


class LungTracker:
    """An event is given out only while its finding is present. Until then it is held, for FINDING_FRAMES."""

    def __init__(self, channel: int, weights: Weights) -> None:
        self._channel, self._weights = channel, weights
        self._extractor, self._finder = EvidenceExtractor(channel, weights, STEP), BreathFinder(channel)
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
        """Take samples that do not run past a STEP. A whole step gives its events, and the last tick's breaths."""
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
            assessment = Assessment(
                "none", None, assessment.advice if assessment.advice in ("no_signal", "clipping") else None
            )
        self._period_s = cycles.breath_s if assessment.quality != "none" else None
        since = (self._rows.written - FINDING_FRAMES) * HOP_S
        self._events, self._held = ([e for e in events if e.end > since] for events in (self._events, self._held))
        self._find_breaths(None)
        self._breaths = [breath for breath in self._breaths if breath.start > since]
        found = indeterminate("no_breathing")
        if assessment.quality != "none":
            classes = classify(self._rows.latest(FINDING_FRAMES), assessment, self._events, cycles, self._weights)
            found = findings_of(classes, self._events, with_crackle_counts(self._breaths, self._events))
        status = status_of(self._channel, second, assessment, cycles, found)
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
        breaths = (
            with_crackle_counts(self._new_breaths, self._events) if "crackles" in self._present else self._new_breaths
        )
        supported = [event for event in self._held if FINDING_OF[event.kind] in self._present]
        self._held = [event for event in self._held if FINDING_OF[event.kind] not in self._present]
        self._new_breaths = []
        return [*breaths, *supported]

    def _unbroken(self) -> FloatArray:
        return self._rows.read(self._unbroken_from, self._rows.written)

    def _cycles(self) -> Cycles:
        rows = self._unbroken()
        cycles, seconds = cycles_of(rows), seconds_of(rows) + _EVIDENCE_LAG_S
        period_s = cycles.breath_s or 0
        early = seconds < _FIRST_RATE_S or (period_s < _NO_HALF_S and seconds < _FIRST_RATE_CYCLES * period_s)
        return cycles._replace(breath_s=None) if early else cycles

    def _find_breaths(self, end_s: float | None) -> None:
        if self._period_s and len(rows := self._unbroken()):
            found = self._finder.process(rows, self._rows.written - len(rows), self._period_s, end_s)
            self._breaths += found
            self._new_breaths += found
