"""A lane's marks, laid out in columns."""

from typing import NamedTuple

from PyQt5.QtCore import QRect, Qt
from PyQt5.QtGui import QFontMetrics, QPainter

from ...widgets.marks import LABEL_PIXELS, LABEL_ROW_PIXELS, SHADE_OPACITY, Mark
from ...widgets.theme import tint
from .ring_pixmap import Columns
from .scene import Scene


class _Place(NamedTuple):
    shade: Columns
    label: Columns | None  # None where another's was in the way
    whole: Columns


class Shading:
    """A mark keeps the place that it was first given, so that no label flickers as others come and go."""

    def __init__(self) -> None:
        self.places: dict[Mark, _Place] = {}

    def set_marks(self, marks: list[Mark], scene: Scene) -> list[Columns]:
        """Show these marks from now on. Returns the columns that have to be drawn again."""
        changed = [self.places.pop(mark).whole for mark in self.places.keys() - set(marks)]
        if new := sorted(set(marks) - self.places.keys()):
            metrics = QFontMetrics(scene.font(LABEL_PIXELS, bold=True))
            for mark in new:
                self.places[mark] = self._place(mark, metrics.horizontalAdvance(mark.label) + 2, scene)
                changed.append(self.places[mark].whole)
        return changed

    def paint(self, painter: QPainter, scene: Scene, first: int, stop: int, height: int) -> None:
        row = round(LABEL_ROW_PIXELS * scene.unit)
        for mark in sorted(m for m, place in self.places.items() if place.whole[0] < stop and first < place.whole[1]):
            (left, right), label, _ = self.places[mark]
            left, right = max(left, first), min(right, stop)
            if left < right:
                shade = tint(mark.colour, SHADE_OPACITY * mark.strength)
                painter.fillRect(left - first, 0, right - left, height, shade)
            if label:
                painter.setFont(scene.font(LABEL_PIXELS, bold=True))
                painter.setPen(tint(mark.colour, mark.strength))
                box = QRect(label[0] - first, height - row if mark.below else 0, label[1] - label[0], row)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, mark.label)

    def _place(self, mark: Mark, width: int, scene: Scene) -> _Place:
        left = scene.column(mark.start)
        right = max(scene.column(mark.end), left + round(2 * scene.unit))
        start = (left + right - width) // 2
        taken = (place.label for other, place in self.places.items() if place.label and other.below == mark.below)
        if not mark.label or any(first < start + width and start < stop for first, stop in taken):
            return _Place((left, right), None, (left, right))
        return _Place((left, right), (start, start + width), (min(left, start), max(right, start + width)))
