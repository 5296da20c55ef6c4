"""One site of one visit: its name, its rate and signal quality, and a strip that plays on a click."""

import numpy as np
from PyQt5.QtCore import QLineF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt5.QtWidgets import QSizePolicy, QWidget

from rtpcg.records.results import SiteResult
from rtpcg.records.sketches import Sketch
from rtpcg.results import Event, Mark

from ..widgets.controls import Button, Card, column, row
from ..widgets.labels import PlainLabel, Title
from ..widgets.theme import Theme, tint

_PEAK_SHARE = 0.7  # of the strip's half height
_SYMBOLS = {"Retake": "restart", "Open": "arrow-expand", "Compare": "compare"}


class Strip(QWidget):
    clicked = pyqtSignal()

    def __init__(self, site: SiteResult, sketch: Sketch | None, theme: Theme) -> None:
        super().__init__()
        self.site, self._sketch, self._theme = site, sketch, theme
        self.playhead: float | None = None
        self.setMinimumHeight(40)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        if sketch:
            self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_site(self, site: SiteResult) -> None:
        self.site = site
        self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        painter, theme, sketch, height = QPainter(self), self._theme, self._sketch, self.height()
        painter.fillRect(self.rect(), QColor(theme.plot))
        if sketch is None or self.site.result is None:
            return
        start, scale = sketch.start, self.width() / sketch.span
        if self.playhead is not None:  # the page turns
            start += (self.playhead - start) // sketch.span * sketch.span

        def band(first: float, last: float, colour: QColor, top: float, depth: float) -> None:
            if last > start and first < start + sketch.span:
                painter.fillRect(QRectF((first - start) * scale, top, max((last - first) * scale, 2), depth), colour)

        found: list[Mark | Event] = [*self.site.result.marks, *self.site.result.events]
        for mark in found:
            band(mark.start, mark.end, tint(theme.finding, 0.25), 0, height)
        for sound in self.site.result.sounds:
            band(sound.start, sound.end, QColor(theme.s1 if sound.kind == "S1" else theme.s2), 0, 3)
        for own in self.site.marked:
            band(own.start, own.end, QColor(theme.text), height - 3, 3)
        shown = slice(*np.searchsorted(sketch.times, (start, start + sketch.span)))
        tops, bottoms = (height / 2 * (1 - _PEAK_SHARE * edge[shown]) for edge in (sketch.high, sketch.low))
        columns = zip(((sketch.times[shown] - start) * scale).tolist(), tops.tolist(), bottoms.tolist(), strict=True)
        painter.setPen(QColor(theme.wave))
        if lines := [QLineF(x, top, x, bottom + 0.5) for x, top, bottom in columns]:
            painter.drawLines(*lines)
        for gap in self.site.gaps:
            band(gap, gap, QColor(theme.alert), 0, height)
        if self.playhead is not None:
            band(self.playhead, self.playhead, QColor(theme.accent), 0, height)


class SiteCard(Card):
    """`actions` names its buttons, beside the one that plays. What was found is said once, over all the cards."""

    def __init__(self, site: SiteResult, sketch: Sketch | None, theme: Theme, actions: tuple[str, ...]) -> None:
        super().__init__()
        self.site, self.sketch = site, sketch
        self.play, self.strip = Button(role="flat", tip=f"Play or stop: {site.name}"), Strip(site, sketch, theme)
        self.facts = Title(site.facts, pixels=12, bold=False, role="faint")
        self.buttons = {name: Button("", _SYMBOLS[name], role="flat", tip=f"{name}: {site.name}") for name in actions}
        asks = site.needs_retake and "Retake" in actions
        self.advice = PlainLabel(site.advice * asks, pixels=12, wrap=True, role="faint")
        if asks:
            self.buttons["Retake"].setText("Retake" if site.result else "Record")
        for name, button in (self.buttons | {"Play": self.play}).items():
            button.setEnabled(name == "Retake" or sketch is not None)
            button.setStyleSheet("QPushButton { padding: 1px 4px }")
        self.strip.setToolTip("\n".join([*site.findings, "", *site.details]).strip())
        self.strip.clicked.connect(self.play.click)
        heading = row(self.play, Title(site.name, pixels=13), (self.facts, 1), *self.buttons.values(), spacing=4)
        self.setLayout(column(heading, self.advice, (self.strip, 1), spacing=1, margin=4))
        self.advice.setVisible(bool(self.advice.text()))
        self.strip.setVisible(sketch is not None)
        self.play.set_symbol("play")

    def show_playhead(self, time: float | None) -> None:
        if (time is None) != (self.strip.playhead is None):
            self.play.set_symbol("play" if time is None else "stop")
        self.strip.playhead = time
        self.strip.update()
