"""Beside an exam's sites: the chest with its findings, the listener's conclusion and the notes. It saves them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

from rtpcg.errors import RtpcgError
from rtpcg.organs import organ_named
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.exam.store import Exam
from rtpcg.records.results import Results, SiteResult

from ..exam.diagram import Diagram, Spot, SpotState
from ..widgets.conclusion_panel import CHANGED_ELSEWHERE, ConclusionPanel
from ..widgets.labels import PlainLabel
from ..widgets.notes_box import NotesBox
from ..widgets.theme import Theme

_SAVE_AFTER_MS = 500  # of no typing


def _state(site: SiteResult) -> SpotState:
    return "found" if site.heard else "skipped" if site.result is None else "untold" if site.weak else "clear"


class Side(QScrollArea):
    problem = pyqtSignal(str)
    changed = pyqtSignal()

    def __init__(self, exam: Exam, theme: Theme) -> None:
        super().__init__()
        self._folder: Path = exam.folder
        self.results: Results | None = None
        self.undoable: list[Conclusion] = []
        self.redoable: list[Conclusion] = []
        self.diagram, self.legend = Diagram(theme), PlainLabel("! heard     – clear     ? cannot tell", pixels=11)
        self.conclusion, self.notes = ConclusionPanel(), NotesBox()
        self.more_notes = PlainLabel(pixels=12, wrap=True)
        self.legend.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notes.show_notes(exam.notes)
        self.notes.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 12)
        self._saver = QTimer(self)
        self._saver.setSingleShot(True)
        self._saver.timeout.connect(self._on_typed)
        self.notes.textChanged.connect(lambda: self._saver.start(_SAVE_AFTER_MS))
        self.conclusion.concluded.connect(self._conclude)
        self.conclusion.setEnabled(False)
        self.setFixedWidth(270)
        self.setFrameShape(QFrame.NoFrame)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        column = QVBoxLayout(page := QWidget())
        column.setContentsMargins(8, 0, 8, 2)
        column.setSpacing(3)
        for widget in (self.diagram, self.legend, self.conclusion, self.notes, self.more_notes):
            column.addWidget(widget, int(widget is self.diagram))
        self.setWidget(page)

    def show_results(self, results: Results, theme: Theme) -> None:
        self.results = results
        self.diagram.theme = theme
        self.diagram.update()
        self.legend.set_colour(theme.faint)
        spots = [Spot(site.site, _state(site)) for site in results.sites if site.site]
        self.diagram.show_spots(spots, organ_named(results.organ).looks.from_behind)
        self.more_notes.setText("\n".join(f"{where}: {text}" for where, text in results.notes if where))
        self.more_notes.setVisible(bool(self.more_notes.text()))
        self.conclusion.setEnabled(True)
        self._show_conclusion()

    def commit(self) -> bool:
        """Save what is still being typed. False if it could not be."""
        self.conclusion.commit()
        self._saver.stop()
        saved = not self.notes.unsaved or self._save(self.notes.save_to) is not None
        return saved and not self.conclusion.words.isModified()

    def catch_up(self) -> None:
        """Show what has been saved elsewhere."""
        with suppress(RtpcgError):
            exam = Exam.load(self._folder)
            if not self.notes.unsaved:
                self.notes.show_notes(exam.notes)
            if self.results and exam.conclusion != self.results.conclusion:
                self._take_over(exam.conclusion)
                self._show_conclusion()

    def undo(self) -> None:
        self._travel(self.undoable, self.redoable)

    def redo(self) -> None:
        self._travel(self.redoable, self.undoable)

    def _on_typed(self) -> None:
        if self.notes.unsaved:
            self.commit()

    def _travel(self, source: list[Conclusion], target: list[Conclusion]) -> None:
        self.conclusion.commit()
        if self.results and source and self._store(self.results.conclusion, source[-1], target):
            source.pop()
        self._show_conclusion()

    def _conclude(self, seen: Conclusion, conclusion: Conclusion) -> None:
        if conclusion != seen and self._store(seen, conclusion, self.undoable):
            self.redoable.clear()
        self._show_conclusion()

    def _store(self, seen: Conclusion, conclusion: Conclusion, history: list[Conclusion]) -> bool:
        """True if it was stored just as it is."""
        if self.results is None or not (exam := self._save(lambda exam: exam.amend_conclusion(seen, conclusion))):
            # Words that were typed stay on screen, to be saved or copied.
            self.conclusion.words.setModified(self.conclusion.words.text().strip() != seen.words)
            return False
        if exam.conclusion != conclusion:
            self._take_over(exam.conclusion)
            self.problem.emit(CHANGED_ELSEWHERE)
            return False
        history.append(self.results.conclusion)
        self.results = replace(self.results, conclusion=conclusion)
        return True

    def _take_over(self, conclusion: Conclusion) -> None:
        """Undoing past another window's change would erase it, so the history ends here."""
        self.results = self.results and replace(self.results, conclusion=conclusion)
        self.undoable.clear()
        self.redoable.clear()

    def _save(self, change: Callable[[Exam], None]) -> Exam | None:
        try:
            change(exam := Exam.load(self._folder))
        except RtpcgError as error:
            self.problem.emit(f"NOT saved. {error}")
            return None
        return exam

    def _show_conclusion(self) -> None:
        if results := self.results:
            signs = organ_named(results.organ).summing.signs
            self.conclusion.show_conclusion(signs, results.verdicts, results.conclusion)
        self.changed.emit()
