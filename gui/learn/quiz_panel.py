"""A quiz's question, and the scores."""

from pathlib import Path

from PyQt5.QtCore import QEvent, QItemSelectionModel, QSize, Qt, pyqtSignal
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import (
    QFileDialog,
    QHeaderView,
    QListWidget,
    QListWidgetItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from rtpcg.errors import RtpcgError
from rtpcg.files.storage import write_atomically
from rtpcg.teaching.scores import Scores, load_scores, record_answer, save_scores, scored, scores_as_csv
from rtpcg.text import printable

from ..widgets.controls import Button, card_view, column, configure, errors_to, row
from ..widgets.dialogs import Dialog, confirm
from ..widgets.icons import icon
from ..widgets.labels import Heading, PlainLabel


class Choices(QListWidget):
    """A click or Space ticks any number of them."""

    def __init__(self) -> None:
        super().__init__()
        card_view(self, "What do you hear?", wordWrap=True)
        configure(self, selectionMode=QListWidget.SelectionMode.MultiSelection, iconSize=QSize(16, 16))
        self.setStyleSheet("QListView::item { padding: 0 } QListView::item:focus { border: 1px dashed palette(text) }")
        self.itemSelectionChanged.connect(self._show_ticks)

    @property
    def ticked(self) -> list[str]:
        return [item.data(Qt.ItemDataRole.UserRole) for item in self.selectedItems()]

    def offer(self, kinds: list[str]) -> None:
        self.clear()
        for kind in kinds:
            QListWidgetItem(printable(kind), self).setData(Qt.ItemDataRole.UserRole, kind)
        self._show_ticks()
        self.setEnabled(True)
        self.setFocus()
        self.setCurrentRow(0, QItemSelectionModel.SelectionFlag.NoUpdate)

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.text() == " ":
            event.accept()
            return True
        return super().event(event)

    def _show_ticks(self) -> None:
        for item in filter(None, map(self.item, range(self.count()))):
            item.setIcon(icon("checkbox-marked" if item.isSelected() else "checkbox-blank-outline", "accent"))


class QuizPanel(QWidget):
    """If the scores cannot be kept, the quiz goes on with those of this run."""

    problem = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.scores: Scores = {}
        self.answered = False
        self._right = self._asked = 0
        self.choices, self.go_on = Choices(), Button(role="primary")
        self.verdict, self.count = PlainLabel(bold=True, wrap=True), PlainLabel(role="faint")
        scores = Button("Scores", "chart-bar", self.show_scores, role="flat")
        heading = Heading("Choose all that you hear")
        self.setLayout(column(heading, (self.choices, 1), self.verdict, self.go_on, row((self.count, 1), scores)))
        self.choices.itemSelectionChanged.connect(lambda: self.go_on.setEnabled(bool(self.choices.ticked)))

    def begin(self) -> None:
        self._right = self._asked = 0
        self.count.clear()
        self._load()

    def ask(self, choices: list[str]) -> None:
        self.answered = False
        self.choices.offer(choices)
        self.verdict.hide()
        self.go_on.setText("Check (Enter)")
        self.go_on.setEnabled(False)

    def check(self, answer: tuple[str, ...]) -> None:
        said, self.answered = self.choices.ticked, True
        try:
            self.scores = record_answer(answer, said)
        except RtpcgError as error:
            self.scores = scored(self.scores, answer, said)
            self.problem.emit(f"{error} This answer is not kept.")
        mistakes = {"Missed": [k for k in answer if k not in said], "Not there": [k for k in said if k not in answer]}
        lines = [f"✗ {name}: {', '.join(kinds)}" for name, kinds in mistakes.items() if kinds]
        self._right, self._asked = self._right + (not lines), self._asked + 1
        self.verdict.show_text("\n".join(map(printable, lines)) or "✓ Right", "warning" if lines else "good")
        self.count.setText(f"{self._right} of {self._asked} right")
        self.choices.setEnabled(False)
        self.go_on.setText("Next (Enter)")

    def show_scores(self) -> None:
        self._load()
        ScoresDialog(self).open()

    def _load(self) -> None:
        with errors_to(self.problem.emit):
            self.scores = load_scores()


class ScoresDialog(Dialog):
    def __init__(self, quiz: QuizPanel) -> None:
        super().__init__(quiz, "Scores", size=QSize(560, 440))
        self._quiz, self.outcome = quiz, PlainLabel(wrap=True)
        self.table = configure(QTableWidget(0, 4), editTriggers=QTableWidget.NoEditTriggers, showGrid=False)
        self.table.setHorizontalHeaderLabels(("Sound", "Played", "Named", "Named wrongly"))
        columns, rows = self.table.horizontalHeader(), self.table.verticalHeader()
        if columns is not None and rows is not None:
            columns.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
            columns.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            columns.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
            rows.hide()
        question = "Clear all the scores on this computer?"
        self.export = Button("Export as CSV…", "export-variant", self._export)
        self.clear = Button("Clear", "delete-outline", lambda: confirm(self, "Scores", question, "Clear", self._clear))
        buttons = row(self.export, self.clear, None, Button("Close", does=self.accept, role="primary"))
        self.setLayout(column(self.table, self.outcome, buttons, margin=10))
        self._fill()

    def _fill(self) -> None:
        """The weakest first."""
        ranked = sorted(self._quiz.scores.items(), key=lambda item: item[1].accuracy)
        self.table.setRowCount(len(ranked))
        for at, (kind, score) in enumerate(ranked):
            named = f"{score.named} ({score.named / score.played:.0%})" if score.played else ""
            for place, text in enumerate((printable(kind), score.played, named, score.wrongly_named)):
                self.table.setItem(at, place, QTableWidgetItem(str(text)))

    def _export(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, "Export the scores", str(Path.home() / "scores.csv"), "CSV (*.csv)")
        if name:
            with errors_to(self.outcome.setText):
                write_atomically(Path(name), scores_as_csv(self._quiz.scores))
                self.outcome.setText(f"Saved {printable(name)}")

    def _clear(self) -> None:
        with errors_to(self.outcome.setText):
            save_scores({})
            self._quiz.scores = {}
        self._fill()
