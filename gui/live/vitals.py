"""The card beside the trace: rate, signal quality and advice, then the findings and the input level."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QSizePolicy, QWidget

from rtpcg.auscultation.advice import advice_text
from rtpcg.organs import organ_named

from ..widgets.controls import Card, column, row
from ..widgets.ecg import EcgQuality
from ..widgets.findings_panel import FindingsPanel
from ..widgets.labels import PlainLabel, quality_text
from ..widgets.lung_panel import LungPanel
from ..widgets.theme import DARK, Theme
from .history import History
from .level_meter import LevelMeter

_ADVICE_LINES = 3
_HIDDEN = "The findings are hidden. X shows them."


class Vitals(Card):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(236)
        self._theme = DARK
        self.decibels = self.concealed = False
        self.rate, self.unit = PlainLabel("--", pixels=46, bold=True), PlainLabel(wrap=True, role="faint")
        self.rate.setFixedHeight(50)
        self.quality, self.advice = PlainLabel(pixels=14, bold=True), PlainLabel(pixels=12, wrap=True, role="faint")
        self.advice.setMinimumHeight(_ADVICE_LINES * self.advice.fontMetrics().lineSpacing())  # so nothing jumps
        self.advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.ecg = EcgQuality()
        self.ecg.setFixedHeight(2 * self.ecg.fontMetrics().lineSpacing())
        self.findings, self.lung_findings, self.meter = FindingsPanel(), LungPanel(), LevelMeter()
        for panel in (self.findings, self.lung_findings):
            panel.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Ignored)
        self._gap = QWidget()  # in the place of hidden findings
        self.lung_findings.hide()
        self._gap.hide()
        head = row(self.rate, (self.unit, 1), spacing=8), self.quality, self.advice, self.ecg
        self.setLayout(
            column(*head, (self.findings, 1), (self.lung_findings, 1), (self._gap, 1), self.meter, spacing=2, margin=10)
        )

    def set_theme(self, theme: Theme) -> None:
        self._theme = self.meter.theme = theme
        self.findings.set_theme(theme)
        self.lung_findings.set_theme(theme)

    def show_history(self, history: History, connected: bool, site: str = "", preparing: str = "") -> None:
        theme, status, organ = self._theme, history.status, organ_named(history.organ)
        self.rate.setText(f"{history.per_minute:.0f}" if history.per_minute and not self.concealed else "--")
        self.rate.set_colour(theme.text if status.quality == "good" else theme.faint)
        self.unit.setText(organ.long_unit)
        quality, self.meter.decibels = quality_text(status.quality, organ.unheard), self.decibels
        # Bursts can make a signal poor however loud its beats are, so the figure would mislead there.
        if self.decibels and status.quality == "good" and status.snr_db is not None:
            quality += f", {status.snr_db:.0f} dB"
        waiting = status.quality == "none" and status.advice is None
        quality = "○ Getting ready…" if preparing else "○ Listening…" if waiting else quality
        self.quality.setText(quality if connected else "○ No input")
        self.quality.set_colour(theme.of_quality(status.quality))
        self.advice.setText(preparing or (_HIDDEN if self.concealed else advice_text(status.advice, site)))
        self.ecg.show_ecg(status.ecg, theme)
        self._gap.setVisible(self.concealed)
        self.findings.setVisible(organ.has_beats and not self.concealed)
        self.findings.show_result(None if waiting else status)
        self.lung_findings.setVisible(not (organ.has_beats or self.concealed))
        self.lung_findings.show_result(None if organ.has_beats else status)
