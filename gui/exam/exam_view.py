"""One stored exam: its verdict, its sites with their findings, and its notes."""

from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QPlainTextEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from rtpcg.exam.results import Results, exam_results
from rtpcg.exam.store import Exam

from ..labels import PlainLabel
from .job import Job

_COLUMNS = ("Site", "Rate", "Quality", "Findings")
_PATH = Qt.ItemDataRole.UserRole


class ExamView(QWidget):
    open_requested = pyqtSignal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.sites, self.notes = PlainLabel(bold=True, wrap=True), QTreeWidget(), QPlainTextEdit()
        self.sites.setHeaderLabels(_COLUMNS)
        self.sites.setRootIsDecorated(False)
        self.sites.setWordWrap(True)
        self.sites.setAlternatingRowColors(True)
        self.sites.itemActivated.connect(self.open_site)
        self.notes.setReadOnly(True)
        self.notes.setMaximumHeight(4 * self.fontMetrics().lineSpacing())
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 0)
        for widget in (self.verdict, self.sites, self.notes):
            column.addWidget(widget)
        self._path: Path | None = None
        self._job = Job(self)
        self._job.done.connect(self._fill)
        self._job.failed.connect(self.verdict.setText)

    @property
    def site(self) -> str | None:
        """The name of the site that is selected."""
        return next((item.text(0) for item in self.sites.selectedItems()), None)

    def show_exam(self, path: Path | None) -> None:
        self.setVisible(path is not None)
        if path == self._path:
            return
        self._path = path
        self._job.cancel()
        self.sites.clear()
        self.notes.hide()
        self.verdict.setText("Analysing…")
        if path:
            self._job.start(lambda: exam_results(Exam.load(path)))

    def open_site(self) -> None:
        item = self.sites.currentItem()
        if item and item.data(0, _PATH):
            self.open_requested.emit(item.data(0, _PATH))

    def _fill(self, results: Results) -> None:
        self.verdict.setText("  ·  ".join(["SIMULATED"] * results.simulated + results.verdict))
        for site in results.sites:
            findings = "  ·  ".join(filter(None, (site.remark, *site.findings)))
            item = QTreeWidgetItem(self.sites, [site.name, site.rate, site.quality, findings])
            item.setData(0, _PATH, site.path)
            if site.path and not self.sites.selectedItems():
                self.sites.setCurrentItem(item)
        for column in range(len(_COLUMNS) - 1):
            self.sites.resizeColumnToContents(column)
            self.sites.setColumnWidth(column, self.sites.columnWidth(column) + 12)
        lines = [f"{where}: {text}" if where else text for where, text in results.notes] + results.problems
        self.notes.setPlainText("\n".join(lines))
        self.notes.setVisible(bool(lines))
