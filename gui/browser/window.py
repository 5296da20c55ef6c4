"""Lists subjects and their visits, and searches, opens, assigns and deletes them."""

from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path

from PyQt5.QtCore import QItemSelection, QItemSelectionModel, QSize, QStringListModel, Qt, pyqtSignal
from PyQt5.QtGui import QHideEvent, QKeySequence, QShowEvent
from PyQt5.QtWidgets import (
    QDialog,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QListView,
    QPushButton,
    QShortcut,
    QSizePolicy,
    QTableView,
    QWidget,
)

from rtpcg.errors import RtpcgError
from rtpcg.records.catalogue.entries import Entry, search
from rtpcg.records.catalogue.removal import move_to_trash
from rtpcg.records.catalogue.visits import Person, rename
from rtpcg.records.exam.sites import SITES
from rtpcg.records.origin import assign, origin_of
from rtpcg.records.subject import NOBODY, Subject
from rtpcg.text import counted, printable

from ..exam.report_button import ReportButton
from ..subjects.dialog import Details, SubjectDialog
from ..subjects.directory import Directory
from ..widgets.frame import confirm, fit_screen, take_drops
from ..widgets.labels import PlainLabel
from ..widgets.notice import Notice
from .table import Rows

_WIDTHS = (125, 140, 165, 330, 190, 150, 240)
_IN_VIEW = 5  # of the columns: a listener who overruled a finding must be seen beside it
_BESIDE_THE_TABLE = 256


