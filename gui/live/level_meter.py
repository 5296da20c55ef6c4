"""The input level, with a clipping warning."""

import math
import time

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

from rtpcg.dsp.intake import CLIPPING_LEVEL
from rtpcg.files.settings import Settings

from ..widgets.theme import current_theme

_RANGE_DB = 60.0
_FALL_DB_PER_S = 15.0
_WARNING_S = 2.0


class LevelMeter(QWidget):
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
