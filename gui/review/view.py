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

from .cursors import LABEL_ROW_PIXELS, Cursors
from .plots import DETAIL_S, Look, Plots

_GRIP_PIXELS = 4
_NOTCH = 120  # of a wheel, in Qt's units
_ZOOM_A_NOTCH = 1.25
_PAN_A_NOTCH = 0.1  # of the view

_Drag = Callable[[float], None]


class View(Plots):
    touched = pyqtSignal()
    clicked = pyqtSignal(float)
    range_asked = pyqtSignal(float, float)  # start and span
    zoom_asked = pyqtSignal(float, float)  # a factor on the span, and the time that stays in place
    measured = pyqtSignal()
    mark_dropped = pyqtSignal(Sound, Sound)  # as it was, and where it was let go
    note_opened = pyqtSignal()
    menu_asked = pyqtSignal(QPoint)

    def __init__(self, opened: OpenedRecording, cursors: Cursors, look: Look) -> None:
        super().__init__(cursors, look)
        self.opened = opened
        self._pressed_at = QPoint()
        self._drag: _Drag | None = None
        self._moved = False
        self._held: Sound | None = None

    @property
    def held(self) -> bool:
        """A mouse button is down, so the view must not move by itself."""
        return self._drag is not None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.touched.emit()
        if self._drag:
            return
        self._pressed_at, self._moved, self._held = event.pos(), False, None
        if event.button() == Qt.MouseButton.MiddleButton:
            self._drag = self._pan_from(event.x())
        elif event.button() == Qt.MouseButton.LeftButton:
            self._drag = self._take_hold(event.pos())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag is None:
            self.viewport().setCursor(self._pointer_at(event.pos()))
        elif self._moved or abs(event.x() - self._pressed_at.x()) >= _GRIP_PIXELS:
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
        elif self._held and self.cursors.mark:
            self.mark_dropped.emit(self._held, self.cursors.mark)
        elif event.button() == Qt.MouseButton.LeftButton:
            if self.cursors.calipers and self.cursors.calipers[1] - self.cursors.calipers[0] < 0.001:
                self.cursors.calipers = None
            self.measured.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if note := self._note_at(event.pos()):
            self.cursors.note = note
            self.note_opened.emit()
        else:
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.touched.emit()
        calipers = self.cursors.calipers
        if not (calipers and calipers[0] <= self.time_at(event.x()) <= calipers[1]):
            self._select_at(event.pos())
        self.menu_asked.emit(event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        across, up = event.angleDelta().x() / _NOTCH, event.angleDelta().y() / _NOTCH
        if abs(across) > abs(up) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            notches = max(across, up, key=abs)
            self.range_asked.emit(self.cursors.start - notches * _PAN_A_NOTCH * self.cursors.span, self.cursors.span)
        else:
            self.zoom_asked.emit(_ZOOM_A_NOTCH**-up, self.time_at(event.position().x()))

    def _inside(self, x: float) -> float:
        return min(max(self.time_at(x), 0.0), self.opened.duration)

    def _near(self, x: float, time: float) -> bool:
        return abs(x - self.x_of(time)) <= _GRIP_PIXELS

    def _mark_at(self, x: float) -> Sound | None:
        if self.cursors.span > DETAIL_S:
            return None
        near = self.opened.sounds_between(self.time_at(x - _GRIP_PIXELS), self.time_at(x + _GRIP_PIXELS))
        return min(near, key=lambda sound: abs(sound.centre - self.time_at(x)), default=None)

    def _note_at(self, point: QPoint) -> Note | None:
        return next((note for box, note in self.layers[0].note_boxes if box.contains(point)), None)

    def _select_at(self, point: QPoint) -> None:
        note = self.cursors.note = self._note_at(point)
        own = (mark for box, mark in self.layers[0].heard_boxes if box.contains(point) and not note)
        self.cursors.heard = next(own, None)
        self.cursors.mark = None if note or self.cursors.heard else self._mark_at(point.x())
        self.clicked.emit(note.time if note else self._inside(point.x()))

    def _movable_at(self, point: QPoint) -> tuple[Sound, str] | None:
        """The mark that a drag from here would change, and which part of it: "start", "end" or "both"."""
        mark = self._mark_at(point.x())
        if mark is None or 0 <= point.y() - self.trace.y() < LABEL_ROW_PIXELS:
            return (mark, "both") if mark else None
        if mark != self.cursors.mark:
            return None
        left, right = self.x_of(mark.start), self.x_of(mark.end)
        grip = min(_GRIP_PIXELS, (right - left) / 4)
        return mark, "start" if point.x() <= left + grip else "end" if point.x() >= right - grip else "both"

    def _pointer_at(self, point: QPoint) -> Qt.CursorShape:
        if self._note_at(point):
            return Qt.CursorShape.PointingHandCursor
        if movable := self._movable_at(point):
            return Qt.CursorShape.OpenHandCursor if movable[1] == "both" else Qt.CursorShape.SizeHorCursor
        on_caliper = any(self._near(point.x(), time) for time in self.cursors.calipers or ())
        return Qt.CursorShape.SizeHorCursor if on_caliper else Qt.CursorShape.CrossCursor

    def _take_hold(self, point: QPoint) -> _Drag:
        if movable := self._movable_at(point):
            self._held = movable[0]
            return self._move_mark(*movable, self.time_at(point.x()))
        anchor = self._inside(point.x())
        if calipers := self.cursors.calipers:
            anchor = next((other for one, other in (calipers, calipers[::-1]) if self._near(point.x(), one)), anchor)

        def measure(x: float) -> None:
            self.cursors.calipers = min(anchor, self._inside(x)), max(anchor, self._inside(x))
            self.cursors.mark = self.cursors.note = self.cursors.heard = None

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

    def _pan_from(self, taken_x: float) -> _Drag:
        taken_at = self.time_at(taken_x)
        return lambda x: self.range_asked.emit(self.cursors.start + taken_at - self.time_at(x), self.cursors.span)
