"""Lists patients and their visits, and searches, opens, assigns and deletes them."""

from collections import Counter
from datetime import date

from PyQt5.QtCore import QItemSelection, QItemSelectionModel, QStringListModel, Qt
from PyQt5.QtWidgets import QHeaderView, QLineEdit, QListView, QTableView

from rtpcg.records.catalogue.entries import Entry, search
from rtpcg.records.catalogue.removal import move_to_trash
from rtpcg.records.catalogue.visits import Person, rename
from rtpcg.records.origin import Assignment, assign, origin_of
from rtpcg.records.sites import sites_of
from rtpcg.records.subject import NOBODY
from rtpcg.text import counted, printable

from ..library import Library
from ..widgets.controls import Button, card_view, column, configure, errors_to, line_edit, row
from ..widgets.dialogs import confirm
from ..widgets.icons import icon
from ..widgets.labels import Title
from ..widgets.page import Page
from .dialog import PatientDialog
from .table import COLUMNS, Rows

_WIDTHS = (122, 150, 160, 48)  # the findings get the rest
_PATIENT_COLUMN = [*COLUMNS].index("Patient")


class PatientsPage(Page):
    gestures = (("Enter, or a double click", "Open the visit"), ("Ctrl+click", "Select a second visit, to compare"))

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self.search = line_edit("Search", placeholderText="Name, ID, date or finding", clearButtonEnabled=True)
        self.subjects = card_view(QListView(), "Patients", uniformItemSizes=True, editTriggers=QListView.NoEditTriggers)
        self.table = card_view(QTableView(), "Visits", showGrid=False, wordWrap=False, tabKeyNavigation=False)
        self.title, self.traits = Title(), Title(pixels=13, bold=False, role="faint")
        self.chosen = [Title(pixels=12, bold=False, role=role) for role in ("", "faint", "faint")]
        self.new_exam = Button("New exam", "plus", self._begin_exam, role="primary", tip="New exam (Ctrl+N)")
        self.rename = Button("Edit details…", "pencil-outline", self._rename, tip="In all of this patient's visits")
        self.open = Button("Open", "file-document-outline", lambda: self.open_requested.emit(self.selected[0].path))
        self.compare = Button("Compare", "compare", self._compare, tip="Select two recordings, or two exams")
        self.resume = Button("Resume", "play-outline", lambda: self.resume_requested.emit(self.selected[0].path, []))
        self.assign = Button("Assign…", "account-arrow-right-outline", self._assign, tip="Say whose these are")
        self.delete = Button("Move to trash", "delete-outline", self._delete, role="flat")
        self.rows, self._names = Rows(), QStringListModel(self)
        self._keys: list[str | None] = []  # of the patients in the list: None for all, and "" for nobody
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
        return [self.rows.entries[at] for at in sorted({at for span in spans for at in span})]

    @property
    def person(self) -> Person | None:
        return next((person for person in self._library.people if person.subject.key == self._key), None)

    def enter(self) -> None:
        self.search.setFocus()
        self._library.set_analysing(True)
        self.reload()

    def leave(self) -> None:
        self._library.set_analysing(False)

    def reload(self) -> None:
        self._library.refresh()
        self._show_count()

    def _lay_out(self) -> None:
        self.search.addAction(icon("magnify", "faint"), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setAcceptDrops(False)
        for part in (self.search, self.subjects):
            part.setFixedWidth(220)
        self.table.setSelectionBehavior(QTableView.SelectRows)
        if numbers := self.table.verticalHeader():
            numbers.hide()
            numbers.setDefaultSectionSize(self.fontMetrics().height() + 14)
        configure(self._header, defaultAlignment=Qt.AlignmentFlag.AlignLeft, stretchLastSection=True)
        self._header.setSectionsClickable(True)
        self._header.setSortIndicatorShown(True)
        self._header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
        scale = self.fontMetrics().horizontalAdvance("2026-03-04 09:30  ") / _WIDTHS[0]
        for number, width in enumerate(_WIDTHS):
            self.table.setColumnWidth(number, round(width * scale) + 8)
        visits = column(
            row(self.title, (self.traits, 1), self.rename, self.new_exam, spacing=8),
            (self.table, 1),
            column(*self.chosen, spacing=0),
            row(self.open, self.resume, self.compare, self.assign, None, self.delete),
        )
        self.lay_out((row(column(self.search, self.subjects), (visits, 1), spacing=10), 1))

    def _connect(self) -> None:
        configure(self._library, changed=self._show, failed=self.notice.warn)
        configure(self.search, textChanged=self._show, returnPressed=self.subjects.setFocus)
        self._header.sortIndicatorChanged.connect(self._show)
        if choice := self.subjects.selectionModel():
            choice.currentRowChanged.connect(lambda index: self._on_subject(index.row()))
        self.subjects.activated.connect(self._go_to_visits)
        self._selection.selectionChanged.connect(self._on_selected)
        self.table.activated.connect(self.open.click)
        menu = self.add_menu("Patients")
        menu.add("Search", "Ctrl+F", self.search.setFocus)
        menu.add("New exam", "Ctrl+N", self.new_exam.click)
        menu.add("Move to trash", "Del", self.delete.click)

    def _go_to_visits(self) -> None:
        self.table.setFocus()
        self.table.selectRow(0)

    def _show(self) -> None:
        """The patients who have a visit that matches the search, and those visits of the chosen one."""
        matches, kept = search(self._library.entries, self.search.text()), {entry.name for entry in self.selected}
        counts = Counter(entry.subject.key for entry in matches)
        listed: dict[str | None, str] = {None: f"All visits ({len(matches):,})"}
        listed |= {"": f"No patient ({counts['']:,})"} if counts[""] else {}
        for subject in (person.subject for person in self._library.people):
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
            for at in (at for at, entry in enumerate(self.rows.entries) if entry.name in kept):
                again.select(self.rows.index(at, 0), self.rows.index(at, len(COLUMNS) - 1))
            self._selection.select(again, QItemSelectionModel.SelectionFlag.Select)
        self._on_selected()
        self._show_count()

    def _show_count(self) -> None:
        library, pending = self._library, len(self._library.pending)
        count = "Reading" if library.reading else f"{len(library.entries):,}" if library.entries else "Nothing yet"
        wait = f"{pending:,} still being analysed, which a search for a finding misses. " * bool(pending)
        self.notice.set_hint(printable(f"{wait}{count} in {library.catalogue.folder}"))

    def _on_subject(self, at: int) -> None:
        if at >= 0 and self._keys[at] != self._key:
            self._key = self._keys[at]
            self._show()

    def _on_selected(self) -> None:
        chosen, person = self.selected, self.person
        readable = [entry for entry in chosen if not entry.problem]
        one = len(chosen) == len(readable) == 1
        self.open.setEnabled(one)
        self.resume.setEnabled(one and readable[0].unfinished)
        self.compare.setEnabled(len(chosen) == len(readable) == 2 and readable[0].is_exam == readable[1].is_exam)
        self.assign.setEnabled(bool(readable) and len(readable) == len(chosen))
        self.delete.setEnabled(bool(chosen))
        self.rename.setVisible(person is not None)
        self.title.setText(person.subject.label if person else "All visits" if self._key is None else "No patient")
        self.traits.setText(person.subject.traits(date.today()) if person else "")
        self.table.setColumnHidden(_PATIENT_COLUMN, self._key is not None)
        lines = ["", "", ""]
        if len(chosen) == 1:
            entry = chosen[0]
            found = entry.problem or (entry.findings and f"Automatic: {entry.findings}") or ""
            lines = [entry.conclusion, found, " · ".join(filter(None, (entry.extent, entry.name)))]
        for label, line in zip(self.chosen, lines, strict=True):
            label.setText(line)

    def _compare(self) -> None:
        """A visit has the earlier one beside it, and recordings lie in the order of time."""
        paths = [entry.path for entry in sorted(self.selected, key=lambda entry: (entry.time, entry.name))]
        self.compare_requested.emit(paths[::-1] if paths[0].is_dir() else paths, "")

    def _begin_exam(self) -> None:
        self.exam_requested.emit(person.subject if (person := self.person) else NOBODY)

    def _assign(self) -> None:
        chosen = self.selected
        first, several = chosen[0], len(chosen) > 1
        named = {entry.subject.key: entry.subject for entry in chosen if entry.subject.key}
        if len(named) > 1:
            self.notice.warn("These belong to different patients. Move one patient's visits at a time.")
            return
        before = Assignment(next(iter(named.values()), first.subject))
        if not (several or first.is_exam):
            before = origin_of(first.path).assignment._replace(subject=first.subject)

        def save(details: Assignment) -> None:
            if details.site is None:
                rename(chosen, details.subject)
            else:
                assign(first.path, *details, seen=before)

        what = f"these {len(chosen)}" if several else "this exam" if first.is_exam else "this recording"
        PatientDialog(self, self._library, what, before, save, sites=sites_of(first.organs[0]))

    def _rename(self) -> None:
        if (person := self.person) is None:
            return

        def save(details: Assignment) -> None:
            rename(person.visits, details.subject)
            self._library.renamed.emit(person.subject, details.subject)

        what = f"this patient's {counted(len(person.visits), 'visit')}"
        PatientDialog(self, self._library, what, Assignment(person.subject), save, renames=True)

    def _delete(self) -> None:
        chosen = self.selected
        for entry in chosen:
            if self._library.is_in_use(entry.path):
                self.notice.warn(f"{entry.name} is in use. Close or stop it first.")
                return
        first = chosen[0]
        what = f"{first.name} ({first.subject.label})" if first.subject.label else first.name
        text = f"Move {what if len(chosen) == 1 else f'these {len(chosen)}'} to the trash?"
        confirm(self, "Move to trash", text, "Move to trash", lambda: self._trash(chosen))

    def _trash(self, entries: list[Entry]) -> None:
        self.table.clearSelection()
        with errors_to(self.notice.warn):
            for entry in entries:
                move_to_trash(entry.path)
            self.notice.inform(f"Moved {entries[0].name if len(entries) == 1 else len(entries)} to the trash.")
        self._library.refresh()
