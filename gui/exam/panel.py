"""The guided exam, beside the live traces."""

import time
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QLineEdit,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from rtpcg.errors import RtpcgError
from rtpcg.live.engine import Engine
from rtpcg.records.exam.guide import Guide, organ_of
from rtpcg.records.exam.sites import Site
from rtpcg.records.exam.store import Exam
from rtpcg.records.results import Results, exam_results
from rtpcg.records.subject import Subject

from ..widgets.labels import PlainLabel
from ..widgets.theme import Theme
from .channels import ChannelChooser
from .diagram import Diagram, Spot
from .job import Job
from .report_button import ReportButton

_POLL_MS = 100
_SAVE_AFTER_MS = 500  # of no typing
_DOUBLE_PRESS_S = 0.4


class ExamPanel(QWidget):
    """New exams go in `folder`. The window binds one key to `advance`, without auto-repeat."""

    message = pyqtSignal(str)
    closed = pyqtSignal()
    open_requested = pyqtSignal(Path)
    sites_assigned = pyqtSignal(list)  # the site's name, or "", for each channel

    def __init__(self, folder: Path, theme: Theme) -> None:
        super().__init__()
        self.folder = folder
        self.guide: Guide | None = None
        self._names: list[str] = []
        self._verdict: list[str] | None = None
        self._pressed_at = -_DOUBLE_PRESS_S
        self.title, self.simulated = PlainLabel(bold=True), PlainLabel("SIMULATED", pixels=11, bold=True)
        self.subject_name, self.subject_id, self.notes = QLineEdit(), QLineEdit(), QPlainTextEdit()
        self.diagram, self.channels, self.progress = Diagram(theme), ChannelChooser(), QProgressBar()
        self.site, self.where = PlainLabel(pixels=17, bold=True, wrap=True), PlainLabel(pixels=12, wrap=True)
        self.hint = PlainLabel(pixels=11, wrap=True)
        self.go, self.retake, self.skip = QPushButton("Start"), QPushButton("Retake"), QPushButton("Skip")
        self.review, self.finish = QPushButton("Review"), QPushButton("Close")
        self.report = ReportButton(self._saved_path)
        self._poller, self._saver, self._analysis = QTimer(self), QTimer(self), Job(self)
        self._lay_out()
        self._connect()
        self.set_theme(theme)

    @property
    def exam_path(self) -> Path | None:
        """The folder of the exam under way, once there is something in it."""
        return self.guide.exam.folder if self.guide and self.guide.exam.folder.is_dir() else None

    def begin(self, engine: Engine, exam_path: Path | None = None) -> bool:
        """Start an exam, or resume one. False, with a message, if it cannot be resumed."""
        try:
            if self.guide and exam_path and exam_path == self.exam_path:  # the same exam, from another input
                self._save_details()
                exam = self.guide.exam
            else:
                exam = Exam.load(exam_path) if exam_path else Exam.new(self.folder, organ_of(engine))
            Guide.check(exam, engine)
        except RtpcgError as error:
            self.message.emit(str(error))
            return False
        self._release()
        self.subject_name.setText(exam.subject.name)
        self.subject_id.setText(exam.subject.id)
        self.notes.setPlainText(exam.notes)
        self._saver.stop()
        self.guide = Guide(exam, engine, self.message.emit)
        self._poller.start(_POLL_MS)
        self.setFocus()
        self._refresh()
        return True

    def advance(self) -> None:
        """The one key: start, or move on. Pressed twice quickly, it goes back to retake the last site."""
        again = time.monotonic() - self._pressed_at < _DOUBLE_PRESS_S
        self._act(Guide.back if again else Guide.advance)
        self._pressed_at = -_DOUBLE_PRESS_S if again else time.monotonic()

    def end(self) -> None:
        """Leave the exam. All that was captured is saved, and the exam can be resumed."""
        if self.guide is None:
            return
        folder = self.guide.exam.folder
        if self._release() and folder.is_dir():
            self.message.emit(f"Saved {folder}")
        self.closed.emit()

    def set_theme(self, theme: Theme) -> None:
        self.diagram.theme = theme
        self.diagram.update()
        self.hint.set_colour(theme.faint)

    def _lay_out(self) -> None:
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumWidth(230)
        self.simulated.setStyleSheet("background: #f0e442; color: #14181d; padding: 1px 4px")
        for box, name in ((self.subject_name, "Subject's name"), (self.subject_id, "ID"), (self.notes, "Notes")):
            box.setPlaceholderText(name)
            box.setAccessibleName(name)
        self.notes.setTabChangesFocus(True)
        self.notes.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 10)
        self.progress.setFixedHeight(self.fontMetrics().lineSpacing() + 2)
        self.review.setToolTip("Open the chosen site's recording, or else the last one")
        self.retake.setToolTip("Take this site again, or go back to the last. A click on any site goes there.")
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 4, 6, 4)
        column.setSpacing(3)
        rows: tuple[dict[QWidget, int], ...] = (
            {self.title: 1, self.simulated: 0},
            {self.subject_name: 2, self.subject_id: 1},
            {self.diagram: 1},
            {self.channels: 1},
            {self.site: 1},
            {self.where: 1},
            {self.progress: 1},
            dict.fromkeys((self.go, self.retake, self.skip), 1),
            {self.hint: 1},
            {self.notes: 1},
            dict.fromkeys((self.review, self.report, self.finish), 1),
        )
        for widgets in rows:
            row = QHBoxLayout()
            for widget, stretch in widgets.items():
                row.addWidget(widget, stretch)
                if isinstance(widget, QPushButton):
                    widget.setMinimumWidth(60)
            column.addLayout(row, int(self.diagram in widgets))

    def _connect(self) -> None:
        self._poller.timeout.connect(self._poll)
        self._saver.setSingleShot(True)
        self._saver.timeout.connect(self._on_typed)
        for box in (self.subject_name, self.subject_id, self.notes):
            box.textChanged.connect(lambda *_: self._saver.start(_SAVE_AFTER_MS))
        for line in (self.subject_name, self.subject_id):
            line.returnPressed.connect(self.setFocus)
        self.go.clicked.connect(lambda: self._act(Guide.advance))
        self.retake.clicked.connect(lambda: self._act(Guide.retake))
        self.skip.clicked.connect(lambda: self._act(Guide.skip))
        self.review.clicked.connect(self._open)
        self.finish.clicked.connect(self.end)
        self.report.message.connect(self.message)
        self.diagram.chosen.connect(self._on_site_chosen)
        self.channels.together_chosen.connect(lambda on: self._act(lambda guide: guide.set_together(on)))
        self.channels.channel_chosen.connect(lambda site, n: self._act(lambda guide: guide.assign(site, n)))
        self._analysis.done.connect(self._on_analysed)
        self._analysis.failed.connect(self.message)

    def _try(self, action: Callable[[], None]) -> bool:
        try:
            action()
        except RtpcgError as error:
            self.message.emit(str(error))
            return False
        return True

    def _act(self, action: Callable[[Guide], None]) -> None:
        if guide := self.guide:
            self.setFocus()  # out of a text box, so that the key works again
            self._try(lambda: action(guide))
            self._refresh()

    def _poll(self) -> None:
        if self.guide:
            self._try(self.guide.poll)
            self._refresh()

    def _release(self) -> bool:
        if self.guide is None:
            return True
        saved = [self._try(self._save_details), self._try(self.guide.close)]
        self._poller.stop()
        self._analysis.cancel()
        self._announce([""] * len(self._names))
        self.guide, self._verdict = None, None
        return all(saved)

    def _save_details(self) -> None:
        self._saver.stop()
        if self.guide:
            subject = Subject(self.subject_name.text(), self.subject_id.text())
            self.guide.exam.amend(subject=subject, notes=self.notes.toPlainText())

    def _on_typed(self) -> None:
        self._try(self._save_details)

    def _saved_path(self) -> Path | None:
        return self.exam_path if self._try(self._save_details) else None

    def _on_site_chosen(self, site: Site) -> None:
        if self.guide and not self.guide.listening:  # a stray click must not end a take
            self._act(lambda guide: guide.go_to(site))

    def _open(self) -> None:
        if self.guide and (take := self.guide.take_to_review):
            self.open_requested.emit(self.guide.exam.folder / take.file)

    def _on_analysed(self, results: Results) -> None:
        self._verdict = results.verdict
        self._refresh()

    def _announce(self, names: list[str]) -> None:
        if names != self._names and (any(names) or any(self._names)):
            self.sites_assigned.emit(names)
        self._names = names

    def _refresh(self) -> None:
        guide = self.guide
        if guide is None:
            return
        exam, finished = guide.exam, guide.site is None
        spots = []
        for site in exam.sites:
            tally = guide.tally_of(site)
            spots.append(Spot(site, exam.state_of(site), site in guide.current, tally.progress if tally else None))
        self.diagram.show_spots(spots, back=exam.organ == "lung")
        self.channels.show_guide(guide)
        self._announce(guide.channel_names)
        self.title.setText(f"{exam.organ.capitalize()} exam")
        self.simulated.setVisible(guide.engine.source.simulated or exam.simulated)
        self.go.setText("Move on" if guide.listening else "Start")
        self.go.setEnabled(not finished and not guide.input_ended)
        has_take = guide.site is not None and exam.state_of(guide.site) in ("complete", "partial")
        self.skip.setText("Keep old" if has_take else "Skip")
        self.skip.setEnabled(not finished)
        self.review.setEnabled(guide.take_to_review is not None)
        self.report.setEnabled(guide.take_to_review is not None and not guide.listening)
        self.progress.setVisible(not finished)
        self.hint.setText(self._hint(guide))
        if guide.site is None:
            self._show_verdict(exam)
        else:
            self._analysis.cancel()
            self._verdict = None
            self._show_site(guide, guide.site)

    def _show_site(self, guide: Guide, site: Site) -> None:
        sites, slowest = guide.exam.sites, guide.slowest
        self.site.setText(
            "All four sites" if guide.together else f"{site.name} ({sites.index(site) + 1} of {len(sites)})"
        )
        self.where.setText(guide.instruction)
        self.progress.setValue(round(100 * slowest.progress) if slowest else 0)
        count, need = slowest.count if slowest else 0, guide.need
        text = f"{count} of {need.cycles} good {need.unit}" if count < need.cycles else "A moment longer…"
        self.progress.setFormat(text if count else "Listening…" if guide.listening else "Ready")

    def _show_verdict(self, exam: Exam) -> None:
        if self._verdict is None:
            self._verdict = ["Analysing…"]
            snapshot = deepcopy(exam)
            self._analysis.start(lambda: exam_results(snapshot))
        self.site.setText("Finished")
        self.where.setText("\n".join(self._verdict))

    def _hint(self, guide: Guide) -> str:
        typing = QApplication.focusWidget()
        if guide.input_ended:
            return "The input has stopped. The sound so far is saved, and the exam can be resumed."
        if typing in (self.subject_name, self.subject_id):
            return "Press Enter when you have finished typing."
        if typing is self.notes:
            return "Press Tab when you have finished typing."
        if guide.site is None:
            return "Click a site to review or retake it."
        if not guide.listening:
            return "Space: start. Twice: back a site."
        return "Space: keep this and move on." if guide.heard else "Space: skip this site."
