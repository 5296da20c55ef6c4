"""The card beside the trace: rate, signal quality and advice, then the findings and the input level."""

import math
import time

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPaintEvent
from PyQt5.QtWidgets import QSizePolicy, QWidget

from rtpcg.auscultation.advice import advice_text
from rtpcg.dsp.intake import CLIPPING_LEVEL
from rtpcg.files.settings import Settings
from rtpcg.organs import organ_named

from ..widgets.controls import column, configure, row
from ..widgets.readout import Readout, quality_text
from ..widgets.theme import current_theme
from .history import History

_RANGE_DB = 60.0
_FALL_DB_PER_S = 15.0
_WARNING_S = 2.0
_ADVICE_LINES = 3
_HIDDEN = "The findings are hidden. X shows them."


class LevelMeter(QWidget):
    """The input level, with a clipping warning."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.setFixedHeight(32)
        self.setAccessibleName("Input level")
        self._settings, self.level_db, self.clipping = settings, -_RANGE_DB, False
        self._shown: object = None
        self._seen_at = self._clipped_at = -math.inf

    def show_peak(self, peak: float) -> None:
        now = time.monotonic()
        fallen = self.level_db - _FALL_DB_PER_S * (now - self._seen_at)
        self.level_db = max(20 * math.log10(peak + 1e-9), fallen, -_RANGE_DB) if peak else -_RANGE_DB
        self._seen_at = now
        if peak >= CLIPPING_LEVEL:
            self._clipped_at = now
        self.clipping = now - self._clipped_at < _WARNING_S
        if (shown := (round(self.level_db), self.clipping, self._settings.decibels)) != self._shown:
            self._shown = shown
            self.update()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        painter, theme = QPainter(self), current_theme()
        bar, caption = QRectF(0, 24, self.width(), 5), QRectF(0, 0, self.width(), 20)
        painter.fillRect(bar, QColor(theme.grid))
        bar.setWidth(self.width() * min(1 + self.level_db / _RANGE_DB, 1))
        painter.fillRect(bar, QColor(theme.alert if self.clipping else theme.accent))
        painter.setPen(QColor(theme.faint))
        painter.drawText(caption, Qt.AlignmentFlag.AlignLeft, "Input level")
        painter.setPen(QColor(theme.alert if self.clipping else theme.faint))
        reading = "CLIPPING" if self.clipping else f"{self.level_db:.0f} dB" * self._settings.decibels
        painter.drawText(caption, Qt.AlignmentFlag.AlignRight, reading)


class Vitals(Readout):
    def __init__(self, settings: Settings) -> None:
        super().__init__(width=236, rate_pixels=46, unit_pixels=0, quality_pixels=14)
        self._settings, self.meter = settings, LevelMeter(settings)
        self.rate.setFixedHeight(50)
        self.advice.setMinimumHeight(_ADVICE_LINES * self.advice.fontMetrics().lineSpacing())  # so nothing jumps
        self.advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.ecg.setFixedHeight(2 * self.ecg.fontMetrics().lineSpacing())
        for panel in self.panels:
            panel.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Ignored)
        self._gap = configure(QWidget(), visible=False)  # in the place of hidden findings
        head = row(self.rate, (self.unit, 1), spacing=8), self.quality, self.advice, self.ecg
        findings = ((part, 1) for part in (*self.panels, self._gap))
        self.setLayout(column(*head, *findings, self.meter, spacing=2, margin=10))
        self.lung.hide()

    def show_history(self, history: History, connected: bool, site: str = "", preparing: str = "") -> None:
        status, organ, hidden = history.status, organ_named(history.organ), self._settings.hide_findings
        quality = quality_text(organ, status.quality)
        # Bursts can make a signal poor however loud its beats are, so the figure would mislead there.
        if self._settings.decibels and status.quality == "good" and status.snr_db is not None:
            quality += f", {status.snr_db:.0f} dB"
        waiting = status.quality == "none" and status.advice is None
        quality = "○ Getting ready…" if preparing else "○ Listening…" if waiting else quality
        self.show_readings(status, None if hidden else history.per_minute, quality if connected else "○ No input")
        self.unit.setText(organ.long_unit)
        self.advice.setText(preparing or (_HIDDEN if hidden else advice_text(status.advice, site)))
        self._gap.setVisible(hidden)
        self.show_findings(organ, None if waiting else status, visible=not hidden)
