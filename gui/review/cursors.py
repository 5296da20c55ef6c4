"""What a reviewer points at in a recording, and how it is drawn over the traces."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from PyQt5.QtCore import QLineF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen

from rtpcg.records.review.edits import Note, examiners_label
from rtpcg.results import Event, Sound

from ..widgets.marks import Marks
from ..widgets.theme import DARK, tint

LABEL_ROW_PIXELS = 20
_NOTE_PIXELS = 170
_ROOMY_PIXELS = 200  # in a lower plot, the calipers' reading covers the findings' labels rather than the sound
_BPM_RANGE_S = (0.2, 30.0)


@dataclass
class Cursors:
    start: float = 0.0  # of the view
    span: float = 6.0
    playhead: float = 0.0
    calipers: tuple[float, float] | None = None  # also the selection, to loop and to export
    mark: Sound | None = None  # selected; while it is dragged, where it would land
    note: Note | None = None
    heard: Event | None = None  # one of the listener's marks

    @property
    def end(self) -> float:
        return self.start + self.span


def reading(calipers: tuple[float, float]) -> str:
    """An interval in milliseconds, and the rate at which it would repeat."""
    milliseconds = round((calipers[1] - calipers[0]) * 1000)
    if not _BPM_RANGE_S[0] <= milliseconds / 1000 <= _BPM_RANGE_S[1]:
        return f"{milliseconds} ms" if milliseconds < 1000 else f"{milliseconds / 1000:.1f} s"
    return f"{milliseconds} ms · {60_000 / milliseconds:.0f} bpm"


class CursorLayer(Marks):
    """Lies over a plot. Only a `labelled` one writes the calipers' reading and the notes."""

    def __init__(self, cursors: Cursors, *, labelled: bool) -> None:
        super().__init__()
        self.cursors, self.labelled = cursors, labelled
        self.notes: Sequence[Note] = ()
        self.note_boxes: list[tuple[QRectF, Note]] = []  # in pixels, as last drawn
        self.heard: Sequence[Event] = ()
        self.heard_boxes: list[tuple[QRectF, Event]] = []
        self.theme = DARK
        self.setZValue(10)

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels = painter.transform()
        area = to_pixels.mapRect(self.boundingRect())
        painter.resetTransform()
        cursors, theme = self.cursors, self.theme

        def x(time: float) -> float:
            return min(max(to_pixels.m11() * time + to_pixels.dx(), -1e4), 1e5)

        def band(start: float, end: float) -> QRectF:
            return QRectF(x(start), area.top() + 1, x(end) - x(start), area.height() - 2)

        def line(time: float, pen: QPen) -> None:
            painter.setPen(pen)
            painter.drawLine(QLineF(x(time), area.top(), x(time), area.bottom()))

        if self.labelled:
            self.note_boxes = []
            shown = [note for note in self.notes if cursors.start <= note.time <= cursors.end]
            for note in shown:
                line(note.time, QPen(QColor(theme.poor), 1, Qt.PenStyle.DashLine))
                if not self.note_boxes or x(note.time) > self.note_boxes[-1][0].right():
                    metrics = painter.fontMetrics()
                    text = metrics.elidedText(" ".join(note.text.split()), Qt.TextElideMode.ElideRight, _NOTE_PIXELS)
                    top = area.top() + LABEL_ROW_PIXELS + 2
                    box = _tag(painter, text, x(note.time), top, area, theme.poor, theme.plot, note == cursors.note)
                    self.note_boxes.append((box, note))
            self.heard_boxes, free = [], float(area.left())
            top = area.top() + (2 if area.height() > _ROOMY_PIXELS and shown else 1) * (LABEL_ROW_PIXELS + 4)
            for own in (own for own in self.heard if own.end > cursors.start and own.start < cursors.end):
                box = QRectF(x(own.start), top, max(x(own.end) - x(own.start), 3), 4)
                painter.fillRect(box, QColor(theme.alert if own == cursors.heard else theme.text))
                if box.left() >= free or own == cursors.heard:
                    full = own == cursors.heard
                    box |= _tag(painter, examiners_label(own), box.left(), top + 4, area, theme.text, theme.plot, full)
                    free = box.right()
                self.heard_boxes.append((box.adjusted(0, -3, 0, 3), own))
        if mark := cursors.mark:
            painter.setPen(QPen(QColor(theme.s1 if mark.kind == "S1" else theme.s2), 2))
            painter.drawRect(band(mark.start, mark.end).adjusted(0, LABEL_ROW_PIXELS * self.labelled, 0, 0))
        if (calipers := cursors.calipers) and calipers[1] > cursors.start and calipers[0] < cursors.end:
            between = band(*calipers)
            painter.fillRect(between, tint(theme.text, 0.1))
            for time in calipers:
                line(time, QPen(QColor(theme.text), 1))
            if self.labelled:
                y = area.bottom() - (1.7 if area.height() > _ROOMY_PIXELS else 0.55) * LABEL_ROW_PIXELS
                painter.drawLine(QLineF(between.left(), y, between.right(), y))
                painter.setFont(self._font)
                text = reading(calipers)
                width, seen = painter.fontMetrics().horizontalAdvance(text) + 10, between & area
                # A short interval has its reading beside it, so that it hides nothing that is being measured.
                left = seen.center().x() - width / 2 if seen.width() > width + 16 else seen.right() + 4
                left = seen.left() - width - 4 if left + width > area.right() else left
                _tag(painter, text, left, y - LABEL_ROW_PIXELS / 2, area, theme.text, theme.plot, True)
        line(cursors.playhead, QPen(QColor(theme.alert), 2))


def _tag(
    painter: QPainter, text: str, left: float, top: float, area: QRectF, ink: str, paper: str, full: bool
) -> QRectF:
    """Write `text` in a box that stays inside `area`. A `full` box has its colours exchanged."""
    width = painter.fontMetrics().horizontalAdvance(text) + 10
    box = QRectF(max(min(left, area.right() - width), area.left()), top, width, LABEL_ROW_PIXELS)
    painter.fillRect(box, QColor(ink) if full else tint(paper, 0.85))
    painter.setPen(QColor(ink))
    painter.drawRect(box)
    painter.setPen(QColor(paper if full else ink))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return box
