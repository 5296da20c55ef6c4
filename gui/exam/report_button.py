"""A button that writes the report of a recording or an exam, without holding up the window."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QAction, QFileDialog, QMenu, QPushButton

from rtpcg.report.writing import FHIR_SUFFIX, FORMATS, write_report

from ..widgets.job import Job


class ReportButton(QPushButton):
    """`target` gives the recording or exam, at the moment of the click."""

    message = pyqtSignal(str)
    written = pyqtSignal(Path)

    def __init__(self, target: Callable[[], Path | None]) -> None:
        super().__init__("Report")
        self._target = target
        self.named = QAction("Save…", self)
        self.anonymous = QAction("Save without names, dates and typed words…", self)
        self.named.triggered.connect(lambda: self._ask(anonymous=False))
        self.anonymous.triggered.connect(lambda: self._ask(anonymous=True))
        menu = QMenu(self)
        menu.addActions((self.named, self.anonymous))
        self.setMenu(menu)
        self.setAutoDefault(False)
        self._job = Job(self)
        self._job.done.connect(self._on_written)
        self._job.failed.connect(self._say)

    def _ask(self, anonymous: bool) -> None:
        path = self._target()
        if path is None:
            return
        if self._job.running:
            self.message.emit("A report is still being written. Try again in a moment.")
            return
        offered = path.with_name("report.pdf" if anonymous else f"{path.name if path.is_dir() else path.stem}.pdf")
        kinds = {f"{'FHIR bundle' if end == FHIR_SUFFIX else end[1:].upper()} (*{end})": end for end in FORMATS}
        name, kind = QFileDialog.getSaveFileName(self, "Save the report", str(offered), ";;".join(kinds))
        if not name:
            return
        out = Path(name if name.lower().endswith(tuple(FORMATS)) else name + kinds.get(kind, ".pdf"))
        if str(out) != name and out.exists():  # the dialog has not asked about this one
            self.message.emit(f"{out} already exists. Choose it by its whole name to replace it.")
            return

        def write() -> tuple[Path, list[str]]:
            return out, write_report(path, out, anonymous=anonymous, replace=True)  # the dialog has asked

        self.setText("Writing…")
        self._job.start(write)

    def _on_written(self, outcome: tuple[Path, list[str]]) -> None:
        out, warnings = outcome
        self._say(" ".join([f"Saved {out}", *warnings]))
        self.written.emit(out)

    def _say(self, text: str) -> None:
        self.setText("Report")
        self.message.emit(text)