class Browser(QDialog):
    """`in_use` gives the recordings and exams that are being written, which must not be deleted."""

    open_requested = pyqtSignal(Path)
    compare_requested = pyqtSignal(Path, Path)  # the earlier, then the later
    resume_requested = pyqtSignal(Path)
    exam_requested = pyqtSignal(Subject)
    reassigned = pyqtSignal()

    def __init__(self, directory: Directory, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._directory = directory
        self.in_use: Callable[[], Collection[Path | None]] = tuple
        self.search, self.subjects, self.table, self.rows = QLineEdit(), QListView(), QTableView(), Rows()
        self.chosen, self.notice = PlainLabel(wrap=True), Notice()
        self.rename, self.new_exam = QPushButton("Edit details…"), QPushButton("New exam")
        self.open_button, self.compare, self.resume = QPushButton("Open"), QPushButton("Compare"), QPushButton("Resume")
        self.assign, self.delete = QPushButton("Subject…"), QPushButton("Move to trash")
        self.report = ReportButton(lambda: next((entry.path for entry in self.selected), None))
        self._names = QStringListModel(self)
        self._keys: list[str | None] = []  # of the subjects in the list: None for all, and "" for nobody
        self._key: str | None = None
        self._header = QHeaderView(Qt.Orientation.Horizontal)
        self.subjects.setModel(self._names)
        self.table.setHorizontalHeader(self._header)
        self.table.setModel(self.rows)
        self._selection = QItemSelectionModel(self.rows)
        self.table.setSelectionModel(self._selection)
        self._lay_out()
        self._connect()
        self._show()

    @property
    def selected(self) -> list[Entry]:
        spans = (range(span.top(), span.bottom() + 1) for span in self._selection.selection())
        return [self.rows.entries[row] for row in sorted({row for span in spans for row in span})]

    @property
    def person(self) -> Person | None:
        return next((person for person in self._directory.people if person.subject.key == self._key), None)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._directory.refresh()
        self._directory.set_analysing(True)
        self._show_count()
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._directory.set_analysing(False)
        super().hideEvent(event)

    def _lay_out(self) -> None:
        self.setWindowTitle("Subjects, recordings and exams")
        fit_screen(self, QSize(1180, 620))
        self.search.setPlaceholderText("Search by name, ID, date, notes, or a finding such as murmur")
        self.search.setClearButtonEnabled(True)
        self.search.setAcceptDrops(False)
        self.subjects.setFixedWidth(210)
        self.subjects.setUniformItemSizes(True)
        self.subjects.setEditTriggers(QListView.NoEditTriggers)
        self.subjects.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.subjects.setAccessibleName("Subjects")
        self.table.setAccessibleName("Visits")
        self.table.setSelectionBehavior(QTableView.SelectRows)
        self.table.setShowGrid(False)
        self.table.setWordWrap(False)
        self.table.setTabKeyNavigation(False)
        self.table.setHorizontalScrollMode(QTableView.ScrollPerPixel)
        if numbers := self.table.verticalHeader():
            numbers.hide()
            numbers.setDefaultSectionSize(self.fontMetrics().height() + 8)
        self._header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self._header.setSectionsClickable(True)
        self._header.setSortIndicatorShown(True)
        self._header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
        share = (self.width() - _BESIDE_THE_TABLE - _WIDTHS[0]) / sum(_WIDTHS[1:_IN_VIEW])
        for column, width in enumerate(_WIDTHS):
            self.table.setColumnWidth(column, round(width * share) if 0 < column < _IN_VIEW else width)
        self.chosen.setFixedHeight(3 * self.fontMetrics().lineSpacing())
        self.chosen.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Fixed)
        self.chosen.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.compare.setToolTip("Select two recordings, or two exams of one organ")
        self.assign.setToolTip("Say whose the selected recordings or exams are")
        self.rename.setToolTip("Change this subject's name, ID, birth year or sex, in all their visits")
        close = QPushButton("Close")
        close.clicked.connect(self.reject)
        left, right = QHBoxLayout(), QHBoxLayout()
        for row, buttons in (
            (left, (self.new_exam, self.rename)),
            (right, (self.open_button, self.compare, self.resume, self.assign, self.report, self.delete, close)),
        ):
            for button in buttons:
                button.setAutoDefault(False)
                row.addWidget(button)
        right.insertStretch(5)
        grid = QGridLayout(self)
        grid.addWidget(self.search, 0, 0, 1, 2)
        grid.addWidget(self.subjects, 1, 0, 2, 1)
        grid.addWidget(self.table, 1, 1)
        grid.addWidget(self.chosen, 2, 1)
        grid.addWidget(self.notice, 3, 0, 1, 2)
        grid.addLayout(left, 4, 0)
        grid.addLayout(right, 4, 1)
        grid.setColumnStretch(1, 1)

    def _connect(self) -> None:
        take_drops(self, self.open_requested.emit)
        self._directory.changed.connect(self._show)
        self._directory.failed.connect(self.notice.warn)
        self.search.textChanged.connect(self._show)
        self._header.sortIndicatorChanged.connect(self._show)
        if choice := self.subjects.selectionModel():
            choice.currentRowChanged.connect(lambda index: self._on_subject(index.row()))
        self._selection.selectionChanged.connect(self._on_selected)
        self.table.activated.connect(self.open_button.click)
        self.open_button.clicked.connect(lambda: self.open_requested.emit(self.selected[0].path))
        self.compare.clicked.connect(self._compare)
        self.resume.clicked.connect(self._resume)
        self.new_exam.clicked.connect(self._begin_exam)
        self.assign.clicked.connect(self._assign)
        self.rename.clicked.connect(self._rename)
        self.delete.clicked.connect(self._delete)
        self.report.message.connect(self.notice.tell)
        QShortcut(QKeySequence.Delete, self.table, self.delete.click, context=Qt.ShortcutContext.WidgetShortcut)

    def _show(self) -> None:
        """The subjects who have a visit that matches the search, and those visits of the chosen one."""
        matches, kept = search(self._directory.entries, self.search.text()), {entry.name for entry in self.selected}
        counts = Counter(entry.subject.key for entry in matches)
        listed: dict[str | None, str] = {None: f"All ({len(matches):,})"}
        listed |= {"": f"No subject ({counts['']:,})"} if counts[""] else {}
        for subject in (person.subject for person in self._directory.people):
            if counts[subject.key]:
                listed[subject.key] = printable(f"{subject.label} ({counts[subject.key]})")
        self._key, self._keys = self._key if self._key in listed else None, list(listed)
        if list(listed.values()) != self._names.stringList():
            self._names.setStringList(listed.values())
        self.subjects.setCurrentIndex(self._names.index(self._keys.index(self._key)))
        shown = matches if self._key is None else [entry for entry in matches if entry.subject.key == self._key]
        descending = self._header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        if self.rows.show_entries(shown, self._header.sortIndicatorSection(), descending) and kept:
            again = QItemSelection()
            for row in (row for row, entry in enumerate(self.rows.entries) if entry.name in kept):
                again.select(self.rows.index(row, 0), self.rows.index(row, len(_WIDTHS) - 1))
            self._selection.select(again, QItemSelectionModel.SelectionFlag.Select)
        self._on_selected()
        self._show_count()

    def _show_count(self) -> None:
        directory, pending = self._directory, len(self._directory.pending)
        count = (
            "Reading" if directory.reading else f"{len(directory.entries):,}" if directory.entries else "Nothing yet"
        )
        wait = f"{pending:,} still being analysed, which a search for a finding misses. " * bool(pending)
        self.notice.hint = printable(f"{wait}{count} in {directory.catalogue.folder}")

    def _on_subject(self, row: int) -> None:
        if row >= 0 and self._keys[row] != self._key:
            self._key = self._keys[row]
            self._show()

    def _on_selected(self) -> None:
        chosen, person = self.selected, self.person
        sound = [entry for entry in chosen if not entry.problem]
        one = len(chosen) == len(sound) == 1
        alike = len({(entry.is_exam, entry.is_exam and entry.organ) for entry in sound}) == 1
        self.open_button.setEnabled(one)
        self.report.setEnabled(one)
        self.resume.setEnabled(one and sound[0].unfinished)
        self.compare.setEnabled(len(chosen) == len(sound) == 2 and alike)
        self.assign.setEnabled(bool(sound) and len(sound) == len(chosen))
        self.delete.setEnabled(bool(chosen))
        self.rename.setEnabled(person is not None)
        lines = [person.subject.described()] if person else []
        if len(chosen) == 1:
            entry = chosen[0]
            found = entry.problem or entry.findings or ""
            lines = [entry.subject.described(), entry.listener and f"Listener: {entry.listener}", found]
        self.chosen.setText("\n".join(map(printable, filter(None, lines))))

    def _compare(self) -> None:
        earlier, later = sorted(self.selected, key=lambda entry: (entry.time, entry.name))
        self.compare_requested.emit(earlier.path, later.path)

    def _resume(self) -> None:
        path = self.selected[0].path
        self.accept()
        self.resume_requested.emit(path)

    def _begin_exam(self) -> None:
        person = self.person
        self.accept()
        self.exam_requested.emit(person.subject if person else NOBODY)

    def _assign(self) -> None:
        chosen = self.selected
        first, several = chosen[0], len(chosen) > 1
        named = {entry.subject.key: entry.subject for entry in chosen if entry.subject.key}
        if len(named) > 1:
            self.notice.warn("These belong to different subjects. Move one subject's visits at a time.")
            return
        before = Details(next(iter(named.values()), first.subject))
        if not (several or first.is_exam):
            origin = origin_of(first.path)
            before = Details(first.subject, origin.site.key if origin.site else "", origin.examiner)

        def save(details: Details) -> None:
            try:
                if details.site is None:
                    rename(chosen, details.subject)
                else:
                    assign(first.path, details.subject, site=details.site, examiner=details.examiner, seen=before)
            finally:
                self.reassigned.emit()

        what = f"these {len(chosen)}" if several else "this exam" if first.is_exam else "this recording"
        SubjectDialog(self, self._directory, what, before, save, sites=SITES[first.organ])

    def _rename(self) -> None:
        if (person := self.person) is None:
            return

        def save(details: Details) -> None:
            try:
                rename(person.visits, details.subject)
            finally:
                self.reassigned.emit()

        what = f"this subject's {counted(len(person.visits), 'visit')}"
        SubjectDialog(self, self._directory, what, Details(person.subject), save, renames=True)

    def _delete(self) -> None:
        chosen = self.selected
        busy = {path.resolve() for path in self.in_use() if path}
        for entry in chosen:
            if entry.path.resolve() in busy:
                self.notice.warn(f"{entry.name} is in use. Close or stop it first.")
                return
        first = chosen[0]
        what = f"{first.name} ({first.subject.label})" if first.subject.label else first.name
        text = f"Move {what if len(chosen) == 1 else f'these {len(chosen)}'} to the trash?"
        confirm(self, "Move to trash", text, "Move to trash", lambda: self._trash(chosen))

    def _trash(self, entries: list[Entry]) -> None:
        self.table.clearSelection()
        try:
            for entry in entries:
                move_to_trash(entry.path)
        except RtpcgError as error:
            self.notice.warn(str(error))
        else:
            self.notice.tell(f"Moved {entries[0].name if len(entries) == 1 else len(entries)} to the trash.")
        self._directory.refresh()
