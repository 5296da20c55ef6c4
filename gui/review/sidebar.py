"""Beside the plots: a recording's findings, rate and quality, the listener's conclusion, and notes."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QFrame, QHBoxLayout, QListWidget, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from rtpcg.auscultation.advice import advice_text
from rtpcg.organs import organ_named
from rtpcg.records.exam.sites import Site
from rtpcg.records.review.edits import Note
from rtpcg.records.review.opened import OpenedRecording

from ..widgets.conclusion_panel import ConclusionPanel
from ..widgets.ecg import EcgLamp
from ..widgets.findings_panel import FindingsPanel
from ..widgets.labels import PlainLabel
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
    nothing = f"○ {organ_named(opened.organ).unheard}"
    return {"good": "● Good signal", "poor": "◐ Poor signal", "none": nothing}[opened.result.quality]


class Sidebar(QScrollArea):
    note_chosen = pyqtSignal(Note)
    note_opened = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.compact = False  # half a small screen has no room for the list of notes
        self._theme = DARK
        self._notes: tuple[Note, ...] = ()
        self.rate, self.unit = PlainLabel("--", pixels=28, bold=True), PlainLabel()
        self.lamp = PlainLabel(pixels=13, bold=True)
        self.advice, self.lung_findings = PlainLabel(pixels=12, wrap=True), LungPanel()
        self.ecg, self.conclusion = EcgLamp(), ConclusionPanel()
        self.findings = FindingsPanel()
        self.findings.setMinimumHeight(170)
        self.findings.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)
        self.notes_title, self.notes = PlainLabel("Notes", bold=True), QListWidget()
        self.notes.setWordWrap(True)
        self.notes.setMinimumHeight(70)
        self.notes.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)
        self.notes.clicked.connect(lambda index: self.note_chosen.emit(self._notes[index.row()]))
        self.notes.doubleClicked.connect(lambda _: self.note_opened.emit())
        for scrolling in (self, self.notes):
            scrolling.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            scrolling.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(246)
        self.setFrameShape(QFrame.NoFrame)
        self.setWidgetResizable(True)
        column = QVBoxLayout(page := QWidget())
        column.setContentsMargins(8, 0, 6, 4)
        column.setSpacing(3)
        column.addWidget(self.findings, 300)
        column.addWidget(self.lung_findings)
        column.addLayout(row := QHBoxLayout())
        row.setSpacing(8)
        row.addWidget(self.rate)
        row.addWidget(self.unit, 1)
        for part in (self.lamp, self.advice, self.ecg, self.conclusion):
            column.addWidget(part)
        column.addWidget(self.notes_title)
        column.addWidget(self.notes, 100)
        column.addStretch(1)
        self.setWidget(page)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.unit.set_colour(theme.faint)
        self.advice.set_colour(theme.faint)
        self.findings.set_theme(theme)
        self.lung_findings.set_theme(theme)

    def show_recording(self, opened: OpenedRecording, selected: Note | None, site: Site | None) -> None:
        theme, result, organ = self._theme, opened.result, organ_named(opened.organ)
        rate, unit = rate_of(opened)
        quality = result.quality if result else "none"
        self.rate.setText(rate)
        self.rate.set_colour(theme.text if quality == "good" or opened.edited else theme.faint)
        self.unit.setText(f"{unit}, by your marks" if opened.edited else unit)
        self.lamp.setText(quality_of(opened))
        self.lamp.set_colour({"good": theme.good, "poor": theme.poor, "none": theme.faint}[quality])
        advice = [advice_text(result.advice, site.key if site else None)] if result and result.advice else []
        advice += ["Updating the findings…" if opened.stale else "Findings follow your beats (*)."] * opened.edited
        self.advice.setText("\n".join(advice))
        self.advice.setVisible(bool(advice))
        self.ecg.show_ecg(result.ecg if result else None, theme)
        self.findings.setVisible(organ.has_beats and result is not None)
        self.findings.show_result(result if organ.has_beats else None)
        self.lung_findings.setVisible(not organ.has_beats)
        self.lung_findings.show_result(None if organ.has_beats else result)
        self.conclusion.setVisible(result is not None)
        if result:
            concluded = opened.editor.edits.conclusion_on(opened.channel)
            self.conclusion.show_conclusion(organ.summing.signs, organ.summing.verdicts(result), concluded)
        self._show_notes(opened.notes, selected)

    def _show_notes(self, notes: tuple[Note, ...], selected: Note | None) -> None:
        if notes != self._notes:
            self._notes = notes
            self.notes.clear()
            self.notes.addItems(f"{precise_clock(note.time)}  {note.text[:_LISTED_CHARACTERS]}" for note in notes)
        self.notes.setCurrentRow(notes.index(selected) if selected in notes else -1)
        for widget in (self.notes_title, self.notes):
            widget.setVisible(bool(notes) and not self.compact)
