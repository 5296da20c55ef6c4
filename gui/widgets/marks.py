"""The shaded, labelled stretches on a trace: which there are, and the PyQtGraph item that draws them."""

from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pyqtgraph as pg
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QPainter

from rtpcg.lung.results import breath_marks
from rtpcg.results import Event, Sound, Spike

from .theme import current_theme, sized_font, tint

LABEL_PIXELS, LABEL_ROW_PIXELS = 14, 20
SHADE_OPACITY = 0.24
_LEAST_STRENGTH = 0.45


class Mark(NamedTuple):
    start: float
    end: float
    label: str
    colour: str
    strength: float = 1.0  # uncertain marks are fainter
    below: bool = False  # the label goes at the foot of the plot


def marks_between(
    start: float,
    end: float,
    *,
    sounds: Iterable[Sound] = (),
    edited: Container[Sound] = (),
    spikes: Iterable[Spike] = (),
    findings: Iterable[tuple[float, float, str]] = (),
    breaths: Iterable[Event] = (),
    gaps: Iterable[float] = (),
) -> list[Mark]:
    """The marks in view, in order of time. A finding is its start, end and label. `edited` sounds get an asterisk."""

    def in_view(spans: Iterable[Any]) -> Iterator[Any]:
        return (span for span in spans if span.end > start and span.start < end)

    theme, marks = current_theme(), []
    for sound in in_view(sounds):
        label, strength = sound.label + "*" * (sound in edited), max(sound.confidence**2, _LEAST_STRENGTH)
        marks.append(Mark(sound.start, sound.end, label, theme.of_sound(sound.kind), strength))
    marks += (Mark(spike.start, spike.end, "× spike", theme.spike, below=True) for spike in in_view(spikes))
    marks += (Mark(*found, theme.finding, below=True) for found in findings if found[1] > start and found[0] < end)
    turns = (turn for breath in in_view(breaths) for turn in breath_marks(breath))
    marks += (Mark(time, time, word, theme.faint if word == "out" else theme.s2) for time, word in turns)
    marks += (Mark(gap, gap, "sound lost", theme.alert, below=True) for gap in gaps if start <= gap <= end)
    return sorted(marks)


class Layer(pg.GraphicsObject):  # type: ignore[misc]
    """Covers its plot, and paints in pixels, so that text and lines keep their size at any zoom."""

    def __init__(self, z: int) -> None:
        super().__init__()
        self.setZValue(z)

    def boundingRect(self) -> QRectF:
        view = self.getViewBox()
        return QRectF() if view is None else QRectF(view.viewRect())

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: Any) -> None:
        self._to_pixels = painter.transform()
        painter.resetTransform()
        self.paint_area(painter, self._to_pixels.mapRect(self.boundingRect()))

    def paint_area(self, painter: QPainter, area: QRectF) -> None: ...

    def x_of(self, time: float) -> float:
        return self._to_pixels.m11() * time + self._to_pixels.dx()


class MarkLayer(Layer):
    """All of a plot's marks as one item. An item for each mark would be slow, and would leak."""

    def __init__(self) -> None:
        super().__init__(z=-10)
        self.set_marks(())

    def set_marks(self, marks: Sequence[Mark], captions: Sequence[tuple[float, str]] = ()) -> None:
        """A caption is a height and its text, at the left edge."""
        self.marks, self._captions = marks, captions
        self.update()

    def paint_area(self, painter: QPainter, area: QRectF) -> None:
        theme, above = current_theme(), area.bottom() + LABEL_PIXELS
        for height, text in self._captions:
            y = max(self._to_pixels.m22() * height + self._to_pixels.dy() + 4, area.top() + LABEL_PIXELS)
            if y <= above - LABEL_PIXELS:
                behind = QRectF(painter.fontMetrics().boundingRect(text)).translated(area.left() + 4, y)
                painter.fillRect(behind.adjusted(-3, 2, 3, -2), theme.caption_background)
                painter.setPen(tint(theme.text, 0.9))
                painter.drawText(QPointF(area.left() + 4, y), text)
                above = y
        painter.setFont(sized_font(LABEL_PIXELS, bold=True))
        free_from = {False: -1e9, True: -1e9}  # in the upper row of labels, and in the lower
        for mark in self.marks:
            left, right = self.x_of(mark.start), self.x_of(mark.end)
            shade = QRectF(left, area.top(), max(right - left, 2), area.height())
            painter.fillRect(shade, tint(mark.colour, SHADE_OPACITY * mark.strength))
            width = painter.fontMetrics().horizontalAdvance(mark.label) + 2
            top = area.bottom() - LABEL_ROW_PIXELS if mark.below else area.top()
            box = QRectF((left + right - width) / 2, top, width, LABEL_ROW_PIXELS)
            if box.left() >= free_from[mark.below]:
                painter.setPen(tint(mark.colour, mark.strength))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, mark.label)
                free_from[mark.below] = box.right()
