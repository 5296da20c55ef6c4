"""One stored exam: its verdict, its sites with their findings, and its notes."""

from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QPlainTextEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from rtpcg.records.exam.store import Exam
from rtpcg.records.results import Results, exam_results

from ..widgets.labels import PlainLabel
from .job import Job

_COLUMNS = ("Site", "Rate", "Quality", "Findings")
_DATA = Qt.ItemDataRole.UserRole  # the recording in the first column, and all findings in the second


class ExamView(QWidget):
    open_requested = pyqtSignal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.sites, self.notes = PlainLabel(bold=True, wrap=True), QTreeWidget(), QPlainTextEdit()
        self.sites.setHeaderLabels(_COLUMNS)
        self.sites.setRootIsDecorated(False)
        self.sites.setAlternatingRowColors(True)
        self.sites.itemActivated.connect(self.open_site)
        self.notes.setReadOnly(True)
        self.findings = PlainLabel(wrap=True)
        self.sites.currentItemChanged.connect(self._show_findings)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 0)
        row = QHBoxLayout()
        row.addWidget(self.sites, 2)
        row.addWidget(self.notes, 1)
        column.addWidget(self.verdict)
        column.addLayout(row, 1)
        column.addWidget(self.findings)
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
        if item and item.data(0, _DATA):
            self.open_requested.emit(item.data(0, _DATA))

    def _show_findings(self, item: QTreeWidgetItem | None) -> None:
        self.findings.setText(f"{item.text(0)}: {item.data(1, _DATA)}" if item and item.data(1, _DATA) else "")

    def _fill(self, results: Results) -> None:
        self.verdict.setText("  ·  ".join(["SIMULATED"] * results.simulated + results.verdict))
        for site in results.sites:
            item = QTreeWidgetItem(self.sites, [site.name, site.rate, site.quality, site.summary])
            item.setData(1, _DATA, "  ·  ".join(site.findings))
            item.setData(0, _DATA, site.path)
            if site.path and not self.sites.selectedItems():
                self.sites.setCurrentItem(item)
        for column in range(len(_COLUMNS) - 1):
            self.sites.resizeColumnToContents(column)
            self.sites.setColumnWidth(column, self.sites.columnWidth(column) + 12)
        lines = [f"{where}: {text}" if where else text for where, text in results.notes] + results.problems
        self.notes.setPlainText("\n".join(lines))
        self.notes.setVisible(bool(lines))
