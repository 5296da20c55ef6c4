"""Lists, searches, opens and deletes the recordings and exams in a folder."""

from collections.abc import Callable, Collection
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QKeySequence, QShowEvent
from PyQt5.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QShortcut,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from rtpcg.errors import RtpcgError
from rtpcg.records.catalogue.entries import Entry, search
from rtpcg.records.catalogue.index import Catalogue
from rtpcg.records.catalogue.removal import move_to_trash
from rtpcg.records.catalogue.visits import same_site

from ..widgets.labels import PlainLabel
from .exam_view import ExamView
from .job import Job
from .report_button import ReportButton

_COLUMNS = ("When", "Kind", "Subject", "Length", "File")
_ENTRY = Qt.ItemDataRole.UserRole


class Browser(QDialog):
    """`in_use` gives the recordings and exams that are being written, which must not be deleted."""

    open_requested = pyqtSignal(Path)
    compare_requested = pyqtSignal(Path, Path)  # the earlier, then the later
    resume_requested = pyqtSignal(Path)

    def __init__(self, folder: Path, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.folder = folder
        self.in_use: Callable[[], Collection[Path | None]] = tuple
        self.search, self.table, self.exam = QLineEdit(), QTreeWidget(), ExamView()
        self.status = PlainLabel(wrap=True)
        self.open_button, self.compare, self.resume = QPushButton("Open"), QPushButton("Compare"), QPushButton("Resume")
        self.delete = QPushButton("Move to trash")
        self.report = ReportButton(lambda: next((entry.path for entry in self.selected), None))
        self._listing = Job(self)
        self._lay_out()
        self.search.textChanged.connect(self._filter)
        self.table.itemSelectionChanged.connect(self._on_selected)
        self.table.itemActivated.connect(self._open)
        self.exam.open_requested.connect(self.open_requested)
        self.open_button.clicked.connect(self._open)
        self.compare.clicked.connect(self._compare)
        self.resume.clicked.connect(self._resume)
        self.delete.clicked.connect(self._delete)
        self.report.message.connect(self.status.setText)
        self._listing.done.connect(self._fill)
        self._listing.failed.connect(self.status.setText)
        QShortcut(QKeySequence.Delete, self.table, self.delete.click, context=Qt.ShortcutContext.WidgetShortcut)
        self._on_selected()

    @property
    def selected(self) -> list[Entry]:
        return [item.data(0, _ENTRY) for item in self.table.selectedItems() if not item.isHidden()]

    def refresh(self) -> None:
        """Read the folder again. The list fills when that is done."""
        folder = self.folder
        self.status.setText(f"Reading {folder}…")
        self._listing.start(Catalogue(folder).refresh)

    def showEvent(self, event: QShowEvent | None) -> None:
        if event and not event.spontaneous():
            self.refresh()
        super().showEvent(event)

    def _lay_out(self) -> None:
        self.setWindowTitle("Recordings and exams")
        self.resize(980, 580)
        self.search.setPlaceholderText("Search by name, ID, date or notes")
        self.search.setClearButtonEnabled(True)
        self.table.setHeaderLabels(_COLUMNS)
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setSelectionMode(QTreeWidget.ExtendedSelection)
        self.table.setSortingEnabled(True)
        self.table.sortByColumn(0, Qt.SortOrder.DescendingOrder)
        self.compare.setToolTip("Select two recordings, or two exams and then a site")
        close = QPushButton("Close")
        close.clicked.connect(self.reject)
        buttons = QHBoxLayout()
        for button in (self.open_button, self.compare, self.resume, self.report, self.delete, close):
            button.setAutoDefault(False)
            buttons.addWidget(button)
        buttons.insertStretch(4)
        column = QVBoxLayout(self)
        column.addWidget(self.search)
        column.addWidget(self.table, 1)
        column.addWidget(self.exam, 1)
        column.addWidget(self.status)
        column.addLayout(buttons)

    def _items(self) -> list[QTreeWidgetItem]:
        return [item for row in range(self.table.topLevelItemCount()) if (item := self.table.topLevelItem(row))]

    def _fill(self, entries: list[Entry]) -> None:
        self.table.clear()
        items = []
        for entry in entries:
            kind = f"{entry.kind}, SIMULATED" if entry.simulated else entry.kind
            items.append(item := QTreeWidgetItem([entry.when, kind, entry.subject.label, entry.extent, entry.name]))
            item.setData(0, _ENTRY, entry)
        self.table.addTopLevelItems(items)
        for column in range(len(_COLUMNS) - 1):
            self.table.resizeColumnToContents(column)
            self.table.setColumnWidth(column, min(self.table.columnWidth(column) + 12, 240))
        self._filter()

    def _filter(self) -> None:
        items, query = self._items(), self.search.text()
        for item in items:
            item.setHidden(not search([item.data(0, _ENTRY)], query))
            if item.isHidden():
                item.setSelected(False)
        shown = sum(not item.isHidden() for item in items)
        count = f"{shown} of {len(items)}" if query.strip() else str(len(items) or "Nothing yet")
        self.status.setText(f"{count} in {self.folder}")

    def _on_selected(self) -> None:
        chosen = self.selected
        sound = [entry for entry in chosen if not entry.problem]
        one = len(chosen) == len(sound) == 1
        exams = [entry for entry in sound if entry.is_exam]
        self.open_button.setEnabled(one)
        self.report.setEnabled(one)
        self.resume.setEnabled(one and bool(exams))
        self.compare.setEnabled(len(chosen) == len(sound) == 2 and len(exams) != 1)
        self.delete.setEnabled(bool(chosen))
        self.exam.show_exam(exams[0].path if exams and len(exams) == len(chosen) <= 2 else None)
        if len(chosen) == 1 and chosen[0].problem:
            self.status.setText(chosen[0].problem)

    def _open(self) -> None:
        if not self.open_button.isEnabled():
            return
        entry = self.selected[0]
        if entry.is_exam:
            self.exam.open_site()
        else:
            self.open_requested.emit(entry.path)

    def _compare(self) -> None:
        earlier, later = sorted(self.selected, key=lambda entry: (entry.time, entry.name))
        try:
            paths = (
                same_site(earlier.path, later.path, self.exam.site and self.exam.site.lower().replace(" ", "_"))
                if earlier.is_exam
                else None
            )
        except RtpcgError as error:
            self.status.setText(str(error))
        else:
            self.compare_requested.emit(*(paths or (earlier.path, later.path)))

    def _resume(self) -> None:
        self.resume_requested.emit(self.selected[0].path)
        self.accept()

    def _delete(self) -> None:
        chosen = self.selected
        busy = {path.resolve() for path in self.in_use() if path}
        for entry in chosen:
            if entry.path.resolve() in busy:
                self.status.setText(f"{entry.name} is in use. Close or stop it first.")
                return
        what = " ".join((chosen[0].name, f"({chosen[0].subject.label})" * bool(chosen[0].subject))).strip()
        text = f"Move {what if len(chosen) == 1 else f'these {len(chosen)}'} to the trash?"
        question = QMessageBox(QMessageBox.Question, "Move to trash", "", QMessageBox.Yes | QMessageBox.Cancel, self)
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.setText(text)
        question.setDefaultButton(QMessageBox.Cancel)
        question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        question.finished.connect(lambda answer: self._trash(chosen) if answer == QMessageBox.Yes else None)
        question.open()

    def _trash(self, entries: list[Entry]) -> None:
        self.table.clearSelection()
        rows = {item.data(0, _ENTRY).path: item for item in self._items()}
        for entry in entries:
            try:
                move_to_trash(entry.path)
            except RtpcgError as error:
                self.status.setText(str(error))
                return
            if entry.path in rows:
                self.table.takeTopLevelItem(self.table.indexOfTopLevelItem(rows[entry.path]))
        self.status.setText(f"Moved {entries[0].name if len(entries) == 1 else len(entries)} to the trash.")
