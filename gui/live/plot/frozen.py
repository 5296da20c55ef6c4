"""Lies over the frozen plot: the wheel zooms and pans it, and a drag measures."""

from PyQt5.QtCore import QLineF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt5.QtWidgets import QWidget

from ...widgets.controls import column
from ...widgets.theme import current_theme, tint
from ...widgets.viewport import GRIP_PIXELS, Viewport, caliper_text, follow_wheel

_NARROWEST_S = 0.2
_TAG_TOP, _TAG_PIXELS = 44, 22


class FrozenLayer(QWidget):
    """Times are seconds of the source."""

    moved = pyqtSignal()

    def __init__(self, view: QWidget) -> None:
        super().__init__()
        self.viewport = Viewport()
        self._oldest = self._newest = self._drag_from = 0.0
        self.setCursor(Qt.CursorShape.CrossCursor)
        view.setLayout(column(self))
        self.hide()

    def freeze(self, oldest: float, newest: float, span_s: float) -> None:
        self._oldest, self._newest, self.viewport.calipers = oldest, max(newest, oldest + span_s), None
        self._show(newest - span_s, span_s)

    def zoom(self, factor: float, anchor: float | None = None) -> None:
        """Keep `anchor` in place: by default the calipers, or else the middle."""
        viewport = self.viewport
        if anchor is None:
            anchor = sum(viewport.calipers or (viewport.start, viewport.end)) / 2
        self._show(*viewport.zoomed(factor, anchor, _NARROWEST_S, self._newest - self._oldest))

    def pan(self, share: float) -> None:
        self._show(self.viewport.start + share * self.viewport.span, self.viewport.span)

    def x_of(self, time: float) -> float:
        return (time - self.viewport.start) / self.viewport.span * self.width()

    def time_at(self, x: float) -> float:
        return self.viewport.start + min(max(x / self.width(), 0), 1) * self.viewport.span

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        assert event is not None
        follow_wheel(event, self.pan, lambda factor: self.zoom(factor, self.time_at(event.position().x())))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        opposite = self.viewport.opposite_caliper(event.x(), self.x_of)
        self._drag_from = self.time_at(event.x()) if opposite is None else opposite
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        first, last = sorted((self._drag_from, self.time_at(event.x())))
        self.viewport.calipers = (first, last) if abs(event.x() - self.x_of(self._drag_from)) >= GRIP_PIXELS else None
        self.update()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        if (calipers := self.viewport.calipers) is None:
            return
        painter, theme, text = QPainter(self), current_theme(), caliper_text(calipers)
        left, right = map(self.x_of, calipers)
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
        self.viewport.start, self.viewport.span = max(min(start, self._newest - span), self._oldest), span
        self.moved.emit()
        self.update()
