"""All of a plot's marks as one item. An item for each mark would be slow, and would leak."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyqtgraph as pg
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QFont, QPainter

from .theme import tint

_LABEL_PIXELS = 14
_ROW_PIXELS = 20


class Mark(NamedTuple):
    start: float
    end: float
    label: str
    colour: str
    strength: float = 1.0  # uncertain marks are fainter
    below: bool = False  # the label goes at the foot of the plot


class Marks(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.marks: Sequence[Mark] = ()
        self.captions: Sequence[tuple[float, str, str]] = ()  # height, text and colour, at the left edge
        self._font = QFont()
        self._font.setPixelSize(_LABEL_PIXELS)
        self._font.setBold(True)
        self.setZValue(-10)

    def set_marks(self, marks: Sequence[Mark]) -> None:
        self.marks = marks
        self.update()

    def boundingRect(self) -> QRectF:
        view = self.getViewBox()
        return QRectF() if view is None else QRectF(view.viewRect())

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels = painter.transform()
        area = to_pixels.mapRect(self.boundingRect())
        painter.resetTransform()
        above: float = area.bottom() + _LABEL_PIXELS
        for height, text, colour in self.captions:
            y = max(to_pixels.m22() * height + to_pixels.dy() + 4, area.top() + _LABEL_PIXELS)
            if y <= above - _LABEL_PIXELS:
                behind = QRectF(painter.fontMetrics().boundingRect(text)).translated(area.left() + 4, y)
                painter.fillRect(
                    behind.adjusted(-3, 2, 3, -2), tint("black" if QColor(colour).lightness() > 127 else "white", 0.6)
                )
                painter.setPen(tint(colour, 0.9))
                painter.drawText(QPointF(area.left() + 4, y), text)
                above = y
        painter.setFont(self._font)
        taken = {False: -1e9, True: -1e9}
        for mark in self.marks:
            left, right = (to_pixels.m11() * time + to_pixels.dx() for time in (mark.start, mark.end))
            painter.fillRect(
                QRectF(left, area.top(), max(right - left, 2), area.height()),
                tint(mark.colour, 0.24 * mark.strength),
            )
            width = painter.fontMetrics().horizontalAdvance(mark.label) + 2
            top = area.bottom() - _ROW_PIXELS if mark.below else area.top()
            box = QRectF((left + right - width) / 2, top, width, _ROW_PIXELS)
            if box.left() >= taken[mark.below]:
                painter.setPen(tint(mark.colour, mark.strength))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, mark.label)
                taken[mark.below] = box.right()
