"""A ring buffer of pixel columns, as wide as the plot. A frame draws only the new ones, and copies the rest."""

from collections.abc import Callable, Iterator

from PyQt5.QtGui import QPainter, QPixmap

Columns = tuple[int, int]  # from the first up to the second


def merged(stretches: list[Columns], within: Columns) -> list[Columns]:
    joined: list[Columns] = []
    for first, stop in sorted((max(first, within[0]), min(stop, within[1])) for first, stop in stretches):
        if joined and first <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], stop)
        elif first < stop:
            joined.append((first, stop))
    return joined


class RingPixmap:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._pixmap = QPixmap(width, height)

    def pieces(self, first: int, stop: int) -> Iterator[Columns]:
        """These columns, cut where the ring wraps around."""
        while first < stop:
            end = min(stop, first - first % self.width + self.width)
            yield first, end
            first = end

    def draw(self, stretches: list[Columns], paint: Callable[[QPainter, int, int], None]) -> None:
        """`paint` gets the first column and the stop, and a painter that has the first at x = 0."""
        with QPainter(self._pixmap) as painter:
            for stretch in stretches:
                for first, stop in self.pieces(*stretch):
                    painter.resetTransform()
                    painter.translate(first % self.width, 0)
                    paint(painter, first, stop)

    def show(self, painter: QPainter, columns: Columns, x_of: Callable[[int], int]) -> None:
        for first, stop in self.pieces(*columns):
            painter.drawPixmap(x_of(first), 0, self._pixmap, first % self.width, 0, stop - first, self.height)
