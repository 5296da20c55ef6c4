"""Copies, prints or exports a visit's note, without holding up the window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtGui import QTextDocument
from PyQt5.QtPrintSupport import QPrintDialog, QPrinter
from PyQt5.QtWidgets import QApplication, QFileDialog, QMenu

from rtpcg.records.note import ClinicalNote, note_of, suggested_stem, without_names
from rtpcg.records.origin import when
from rtpcg.records.results import Results
from rtpcg.report.writing import FHIR_SUFFIX, write_report

from ..widgets.job import Job
from ..widgets.page import Page, add_command
from ..widgets.theme import LIGHT
from .rich_text import note_html

_KINDS = {".pdf": ("PDF", "Ctrl+E"), ".html": ("HTML with sound", ""), FHIR_SUFFIX: ("FHIR bundle", "")}


class NoteSharing(QObject):
    """`current` saves what is being typed, and gives the visit as it is then; or None, having said why not."""

    written = pyqtSignal(Path)

    def __init__(self, page: Page, menu: QMenu, current: Callable[[], Results | None]) -> None:
        super().__init__(page)
        self._page, self._current, self._job = page, current, Job(self)
        self._folder: Path | None = None
        add = partial(add_command, page, menu)
        self.copy, self.print = add("Copy as text", "Ctrl+Shift+C", self._copy), add("Print…", "Ctrl+P", self._print)
        menu.addSeparator()
        self.exports = {end: add(f"{kind}…", key, partial(self._export, end)) for end, (kind, key) in _KINDS.items()}
        menu.addSeparator()
        self.anonymous = add("Leave out names, dates and typed words", "", self._tell_anonymous, False)
        self._job.done.connect(self._on_written)
        self._job.failed.connect(page.notice.warn)

    def _note(self) -> ClinicalNote | None:
        if (results := self._current()) is None:
            return None
        return note_of(without_names(results), anonymous=True) if self.anonymous.isChecked() else note_of(results)

    def _tell_anonymous(self) -> None:
        will = "will leave out" if self.anonymous.isChecked() else "will hold"
        self._page.notice.tell(f"What you now copy, print or export {will} names, dates and typed words.")

    def _copy(self) -> None:
        if (note := self._note()) and (clipboard := QApplication.clipboard()):
            clipboard.setText(note.text())
            self._page.notice.tell("The note is copied.")

    def _print(self) -> None:
        if note := self._note():
            printer, document = QPrinter(QPrinter.PrinterMode.HighResolution), QTextDocument()
            printer.setDocName(note.title)
            document.setHtml(note_html(note, LIGHT))
            if QPrintDialog(printer, self._page).exec():
                document.print(printer)

    def _export(self, suffix: str) -> None:
        if self._job.running:
            self._page.notice.tell("A report is still being written. Try again in a moment.")
            return
        if (results := self._current()) is None:
            return
        anonymous = self.anonymous.isChecked()
        stem = "note" if anonymous else suggested_stem(results.subject, when(results.time), "note")
        offered, kind = (self._folder or results.path.parent) / (stem + suffix), f"{_KINDS[suffix][0]} (*{suffix})"
        if not (name := QFileDialog.getSaveFileName(self._page, "Export the note", str(offered), kind)[0]):
            return
        out = Path(name if name.lower().endswith(tuple(_KINDS)) else name + suffix)
        if out != Path(name) and out.exists():  # the dialog has not asked about this one
            self._page.notice.warn(f"{out} already exists. Choose it by its whole name to replace it.")
            return
        self._folder = out.parent
        self._page.notice.tell(f"Writing {out.name}…")
        write = partial(write_report, results.path, out, anonymous=anonymous, replace=True, clinic=results.clinic)
        self._job.start(lambda: (out, write()))

    def _on_written(self, outcome: tuple[Path, list[str]]) -> None:
        out, warnings = outcome
        self._page.notice.tell(" ".join([f"Saved {out}", *warnings]))
        self.written.emit(out)
