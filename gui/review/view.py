"""What the mouse does on the plots.

A drag measures, even when it begins on a mark, since calipers usually do. A mark moves only once it is selected,
or when it is taken by its label.
"""

from collections.abc import Callable
from dataclasses import replace

from PyQt5.QtCore import QPoint, Qt, pyqtSignal
from PyQt5.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent

from rtpcg.records.review.edits import Note
from rtpcg.records.review.opened import SHORTEST_MARK_S, OpenedRecording
from rtpcg.results import Sound

from ..widgets.marks import LABEL_ROW_PIXELS
from ..widgets.viewport import GRIP_PIXELS, follow_wheel
from .cursors import Cursors
from .plots import DETAIL_S, PlotOptions, Plots

_CLOSEST_CALIPERS_S = 0.001
_Drag = Callable[[float], None]


class View(Plots):
    activated = pyqtSignal()
    clicked = pyqtSignal(float)
    pan_requested = pyqtSignal(float)  # a share of the span
    zoom_requested = pyqtSignal(float, float)  # a factor on the span, and the time that stays in place
    measured = pyqtSignal()
    mark_dropped = pyqtSignal(Sound, Sound)  # as it was, and where it was let go
    note_opened = pyqtSignal()
    menu_requested = pyqtSignal(QPoint)

    def __init__(self, opened: OpenedRecording, cursors: Cursors, options: PlotOptions) -> None:
        super().__init__(cursors, options)
        self.opened = opened
        self._pressed_at = QPoint()
        self._drag: _Drag | None = None
        self._moved = False
        self._dragged_mark: Sound | None = None

    @property
    def dragging(self) -> bool:
        """A mouse button is down, so the view must not move by itself."""
        return self._drag is not None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.activated.emit()
        if self._drag:
            return
        self._pressed_at, self._moved, self._dragged_mark = event.pos(), False, None
        if event.button() == Qt.MouseButton.MiddleButton:
            grabbed = self.time_at(event.x())
            self._drag = lambda x: self.pan_requested.emit((grabbed - self.time_at(x)) / self.cursors.span)
        elif event.button() == Qt.MouseButton.LeftButton:
            self._drag = self._start_drag(event.pos())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag is None:
            self.viewport().setCursor(self._pointer_at(event.pos()))
        elif self._moved or abs(event.x() - self._pressed_at.x()) >= GRIP_PIXELS:
            self._moved = True
            self._drag(event.x())
            self.draw_cursors()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag is None or event.buttons():
            return
        self._drag = None
        if not self._moved:
            if event.button() == Qt.MouseButton.LeftButton:
                self._select_at(event.pos())
        elif self._dragged_mark and self.cursors.mark:
            self.mark_dropped.emit(self._dragged_mark, self.cursors.mark)
        elif event.button() == Qt.MouseButton.LeftButton:
            if self.cursors.calipers and self.cursors.calipers[1] - self.cursors.calipers[0] < _CLOSEST_CALIPERS_S:
                self.cursors.calipers = None
            self.measured.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if note := self._note_at(event.pos()):
            self.cursors.note = note
            self.note_opened.emit()
        else:
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.activated.emit()
        calipers = self.cursors.calipers
        if not (calipers and calipers[0] <= self.time_at(event.x()) <= calipers[1]):
            self._select_at(event.pos())
        self.menu_requested.emit(event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        at = self.time_at(event.position().x())
        follow_wheel(event, self.pan_requested.emit, lambda factor: self.zoom_requested.emit(factor, at))

    def _clamped_time(self, x: float) -> float:
        return min(max(self.time_at(x), 0.0), self.opened.duration)

    def _mark_at(self, x: float) -> Sound | None:
        if self.cursors.span > DETAIL_S:
            return None
        near = self.opened.sounds_between(self.time_at(x - GRIP_PIXELS), self.time_at(x + GRIP_PIXELS))
        return min(near, key=lambda sound: abs(sound.centre - self.time_at(x)), default=None)

    def _note_at(self, point: QPoint) -> Note | None:
        return next((note for box, note in self.layers[0].note_boxes if box.contains(point)), None)

    def _select_at(self, point: QPoint) -> None:
        note = self._note_at(point)
        own = next((mark for box, mark in self.layers[0].sign_mark_boxes if box.contains(point) and not note), None)
        self.cursors.select(None if note or own else self._mark_at(point.x()), note, own)
        self.clicked.emit(note.time if note else self._clamped_time(point.x()))

    def _movable_at(self, point: QPoint) -> tuple[Sound, str] | None:
        """The mark that a drag from here would change, and which part of it: "start", "end" or "both"."""
        mark = self._mark_at(point.x())
        if mark is None or 0 <= point.y() - self.trace.y() < LABEL_ROW_PIXELS:
            return (mark, "both") if mark else None
        if mark != self.cursors.mark:
            return None
        left, right = self.x_of(mark.start), self.x_of(mark.end)
        grip = min(GRIP_PIXELS, (right - left) / 4)
        return mark, "start" if point.x() <= left + grip else "end" if point.x() >= right - grip else "both"

    def _pointer_at(self, point: QPoint) -> Qt.CursorShape:
        if self._note_at(point):
            return Qt.CursorShape.PointingHandCursor
        if movable := self._movable_at(point):
            return Qt.CursorShape.OpenHandCursor if movable[1] == "both" else Qt.CursorShape.SizeHorCursor
        on_caliper = self.cursors.opposite_caliper(point.x(), self.x_of) is not None
        return Qt.CursorShape.SizeHorCursor if on_caliper else Qt.CursorShape.CrossCursor

    def _start_drag(self, point: QPoint) -> _Drag:
        if movable := self._movable_at(point):
            self._dragged_mark = movable[0]
            return self._move_mark(*movable, self.time_at(point.x()))
        opposite = self.cursors.opposite_caliper(point.x(), self.x_of)
        anchor = self._clamped_time(point.x()) if opposite is None else opposite

        def measure(x: float) -> None:
            self.cursors.calipers = min(anchor, self._clamped_time(x)), max(anchor, self._clamped_time(x))
            self.cursors.select()

        return measure

    def _move_mark(self, mark: Sound, part: str, taken_at: float) -> _Drag:
        earliest, latest = self.opened.room_around(mark)

        def move(x: float) -> None:
            start, end, shift = mark.start, mark.end, self.time_at(x) - taken_at
            if part == "start":
                start = max(min(start + shift, end - SHORTEST_MARK_S), earliest)
            elif part == "end":
                end = min(max(end + shift, start + SHORTEST_MARK_S), latest)
            else:
                shift = min(max(shift, earliest - start), latest - end)
                start, end = start + shift, end + shift
            self.cursors.mark, self.cursors.note = replace(mark, start=start, end=end), None

        return move
