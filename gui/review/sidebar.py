"""Beside the plots: a recording's findings, rate and quality, the clinician's conclusion, and notes."""

from collections.abc import Callable

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QListWidget, QSizePolicy, QTabWidget

from rtpcg.auscultation.advice import advice_text
from rtpcg.organs import organ_named
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.review.edits import Note
from rtpcg.records.review.opened import OpenedRecording
from rtpcg.records.sites import Site

from ..widgets.conclusion_form import ConclusionForm
from ..widgets.controls import Card, Scroller, column, row
from ..widgets.ecg import EcgQuality
from ..widgets.findings_panel import FindingsPanel
from ..widgets.labels import Heading, PlainLabel, quality_text
from ..widgets.lung_panel import LungPanel
from ..widgets.theme import DARK, Theme
from .plots import precise_clock

_LISTED_CHARACTERS = 300


def rate_of(opened: OpenedRecording) -> tuple[str, str]:
    """The rate as it is shown, and its unit."""
    organ = organ_named(opened.organ)
    rate = opened.result and organ.per_minute(opened.result)
    return f"{rate:.0f}" if rate else "--", organ.unit


def quality_of(opened: OpenedRecording) -> str:
    if opened.result is None:
        return "Not analysed" if opened.problem else "Analysing…"
    return quality_text(opened.result.quality, organ_named(opened.organ).unheard)


class Sidebar(Card):
    """The clinician's own findings have a tab before the automatic ones, and it is on top if there are any."""

    note_chosen = pyqtSignal(Note)
    note_opened = pyqtSignal()

    def __init__(self, conclude: Callable[[Conclusion, Conclusion], Conclusion]) -> None:
        super().__init__()
        self.compact = False  # half a small screen has no room for the list of notes
        self._theme = DARK
        self._notes: tuple[Note, ...] = ()
        self.rate, self.unit = PlainLabel("--", pixels=26, bold=True), PlainLabel(pixels=12, wrap=True, role="faint")
        self.quality = PlainLabel(pixels=12, bold=True)
        self.advice, self.lung_findings = PlainLabel(pixels=12, wrap=True, role="faint"), LungPanel()
        self.ecg, self.conclusion, self.findings = EcgQuality(), ConclusionForm(conclude, narrow=True), FindingsPanel()
        self.findings.setMinimumHeight(150)
        self.findings.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)
        self.notes_title, self.notes = Heading("Notes"), QListWidget()
        self.notes.setWordWrap(True)
        self.notes.setMinimumHeight(70)
        self.notes.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)
        self.notes.clicked.connect(lambda index: self.note_chosen.emit(self._notes[index.row()]))
        self.notes.doubleClicked.connect(lambda _: self.note_opened.emit())
        self.notes.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.notes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(262)
        rate = row(self.rate, (self.unit, 1), self.quality)
        automatic = rate, self.advice, self.ecg, (self.findings, 300), self.lung_findings
        notes = self.notes_title, (self.notes, 100), None
        self.tabs = QTabWidget()
        self.tabs.addTab(Scroller(column(self.conclusion, margin=4)), "Your findings")
        self.tabs.addTab(Scroller(column(*automatic, *notes, spacing=3, margin=4)), "Automatic")
        self.setLayout(column(self.tabs, margin=4))

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.findings.set_theme(theme)
        self.lung_findings.set_theme(theme)

    def show_recording(self, opened: OpenedRecording, selected: Note | None, site: Site | None) -> None:
        theme, result, organ = self._theme, opened.result, organ_named(opened.organ)
        rate, unit = rate_of(opened)
        quality = result.quality if result else "none"
        self.rate.setText(rate)
        self.rate.set_colour(theme.text if quality == "good" or opened.edited else theme.faint)
        self.unit.setText(f"{unit}, by your marks" if opened.edited else unit)
        self.quality.setText(quality_of(opened))
        self.quality.set_colour(theme.of_quality(quality))
        advice = [advice_text(result.advice, site.key if site else None)] if result and result.advice else []
        advice += ["Updating the findings…" if opened.stale else "Findings follow your beats (*)."] * opened.edited
        self.advice.setText("\n".join(advice))
        self.advice.setVisible(bool(advice))
        self.ecg.show_ecg(result.ecg if result else None, theme)
        self.findings.setVisible(organ.has_beats and result is not None)
        self.findings.show_result(result if organ.has_beats else None)
        self.lung_findings.setVisible(not organ.has_beats)
        self.lung_findings.show_result(None if organ.has_beats else result)
        concluded = opened.editor.edits.conclusion_on(opened.channel)
        if not self.conclusion.rows:
            self.tabs.setCurrentIndex(0 if concluded else 1)
        self.conclusion.setEnabled(not opened.editor.locked)
        self.conclusion.show_conclusion([opened.organ], concluded)
        self._show_notes(opened.notes, selected)

    def _show_notes(self, notes: tuple[Note, ...], selected: Note | None) -> None:
        if notes != self._notes:
            self._notes = notes
            self.notes.clear()
            self.notes.addItems(f"{precise_clock(note.time)}  {note.text[:_LISTED_CHARACTERS]}" for note in notes)
        self.notes.setCurrentRow(notes.index(selected) if selected in notes else -1)
        for widget in (self.notes_title, self.notes):
            widget.setVisible(bool(notes) and not self.compact)
