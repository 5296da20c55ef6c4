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
from ..widgets.controls import NO_SIDEWAYS_SCROLLING, Scroller, column, configure, row
from ..widgets.labels import Heading
from ..widgets.readout import Readout, quality_text
from .plots import precise_clock

_LISTED_CHARACTERS = 300


class Sidebar(Readout):
    """The clinician's own findings have a tab before the automatic ones, and it is on top if there are any."""

    note_chosen = pyqtSignal(Note)
    note_opened = pyqtSignal()

    def __init__(self, conclude: Callable[[Conclusion, Conclusion], Conclusion]) -> None:
        super().__init__(width=262, rate_pixels=26, unit_pixels=12, quality_pixels=12)
        self.compact = False  # half a small screen has no room for the list of notes
        self._notes: tuple[Note, ...] = ()
        self.conclusion, self.notes_title = ConclusionForm(conclude, narrow=True), Heading("Notes")
        self.notes = configure(
            QListWidget(), wordWrap=True, focusPolicy=Qt.FocusPolicy.NoFocus, **NO_SIDEWAYS_SCROLLING
        )
        self.notes.clicked.connect(lambda index: self.note_chosen.emit(self._notes[index.row()]))
        self.notes.doubleClicked.connect(self.note_opened)
        for part, pixels in ((self.heart, 150), (self.notes, 70)):
            configure(part, minimumHeight=pixels, sizePolicy=QSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored))
        automatic = row(self.rate, (self.unit, 1), self.quality), self.advice, self.ecg, (self.heart, 300), self.lung
        notes = self.notes_title, (self.notes, 100), None
        self.tabs = QTabWidget()
        self.tabs.addTab(Scroller(column(self.conclusion, margin=4)), "Your findings")
        self.tabs.addTab(Scroller(column(*automatic, *notes, spacing=3, margin=4)), "Automatic")
        self.setLayout(column(self.tabs, margin=4))

    def show_recording(self, opened: OpenedRecording, selected: Note | None, site: Site | None) -> None:
        result, organ = opened.result, organ_named(opened.organ)
        pending = "Not analysed" if opened.problem else "Analysing…"
        quality = quality_text(organ, result.quality) if result else pending
        self.show_readings(result, organ.per_minute(result) if result else None, quality, rate_is_sure=opened.edited)
        self.unit.setText(f"{organ.unit}, by your marks" if opened.edited else organ.unit)
        advice = [advice_text(result.advice, site.key if site else None)] if result and result.advice else []
        advice += ["Updating the findings…" if opened.stale else "Findings follow your beats (*)."] * opened.edited
        self.advice.show_text("\n".join(advice))
        self.show_findings(organ, opened.drawn_result, visible=result is not None)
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
