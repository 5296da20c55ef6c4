"""The chest, or the back, with the sites on it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from PyQt5.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen, QTransform
from PyQt5.QtWidgets import QSizePolicy, QWidget

from rtpcg.records.exam.store import STATE_WORDS, SiteState
from rtpcg.records.sites import Site

from ..widgets.theme import current_theme, sized_font, tint

_HALF_WIDTH = 0.5  # of the trunk, against the drawing's height
_RADIUS = 0.07
_BADGED_PIXELS = 10  # a spot of a smaller radius has its badge in the place of its letter
# While an exam is taken, a site has its progress; in its results, what was found there.
SpotState = SiteState | Literal["found", "clear", "unknown"]
_WORDS: dict[str, str] = {str(state): words for state, words in STATE_WORDS.items()}
_WORDS |= {"found": "Something was heard", "clear": "Clear", "unknown": "Cannot tell"}
# So that colour is never the only cue. A site that is done has no tick, which would read as "normal".
_BADGES = {"partial": "½", "interrupted": "…", "skipped": "×", "found": "!", "clear": "–", "unknown": "?"}


class Spot(NamedTuple):
    site: Site
    state: SpotState
    current: bool = False
    progress: float | None = None  # while it is being listened to


def _curves(*strokes: Sequence[float]) -> QPainterPath:
    """Each stroke is a point, then a control point and an end for each bend. It is drawn on both sides."""
    path = QPainterPath()
    for x, y, *rest in strokes:
        path.moveTo(x, y)
        for at in range(0, len(rest), 4):
            path.quadTo(rest[at], rest[at + 1], rest[at + 2], rest[at + 3])
    path.addPath(QTransform.fromScale(-1, 1).map(path))
    return path


_OUTLINE = (
    (0.25, 0.0, 0.24, 0.09, 0.5, 0.12, 0.8, 0.15, 1.0, 0.18, 1.24, 0.23, 1.27, 0.5, 1.28, 0.7, 1.3, 0.9),
    (1.0, 0.92, 0.97, 0.7, 0.92, 0.5, 0.9, 0.75, 0.82, 1.0),
)
# The ribs leave the sternum so that the 2nd and 4th spaces lie at the sites' heights, and the 5th under the mitral.
_FRONT = (
    (0.0, 0.19, 0.06, 0.19, 0.1, 0.17, 0.45, 0.19, 0.88, 0.18),
    (0.1, 0.17, 0.06, 0.45, 0.07, 0.68, 0.04, 0.74, 0.0, 0.77),
    *((0.08, y, 0.5, y + 0.07, 0.8, y - 0.05) for y in (0.21, 0.31, 0.43, 0.55, 0.67)),
    (0.06, 0.71, 0.45, 0.89, 0.82, 0.76),
)
_BACK = (
    *((0.0, 0.06 + 0.065 * n, 0.02, 0.06 + 0.065 * n, 0.04, 0.06 + 0.065 * n) for n in range(15)),
    (0.42, 0.25, 0.62, 0.22, 0.84, 0.27, 0.76, 0.48, 0.54, 0.65, 0.4, 0.48, 0.42, 0.25),
)


class Diagram(QWidget):
    chosen = pyqtSignal(object)  # a Site, on a click

    def __init__(self) -> None:
        super().__init__()
        self.spots: list[Spot] = []
        self._back = False
        self.setMinimumSize(120, 70)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        self.setAccessibleName("Auscultation sites")

    def show_spots(self, spots: list[Spot]) -> None:
        """Show sites of one side of the body. Of several takes at a site, the current one is drawn, or a positive."""
        ranked = sorted(spots, key=lambda spot: (spot.current, spot.state == "found", not spot.site.manoeuvre))
        drawn = {spot.site.key: spot for spot in ranked}.values()
        if (spots := [spot for spot in spots if spot in drawn]) != self.spots:
            self.spots, self._back = spots, all(spot.site.back for spot in spots)
            self.setAccessibleDescription("; ".join(f"{s.site.name}: {_WORDS[s.state]}" for s in spots))
            self.update()

    def centre_of(self, site: Site) -> QPointF:
        return self._to_pixels().map(QPointF(site.x, site.y))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if site := self._site_at(event):
            self.chosen.emit(site)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, to_pixels = current_theme(), self._to_pixels()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.Antialiasing)
            painter.strokePath(to_pixels.map(_curves(*_OUTLINE)), QPen(tint(theme.faint, 0.7), 1.5))
            bones = _curves(*(_BACK if self._back else _FRONT))
            painter.strokePath(to_pixels.map(bones), QPen(tint(theme.faint, 0.3), 1.2))
            painter.setPen(QColor(theme.faint))
            for x, side in zip((-1.1, 1.1), "LR" if self._back else "RL", strict=True):
                _write(painter, to_pixels.map(QPointF(x, 0.07)), 10, side)
            for spot in self.spots:
                self._paint_spot(painter, spot)

    def _size(self) -> float:
        return min(self.height() - 2, (self.width() - 4) / (2.6 * _HALF_WIDTH))

    def _to_pixels(self) -> QTransform:
        size = self._size()
        return QTransform(size * _HALF_WIDTH, 0, 0, size, self.width() / 2, (self.height() - size) / 2)

    def _site_at(self, event: QMouseEvent | None) -> Site | None:
        if not (event and event.button() == Qt.MouseButton.LeftButton):
            return None
        sites, reach = (spot.site for spot in self.spots), _RADIUS * self._size() + 2
        return next((s for s in sites if _square_around(self.centre_of(s), reach).contains(event.localPos())), None)

    def _paint_spot(self, painter: QPainter, spot: Spot) -> None:
        theme, centre, radius = current_theme(), self.centre_of(spot.site), _RADIUS * self._size()
        fills = {"found": theme.finding, "skipped": None, "pending": None, "unknown": theme.poor, "clear": theme.grid}
        fill = theme.accent if spot.current else fills.get(spot.state, theme.faint)
        painter.setPen(QPen(QColor(fill or theme.faint), 1.5))
        painter.setBrush(QColor(fill or theme.plot))
        painter.drawEllipse(centre, radius, radius)
        if spot.progress is not None:
            painter.setPen(QPen(QColor(theme.text), 3, cap=Qt.PenCapStyle.FlatCap))
            painter.drawArc(_square_around(centre, radius + 1.5), 90 * 16, -round(spot.progress * 360 * 16))
        painter.setFont(sized_font(round(1.25 * radius), bold=True))
        painter.setPen(QColor(theme.text if fill in (None, theme.grid) else theme.plot))
        alone = spot.state in _BADGES and radius < _BADGED_PIXELS
        _write(painter, centre, radius, _BADGES[spot.state] if alone else spot.site.letter)
        if spot.state in _BADGES and spot.progress is None and not alone:
            corner = centre + QPointF(radius * (1 if spot.site.x > 0 else -1), -0.8 * radius)
            painter.setPen(QPen(QColor(theme.faint), 1))
            painter.setBrush(QColor(theme.plot))
            painter.drawEllipse(corner, 6.5, 6.5)
            painter.setFont(sized_font(10, bold=True))
            painter.setPen(QColor(theme.text))
            _write(painter, corner, 7, _BADGES[spot.state])


def _write(painter: QPainter, centre: QPointF, reach: float, text: str) -> None:
    painter.drawText(_square_around(centre, reach), Qt.AlignmentFlag.AlignCenter, text)


def _square_around(centre: QPointF, reach: float) -> QRectF:
    return QRectF(centre.x() - reach, centre.y() - reach, 2 * reach, 2 * reach)
