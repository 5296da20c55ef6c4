"""One site of one visit: its name, its rate and signal quality, and a strip that plays on a click."""

import numpy as np
from PyQt5.QtCore import QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt5.QtWidgets import QSizePolicy, QWidget

from rtpcg.records.results import SiteResult
from rtpcg.records.thumbnails import Thumbnail
from rtpcg.results import Event, Mark

from ..widgets.controls import Button, Card, column, configure, row
from ..widgets.labels import PlainLabel, Title
from ..widgets.plots import column_lines
from ..widgets.theme import current_theme, tint

_PEAK_SHARE = 0.7  # of the strip's half height
_SYMBOLS = {"Retake": "restart", "Open": "arrow-expand", "Compare": "compare"}


class Strip(QWidget):
    clicked = pyqtSignal()

    def __init__(self, site: SiteResult, thumbnail: Thumbnail | None) -> None:
        super().__init__()
        self.site, self._thumbnail = site, thumbnail
        self.playhead: float | None = None
        self.setMinimumHeight(40)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        if thumbnail:
            self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_site(self, site: SiteResult) -> None:
        self.site = site
        self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        painter, theme, thumbnail, height = QPainter(self), current_theme(), self._thumbnail, self.height()
        painter.fillRect(self.rect(), QColor(theme.plot))
        if thumbnail is None or self.site.result is None:
            return
        start, scale = thumbnail.start, self.width() / thumbnail.span
        if self.playhead is not None:  # the view jumps ahead by whole spans
            start += (self.playhead - start) // thumbnail.span * thumbnail.span

        def band(first: float, last: float, colour: QColor, top: float, depth: float) -> None:
            if last > start and first < start + thumbnail.span:
                painter.fillRect(QRectF((first - start) * scale, top, max((last - first) * scale, 2), depth), colour)

        found: list[Mark | Event] = [*self.site.result.marks, *self.site.result.events]
        for mark in found:
            band(mark.start, mark.end, tint(theme.finding, 0.25), 0, height)
        for sound in self.site.result.sounds:
            band(sound.start, sound.end, QColor(theme.of_sound(sound.kind)), 0, 3)
        for own in self.site.marked:
            band(own.start, own.end, QColor(theme.text), height - 3, 3)
        shown = slice(*np.searchsorted(thumbnail.times, (start, start + thumbnail.span)))
        tops, bottoms = (height / 2 * (1 - _PEAK_SHARE * edge[shown]) for edge in (thumbnail.high, thumbnail.low))
        painter.setPen(QColor(theme.wave))
        if lines := column_lines((thumbnail.times[shown] - start) * scale, tops, bottoms):
            painter.drawLines(*lines)
        for gap in self.site.gaps:
            band(gap, gap, QColor(theme.alert), 0, height)
        if self.playhead is not None:
            band(self.playhead, self.playhead, QColor(theme.accent), 0, height)


class SiteCard(Card):
    """`actions` names its buttons, beside the one that plays. What was found is said once, over all the cards."""

    def __init__(self, site: SiteResult, thumbnail: Thumbnail | None, actions: tuple[str, ...]) -> None:
        super().__init__()
        self.site, self.thumbnail = site, thumbnail
        self.play = Button("", "play", role="flat", tip=f"Play or stop: {site.name}")
        tip = "\n".join([*site.findings, "", *site.details]).strip()
        self.strip = configure(Strip(site, thumbnail), toolTip=tip, clicked=self.play.click)
        self.facts = Title(site.facts, pixels=12, bold=False, role="faint")
        self.buttons = {name: Button("", _SYMBOLS[name], role="flat", tip=f"{name}: {site.name}") for name in actions}
        asks = site.needs_retake and "Retake" in actions
        self.advice = PlainLabel(pixels=12, wrap=True, role="faint")
        if asks:
            self.buttons["Retake"].setText("Retake" if site.result else "Record")
        for name, button in (self.buttons | {"Play": self.play}).items():
            enabled = name == "Retake" or thumbnail is not None
            configure(button, enabled=enabled, styleSheet="QPushButton { padding: 1px 4px }")
        heading = row(self.play, Title(site.name, pixels=13), (self.facts, 1), *self.buttons.values(), spacing=4)
        self.setLayout(column(heading, self.advice, (self.strip, 1), spacing=1, margin=4))
        self.advice.show_text(site.advice * asks)
        self.strip.setVisible(thumbnail is not None)

    def show_playhead(self, time: float | None) -> None:
        if (time is None) != (self.strip.playhead is None):
            self.play.set_symbol("play" if time is None else "stop")
        self.strip.playhead = time
        self.strip.update()
