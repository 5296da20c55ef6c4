"""The panel beside the trace: rate, quality lamp, advice and level."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QVBoxLayout, QWidget

from rtpcg.advice import ADVICE
from rtpcg.results import Status

from .labels import PlainLabel
from .level_meter import LevelMeter
from .theme import DARK, Theme

# The lamp changes shape as well as colour.
_LAMPS = {"good": "● Good signal", "poor": "◐ Poor signal", "none": "○ No heart heard"}


class Vitals(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(230)
        self._theme = DARK
        self.rate = PlainLabel("--", pixels=92, bold=True)
        self.unit = PlainLabel("beats a minute")
        self.lamp = PlainLabel(pixels=16, bold=True)
        self.snr = PlainLabel()
        self.advice = PlainLabel(wrap=True)
        self.meter = LevelMeter()
        layout = QVBoxLayout(self)
        layout.setSpacing(2)
        for label in (self.rate, self.unit, self.lamp, self.snr, self.advice):
            label.setAlignment(Qt.AlignmentFlag.AlignHCenter)
            layout.addWidget(label)
        layout.insertSpacing(2, 12)
        layout.addStretch()
        layout.addWidget(self.meter)

    def set_theme(self, theme: Theme) -> None:
        self._theme = self.meter.theme = theme
        self.unit.set_colour(theme.faint)
        self.snr.set_colour(theme.faint)

    def show_status(self, rate: float | None, status: Status) -> None:
        theme = self._theme
        self.rate.setText(f"{rate:.0f}" if rate else "--")
        self.rate.set_colour(theme.text if status.quality == "good" else theme.faint)
        self.lamp.setText(_LAMPS[status.quality] if status.time else "○ Listening…")
        self.lamp.set_colour({"good": theme.good, "poor": theme.poor, "none": theme.faint}[status.quality])
        self.snr.setText("" if status.snr_db is None else f"SNR {status.snr_db:.0f} dB")
        self.advice.setText(ADVICE.get(status.advice or "", ""))
