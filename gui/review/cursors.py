"""What a reviewer points at in a recording, and how it is drawn over the traces."""

from collections.abc import Sequence
from dataclasses import dataclass

from PyQt5.QtCore import QLineF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen

from rtpcg.records.review.edits import Note, examiners_label
from rtpcg.results import Event, Sound

from ..widgets.marks import LABEL_PIXELS, LABEL_ROW_PIXELS, Layer
from ..widgets.theme import current_theme, sized_font, tint
from ..widgets.viewport import Viewport, caliper_text

_NOTE_PIXELS = 170
_ROOMY_PIXELS = 200  # in a lower plot, the calipers' reading covers the findings' labels rather than the sound


@dataclass
class Cursors(Viewport):
    """The calipers are also the selection, to loop and to export."""

    playhead: float = 0.0
    mark: Sound | None = None  # selected; while it is dragged, where it would land
    note: Note | None = None
    sign_mark: Event | None = None  # one of the examiner's

    def select(self, mark: Sound | None = None, note: Note | None = None, sign_mark: Event | None = None) -> None:
        self.mark, self.note, self.sign_mark = mark, note, sign_mark


class CursorLayer(Layer):
    """Lies over a plot. Only a `labelled` one writes the calipers' reading, the notes and the examiner's marks."""

    def __init__(self, cursors: Cursors, *, labelled: bool) -> None:
        super().__init__(z=10)
        self.cursors, self.labelled = cursors, labelled
        self.notes: Sequence[Note] = ()
        self.sign_marks: Sequence[Event] = ()
        self.note_boxes: list[tuple[QRectF, Note]] = []  # in pixels, as last drawn
        self.sign_mark_boxes: list[tuple[QRectF, Event]] = []

    def x_of(self, time: float) -> float:
        return min(max(super().x_of(time), -1e4), 1e5)  # Qt cannot draw much further outside

    def paint_area(self, painter: QPainter, area: QRectF) -> None:
        cursors, theme, x = self.cursors, current_theme(), self.x_of

        def band(start: float, end: float) -> QRectF:
            return QRectF(x(start), area.top() + 1, x(end) - x(start), area.height() - 2)

        if self.labelled:
            self._paint_notes(painter, area)
            self._paint_sign_marks(painter, area)
        if mark := cursors.mark:
            painter.setPen(QPen(QColor(theme.of_sound(mark.kind)), 2))
            painter.drawRect(band(mark.start, mark.end).adjusted(0, LABEL_ROW_PIXELS * self.labelled, 0, 0))
        if (calipers := cursors.calipers) and calipers[1] > cursors.start and calipers[0] < cursors.end:
            painter.fillRect(between := band(*calipers), tint(theme.text, 0.1))
            for time in calipers:
                self._paint_line(painter, area, time, QPen(QColor(theme.text), 1))
            if self.labelled:
                _paint_reading(painter, area, between, caliper_text(calipers))
        self._paint_line(painter, area, cursors.playhead, QPen(QColor(theme.alert), 2))

    def _paint_line(self, painter: QPainter, area: QRectF, time: float, pen: QPen) -> None:
        painter.setPen(pen)
        painter.drawLine(QLineF(self.x_of(time), area.top(), self.x_of(time), area.bottom()))

    def _paint_notes(self, painter: QPainter, area: QRectF) -> None:
        self.note_boxes, colour, top = [], current_theme().poor, area.top() + LABEL_ROW_PIXELS + 2
        for note in (note for note in self.notes if note.time in self.cursors):
            self._paint_line(painter, area, note.time, QPen(QColor(colour), 1, Qt.PenStyle.DashLine))
            if not self.note_boxes or self.x_of(note.time) > self.note_boxes[-1][0].right():
                words = " ".join(note.text.split())
                text = painter.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, _NOTE_PIXELS)
                box = _paint_tag(painter, area, text, self.x_of(note.time), top, colour, note == self.cursors.note)
                self.note_boxes.append((box, note))

    def _paint_sign_marks(self, painter: QPainter, area: QRectF) -> None:
        self.sign_mark_boxes, theme, free_from, cursors = [], current_theme(), area.left(), self.cursors
        top = area.top() + (2 if area.height() > _ROOMY_PIXELS and self.note_boxes else 1) * (LABEL_ROW_PIXELS + 4)
        for mark in (mark for mark in self.sign_marks if mark.end > cursors.start and mark.start < cursors.end):
            left, selected = self.x_of(mark.start), mark == cursors.sign_mark
            box = QRectF(left, top, max(self.x_of(mark.end) - left, 3), 4)
            painter.fillRect(box, QColor(theme.alert if selected else theme.text))
            if left >= free_from or selected:
                box |= _paint_tag(painter, area, examiners_label(mark), left, top + 4, theme.text, selected)
                free_from = box.right()
            self.sign_mark_boxes.append((box.adjusted(0, -3, 0, 3), mark))


def _paint_reading(painter: QPainter, area: QRectF, between: QRectF, text: str) -> None:
    y = area.bottom() - (1.7 if area.height() > _ROOMY_PIXELS else 0.55) * LABEL_ROW_PIXELS
    painter.drawLine(QLineF(between.left(), y, between.right(), y))
    painter.setFont(sized_font(LABEL_PIXELS, bold=True))
    width, seen = painter.fontMetrics().horizontalAdvance(text) + 10, between & area
    # A short interval has its reading beside it, so that it hides nothing that is being measured.
    left = seen.center().x() - width / 2 if seen.width() > width + 16 else seen.right() + 4
    left = seen.left() - width - 4 if left + width > area.right() else left
    _paint_tag(painter, area, text, left, y - LABEL_ROW_PIXELS / 2, current_theme().text, filled=True)


def _paint_tag(painter: QPainter, area: QRectF, text: str, x: float, y: float, colour: str, filled: bool) -> QRectF:
    """Write `text` in a box that stays inside `area`."""
    width, background = painter.fontMetrics().horizontalAdvance(text) + 10, current_theme().plot
    box = QRectF(max(min(x, area.right() - width), area.left()), y, width, LABEL_ROW_PIXELS)
    painter.fillRect(box, QColor(colour) if filled else tint(background, 0.85))
    painter.setPen(QColor(colour))
    painter.drawRect(box)
    painter.setPen(QColor(background if filled else colour))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return box
