"""Lies over the frozen plot: the wheel zooms and pans it, and a drag measures."""

from collections.abc import Callable

from PyQt5.QtCore import QEvent, QLineF, QObject, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt5.QtWidgets import QWidget

from ...review.cursors import reading
from ...widgets.theme import DARK, tint

_NARROWEST_S = 0.2
_NOTCH, _ZOOM_A_NOTCH, _PAN_A_NOTCH = 120, 1.25, 0.1
_GRIP_PIXELS = 4
_TAG_TOP, _TAG_PIXELS = 44, 22


class FrozenLayer(QWidget):
    """Times are seconds of the source. `stretch` is the start and the length of what is in view."""

    moved = pyqtSignal()

    def __init__(self, view: QWidget) -> None:
        super().__init__(view)
        self.stretch, self.theme = (0.0, 1.0), DARK
        self.calipers: tuple[float, float] | None = None
        self._kept = (0.0, 1.0)
        self._drag: Callable[[float], None] | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)
        view.installEventFilter(self)
        self.hide()

    def freeze(self, oldest: float, newest: float, span_s: float) -> None:
        self._kept, self.calipers = (oldest, max(newest, oldest + span_s)), None
        self.show()
        self._show(newest - span_s, span_s)

    def zoom(self, factor: float, anchor: float | None = None) -> None:
        """Keep `anchor` in place: by default the calipers, or else the middle."""
        start, span = self.stretch
        if anchor is None:
            anchor = sum(self.calipers) / 2 if self.calipers else start + span / 2
        new = min(max(span * factor, _NARROWEST_S), self._kept[1] - self._kept[0])
        self._show(anchor - (anchor - start) * new / span, new)

    def pan(self, share: float) -> None:
        self._show(self.stretch[0] + share * self.stretch[1], self.stretch[1])

    def x_of(self, time: float) -> float:
        return (time - self.stretch[0]) / self.stretch[1] * self.width()

    def time_at(self, x: float) -> float:
        return self.stretch[0] + min(max(x / self.width(), 0), 1) * self.stretch[1]

    def eventFilter(self, view: QObject | None, event: QEvent | None) -> bool:
        if isinstance(view, QWidget) and event and event.type() == QEvent.Type.Resize:
            self.setGeometry(view.rect())
        return False

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        assert event is not None
        across, up = event.angleDelta().x() / _NOTCH, event.angleDelta().y() / _NOTCH
        if abs(across) > abs(up) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.pan(-_PAN_A_NOTCH * max(across, up, key=abs))
        else:
            self.zoom(_ZOOM_A_NOTCH**-up, self.time_at(event.position().x()))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        ends = (self.calipers, self.calipers[::-1]) if self.calipers else ()
        held = (other for one, other in ends if abs(self.x_of(one) - event.x()) <= _GRIP_PIXELS)
        anchor = next(held, self.time_at(event.x()))

        def measure(x: float) -> None:
            apart = abs(x - self.x_of(anchor)) >= _GRIP_PIXELS
            self.calipers = (min(anchor, self.time_at(x)), max(anchor, self.time_at(x))) if apart else None
            self.update()

        self._drag = measure
        measure(event.x())

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and self._drag:
            self._drag(event.x())

    def mouseReleaseEvent(self, _: QMouseEvent | None) -> None:
        self._drag = None

    def paintEvent(self, _: QPaintEvent | None) -> None:
        if self.calipers is None:
            return
        painter, theme, text = QPainter(self), self.theme, reading(self.calipers)
        left, right = map(self.x_of, self.calipers)
        painter.fillRect(QRectF(left, 0, right - left, self.height()), tint(theme.text, 0.1))
        painter.setPen(QColor(theme.text))
        painter.drawLines(QLineF(left, 0, left, self.height()), QLineF(right, 0, right, self.height()))
        width = painter.fontMetrics().horizontalAdvance(text) + 10
        beside = right + 4 if right + 4 + width < self.width() else max(min(left, self.width()) - width - 4, 0)
        tag = QRectF(max(beside, 0), _TAG_TOP, width, _TAG_PIXELS)
        painter.fillRect(tag, QColor(theme.text))
        painter.setPen(QColor(theme.plot))
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)

    def _show(self, start: float, span: float) -> None:
        self.stretch = max(min(start, self._kept[1] - span), self._kept[0]), span
        self.moved.emit()
        self.update()
