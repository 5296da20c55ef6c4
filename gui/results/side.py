"""Beside an exam's sites: the chest with its findings, the listener's conclusion and the notes. It saves them."""

from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import QFrame, QPlainTextEdit, QScrollArea, QVBoxLayout, QWidget

from rtpcg.errors import RtpcgError
from rtpcg.organs import organ_named
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.exam.store import Exam
from rtpcg.records.results import Results, SiteResult

from ..exam.diagram import Diagram, Spot, SpotState
from ..widgets.conclusion_panel import ConclusionPanel
from ..widgets.labels import PlainLabel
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
        self.conclusion, self.notes = ConclusionPanel(), QPlainTextEdit(exam.notes)
        self.more_notes = PlainLabel(pixels=12, wrap=True)
        self.legend.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notes.setPlaceholderText("Notes")
        self.notes.setAccessibleName("Notes")
        self.notes.setTabChangesFocus(True)
        self.notes.setAcceptDrops(False)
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
        """Save what is still being typed. False if the notes could not be."""
        self.conclusion.commit()
        self._saver.stop()
        document = self.notes.document()
        if document and document.isModified():
            if not self._amend(notes=self.notes.toPlainText()):
                return False
            document.setModified(False)
        return True

    def undo(self) -> None:
        self._travel(self.undoable, self.redoable)

    def redo(self) -> None:
        self._travel(self.redoable, self.undoable)

    def _on_typed(self) -> None:
        self.commit()

    def _travel(self, source: list[Conclusion], target: list[Conclusion]) -> None:
        self.conclusion.commit()
        if source and self._store(source[-1], target):
            source.pop()
        self._show_conclusion()

    def _conclude(self, conclusion: Conclusion) -> None:
        if self.results and conclusion != self.results.conclusion and self._store(conclusion, self.undoable):
            self.redoable.clear()
        self._show_conclusion()

    def _store(self, conclusion: Conclusion, history: list[Conclusion]) -> bool:
        if self.results is None or not self._amend(conclusion=conclusion):
            self.conclusion.words.setModified(True)  # so that the words stay on screen, to be saved or copied
            return False
        history.append(self.results.conclusion)
        self.results = replace(self.results, conclusion=conclusion)
        return True

    def _amend(self, **changes: object) -> bool:
        try:
            Exam.load(self._folder).amend(**changes)
        except RtpcgError as error:
            self.problem.emit(f"NOT saved. {error}")
            return False
        return True

    def _show_conclusion(self) -> None:
        if results := self.results:
            signs = organ_named(results.organ).summing.signs
            self.conclusion.show_conclusion(signs, results.verdicts, results.conclusion)
        self.changed.emit()
