"""The panel beside the trace: findings, then rate, quality lamp, advice and level."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from rtpcg.auscultation.advice import advice_text
from rtpcg.organs import organ_named

from ..widgets.ecg import EcgLamp
from ..widgets.findings_panel import FindingsPanel
from ..widgets.labels import PlainLabel
from ..widgets.lung_panel import LungPanel
from ..widgets.theme import DARK, Theme
from .history import History
from .level_meter import LevelMeter

# The lamp changes shape as well as colour.
_LAMPS = {"good": "● Good signal", "poor": "◐ Poor signal", "none": "○ {}"}
_ADVICE_LINES = 4


class Vitals(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(240)
        self._theme = DARK
        self.rate = PlainLabel("--", pixels=56, bold=True)
        self.rate.setFixedHeight(58)
        self.unit, self.lamp, self.advice = (
            PlainLabel(),
            PlainLabel(pixels=15, bold=True),
            PlainLabel(pixels=12, wrap=True),
        )
        self.advice.setFixedHeight(
            _ADVICE_LINES * self.advice.fontMetrics().lineSpacing()
        )  # so that nothing below it jumps
        self.ecg = EcgLamp()
        self.ecg.setFixedHeight(2 * self.ecg.fontMetrics().lineSpacing())
        self.findings, self.lung_findings, self.meter = FindingsPanel(), LungPanel(), LevelMeter()
        for panel in (self.findings, self.lung_findings):
            panel.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Ignored)
        self.lung_findings.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 0, 6, 4)
        layout.setSpacing(2)
        layout.addWidget(self.findings, 1)
        layout.addWidget(self.lung_findings, 1)
        for label in (self.rate, self.unit, self.lamp, self.advice, self.ecg):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(label)
        layout.addWidget(self.meter)

    def set_theme(self, theme: Theme) -> None:
        self._theme = self.meter.theme = theme
        self.unit.set_colour(theme.faint)
        self.findings.set_theme(theme)
        self.lung_findings.set_theme(theme)

    def show_history(self, history: History, connected: bool, site: str = "", preparing: str = "") -> None:
        theme, status, organ = self._theme, history.status, organ_named(history.organ)
        self.rate.setText(f"{history.per_minute:.0f}" if history.per_minute else "--")
        self.rate.set_colour(theme.text if status.quality == "good" else theme.faint)
        self.unit.setText(organ.long_unit)
        lamp = _LAMPS[status.quality].format(organ.unheard)
        # Bursts can make a signal poor however loud its beats are, so the figure would mislead there.
        if status.quality == "good" and status.snr_db is not None:
            lamp += f", {status.snr_db:.0f} dB"
        waiting = status.quality == "none" and status.advice is None
        lamp = "○ Getting ready…" if preparing else "○ Listening…" if waiting else lamp
        self.lamp.setText(lamp if connected else "○ No input")
        self.lamp.set_colour({"good": theme.good, "poor": theme.poor, "none": theme.faint}[status.quality])
        self.advice.setText(preparing or advice_text(status.advice, site))
        self.ecg.show_ecg(status.ecg, theme)
        self.findings.setVisible(organ.has_beats)
        self.findings.show_result(None if waiting else status)
        self.lung_findings.setVisible(not organ.has_beats)
        self.lung_findings.show_result(None if organ.has_beats else status)
