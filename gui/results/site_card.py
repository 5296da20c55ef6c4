"""One site of one visit: its name, what was found there, and a strip that plays on a click."""

import numpy as np
from PyQt5.QtCore import QLineF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt5.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from rtpcg.records.exam.sites import SITES
from rtpcg.records.results import SiteResult
from rtpcg.records.sketches import Sketch

from ..widgets.labels import PlainLabel
from ..widgets.theme import Theme, tint

_PEAK_SHARE = 0.7  # of the strip's half height


class Strip(QWidget):
    clicked = pyqtSignal()

    def __init__(self, site: SiteResult, sketch: Sketch | None, theme: Theme) -> None:
        super().__init__()
        self._site, self._sketch, self._theme = site, sketch, theme
        self.playhead: float | None = None
        self.setMinimumHeight(36)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        if sketch:
            self.setCursor(Qt.CursorShape.PointingHandCursor)
            self.setToolTip("Click to play or to stop")

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        painter, theme, sketch, height = QPainter(self), self._theme, self._sketch, self.height()
        painter.fillRect(self.rect(), QColor(theme.plot))
        if sketch is None or self._site.result is None:
            return
        start, scale = sketch.start, self.width() / sketch.span
        if self.playhead is not None:  # the page turns
            start += (self.playhead - start) // sketch.span * sketch.span

        def band(first: float, last: float, colour: QColor, top: float, depth: float) -> None:
            if last > start and first < start + sketch.span:
                painter.fillRect(QRectF((first - start) * scale, top, max((last - first) * scale, 2), depth), colour)

        for mark in sketch.findings:
            band(mark.start, mark.end, tint(theme.finding, 0.35), 0, height)
        for sound in self._site.result.sounds:
            band(sound.start, sound.end, QColor(theme.s1 if sound.kind == "S1" else theme.s2), 0, 3)
        for own in self._site.marked:
            band(own.start, own.end, QColor(theme.text), height - 3, 3)
        shown = slice(*np.searchsorted(sketch.times, (start, start + sketch.span)))
        tops, bottoms = (height / 2 * (1 - _PEAK_SHARE * edge[shown]) for edge in (sketch.high, sketch.low))
        columns = zip(((sketch.times[shown] - start) * scale).tolist(), tops.tolist(), bottoms.tolist(), strict=True)
        painter.setPen(QColor(theme.wave))
        if lines := [QLineF(x, top, x, bottom + 0.5) for x, top, bottom in columns]:
            painter.drawLines(*lines)
        for gap in self._site.gaps:
            band(gap, gap, QColor(theme.poor), 0, height)
        if self.playhead is not None:
            band(self.playhead, self.playhead, QColor(theme.alert), 0, height)


class SiteCard(QWidget):
    """`actions` names its buttons, beside the one that plays."""

    def __init__(self, site: SiteResult, sketch: Sketch | None, theme: Theme, actions: tuple[str, ...]) -> None:
        super().__init__()
        self.site, self.sketch = site, sketch
        self.play, self.strip = QToolButton(), Strip(site, sketch, theme)
        self.buttons = {name: QToolButton() for name in actions}
        self.findings, self.facts = PlainLabel(site.summary, bold=bool(site.heard), wrap=True), PlainLabel(pixels=12)
        self.findings.set_colour(theme.finding if site.heard else theme.poor if site.weak else theme.text)
        poor = site.result is not None and site.result.quality == "poor"
        facts = site.rate, site.quality * poor, site.gap_count, "beats edited" * site.edited
        self.facts.setText(" · ".join(filter(None, facts)))
        self.facts.set_colour(theme.faint)
        self.setToolTip("\n".join([*site.findings, "", *site.details]).strip())
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        row.setSpacing(4)
        row.addWidget(self.play)
        row.addWidget(self.findings, 1)
        row.addWidget(self.facts)
        for name, button in self.buttons.items():
            button.setText(name)
            button.setAccessibleName(f"{name} {site.name}")
            button.setAutoRaise(not (name == "Retake" and site.weak))
            button.setEnabled(name == "Retake" or sketch is not None)
            row.addWidget(button)
        for button in (self.play, *self.buttons.values()):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.setFixedHeight(self.fontMetrics().height() + 5)
        if site.weak and "Retake" in self.buttons:
            self.buttons["Retake"].setStyleSheet(f"border: 1px solid {theme.poor}; border-radius: 3px; padding: 0 4px")
        self.play.setEnabled(sketch is not None)
        self.play.setFixedWidth(
            max(self.fontMetrics().horizontalAdvance(f"► {s.name}") for s in SITES[site.organ]) + 14
        )
        self.play.setAccessibleName(f"Play {site.name}")
        self.strip.clicked.connect(self.play.click)
        column.addLayout(row)
        advice = site.advice if site.weak and "Retake" in self.buttons else ""
        own = [*site.listener, *filter(None, [site.conclusion.words])]
        for text in filter(None, (advice, f"Listener: {'; '.join(own)}" * bool(own))):
            column.addWidget(line := PlainLabel(text, pixels=12, wrap=True))
            line.set_colour(theme.faint)
        column.addWidget(self.strip, 1)
        self.show_playhead(None)

    def show_playhead(self, time: float | None) -> None:
        self.play.setText(f"{'►' if time is None else '■'} {self.site.name}")
        self.strip.playhead = time
        self.strip.update()
