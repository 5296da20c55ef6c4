"""Copies, prints or exports a visit's note, without holding up the window."""

from collections.abc import Callable
from functools import partial

from PyQt5.QtGui import QTextDocument
from PyQt5.QtPrintSupport import QPrintDialog, QPrinter
from PyQt5.QtWidgets import QApplication

from rtpcg.records.note import ClinicalNote, note_of, suggested_stem, without_names
from rtpcg.records.origin import when
from rtpcg.records.results import Results
from rtpcg.report.writing import FHIR_SUFFIX, write_report

from ..widgets.exporter import Exporter
from ..widgets.menus import Menu
from ..widgets.page import Page
from ..widgets.theme import LIGHT
from .rich_text import note_html

_KINDS = {".pdf": ("PDF", "Ctrl+E"), ".html": ("HTML with sound", ""), FHIR_SUFFIX: ("FHIR bundle", "")}


class NoteExporter(Exporter):
    """`current` saves what is being typed, and gives the visit as it is then; or None, having said why not."""

    def __init__(self, page: Page, menu: Menu, current: Callable[[], Results | None]) -> None:
        super().__init__(page)
        self._current, add = current, menu.add
        self.copy, self.print = add("Copy as text", "Ctrl+Shift+C", self._copy), add("Print…", "Ctrl+P", self._print)
        menu.addSeparator()
        self.exports = {end: add(f"{kind}…", key, partial(self._export, end)) for end, (kind, key) in _KINDS.items()}
        menu.addSeparator()
        self.anonymous = add("Leave out names, dates and typed words", "", self._explain_anonymous, False)

    def _note(self) -> ClinicalNote | None:
        if (results := self._current()) is None:
            return None
        return note_of(without_names(results), anonymous=True) if self.anonymous.isChecked() else note_of(results)

    def _explain_anonymous(self) -> None:
        will = "will leave out" if self.anonymous.isChecked() else "will hold"
        self._notice.inform(f"What you now copy, print or export {will} names, dates and typed words.")

    def _copy(self) -> None:
        if (note := self._note()) and (clipboard := QApplication.clipboard()):
            clipboard.setText(note.text())
            self._notice.inform("The note is copied.")

    def _print(self) -> None:
        if note := self._note():
            printer, document = QPrinter(QPrinter.PrinterMode.HighResolution), QTextDocument()
            printer.setDocName(note.title)
            document.setHtml(note_html(note, LIGHT))
            if QPrintDialog(printer, self._page).exec():
                document.print(printer)

    def _export(self, suffix: str) -> None:
        if self.busy:
            self._notice.inform("A report is still being written. Try again in a moment.")
            return
        if (results := self._current()) is None:
            return
        anonymous = self.anonymous.isChecked()
        stem = "note" if anonymous else suggested_stem(results.subject, when(results.time), "note")
        offered, kind = results.path.parent / (stem + suffix), f"{_KINDS[suffix][0]} (*{suffix})"
        if not (names := self._ask_for_name("Export the note", offered, kind, _KINDS)):
            return
        if (out := names[-1]) != names[0] and out.exists():
            self._notice.warn(f"{out} already exists. Choose it by its whole name to replace it.")
            return
        self._folder, clinic = out.parent, results.clinic
        self._start(out, lambda _: write_report(results.path, out, anonymous=anonymous, replace=True, clinic=clinic))
