"""The whole recording in a strip, with a frame around the part in view."""

from itertools import groupby

import numpy as np
from PyQt5.QtCore import QLineF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PyQt5.QtWidgets import QWidget

from rtpcg.records.review.opened import OpenedRecording

from ..widgets.controls import configure
from ..widgets.plots import column_lines
from ..widgets.theme import current_theme, tint
from .cursors import Cursors

_QUALITY_PIXELS = 3
_PEAK_SHARE = 0.8  # of half the height
_NARROWEST_FRAME = 6
_TIP = "The whole recording: click or drag to move.\nThe line below is green where the signal is good."


class Overview(QWidget):
    activated = pyqtSignal()
    range_requested = pyqtSignal(float, float)

    def __init__(self, opened: OpenedRecording, cursors: Cursors) -> None:
        super().__init__()
        self.opened, self.cursors = opened, cursors
        self._outline: list[QLineF] = []
        self._qualities: list[tuple[float, float, str]] = []
        self._grip_s = 0.0
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        configure(self, accessibleName="Overview", toolTip=_TIP)

    def draw(self) -> None:
        """Trace the recording again. A plain `update` is enough when only the cursors have moved."""
        opened, middle = self.opened, (self.height() - _QUALITY_PIXELS) / 2
        times, low, high = opened.traces.extremes("filtered", opened.channel, 0, opened.duration, 2 * self.width())
        scale = _PEAK_SHARE * middle / (opened.traces.usual_peak(opened.channel, 0, opened.duration) or 1)
        tops, bottoms = (middle - np.clip(edge * scale, -middle, middle) for edge in (high, low))
        self._outline = column_lines(times / (opened.duration or 1) * self.width(), tops, bottoms)
        runs = groupby(opened.result.statuses if opened.result else (), key=lambda status: status.quality)
        self._qualities = [(run[0].time - 1, run[-1].time, quality) for quality, group in runs if (run := list(group))]
        self.update()

    def resizeEvent(self, _: QResizeEvent | None) -> None:
        self.draw()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        painter, theme, cursors, height = QPainter(self), current_theme(), self.cursors, self.height()

        def band(start: float, end: float, top: float = 0) -> QRectF:
            return QRectF(self._x(start), top, self._x(end) - self._x(start), height - top)

        painter.fillRect(self.rect(), QColor(theme.plot))
        painter.setPen(QColor(theme.faint))
        if self._outline:
            painter.drawLines(*self._outline)
        for start, end, quality in self._qualities:
            colour = {"good": theme.good, "poor": theme.poor, "none": theme.grid}[quality]
            painter.fillRect(band(start, end, height - _QUALITY_PIXELS), QColor(colour))
        if cursors.calipers:
            painter.fillRect(band(*cursors.calipers), tint(theme.text, 0.2))
        for note in self.opened.notes:
            painter.fillRect(QRectF(self._x(note.time) - 3, 0, 6, 8), QColor(theme.poor))
        frame = band(cursors.start, cursors.end)
        spare = max(_NARROWEST_FRAME - frame.width(), 0) / 2
        frame.adjust(1 - spare, 1, spare - 1, -1 - _QUALITY_PIXELS)
        painter.fillRect(frame, tint(theme.s2, 0.18))
        painter.setPen(QPen(QColor(theme.s2), 2))
        painter.drawRect(frame)
        painter.fillRect(QRectF(self._x(cursors.playhead) - 1, 0, 2, height), QColor(theme.alert))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        self.activated.emit()
        offset = self._time(event.x()) - self.cursors.start
        self._grip_s = offset if 0 <= offset <= self.cursors.span else self.cursors.span / 2
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        self.range_requested.emit(self._time(event.x()) - self._grip_s, self.cursors.span)

    def _x(self, time: float) -> float:
        return time / (self.opened.duration or 1) * self.width()

    def _time(self, x: float) -> float:
        return x / self.width() * self.opened.duration
