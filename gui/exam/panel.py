"""The guided exam, beside the live traces."""

import time
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from rtpcg.errors import InputError, RtpcgError
from rtpcg.live.engine import Engine
from rtpcg.organs import organ_named
from rtpcg.records.exam.guide import Guide, organ_of
from rtpcg.records.exam.sites import Site, site_with
from rtpcg.records.exam.store import Exam
from rtpcg.records.origin import reassign_exam
from rtpcg.records.subject import NOBODY, Subject

from ..subjects.dialog import Details, SubjectDialog
from ..subjects.directory import Directory
from ..subjects.form import SubjectForm
from ..widgets.labels import PlainLabel
from ..widgets.notes_box import NotesBox
from ..widgets.theme import Theme
from .channels import ChannelChooser
from .diagram import Diagram, Spot

_POLL_MS = 100
_SAVE_AFTER_MS = 500  # of no typing
_DOUBLE_PRESS_S = 0.4


class ExamPanel(QWidget):
    """New exams go in `folder`. The window binds one key to `advance`, without auto-repeat.

    The subject can be typed until the first take. From then on it changes only through a dialog.
    """

    message = pyqtSignal(str)
    closed = pyqtSignal()
    finished = pyqtSignal(Path)  # after `closed`, if there are results to show
    site_ended = pyqtSignal()  # by itself
    open_requested = pyqtSignal(Path)
    sites_assigned = pyqtSignal(list)  # the site's name, or "", for each channel

    def __init__(self, folder: Path, theme: Theme, directory: Directory | None = None) -> None:
        super().__init__()
        self.folder, self.examiner, self._directory = folder, "", directory
        self.guide: Guide | None = None
        self._names: list[str] = []
        self._settled = False  # the subject is stored with sound
        self._ended_by_itself = 0
        self._pressed_at = -_DOUBLE_PRESS_S
        self.title, self.change = PlainLabel(bold=True), QToolButton()
        self.form, self.notes = SubjectForm(directory), NotesBox()
        self.diagram, self.channels, self.progress = Diagram(theme), ChannelChooser(), QProgressBar()
        self.site, self.where = PlainLabel(pixels=16, bold=True), PlainLabel(pixels=12, wrap=True)
        self.hint = PlainLabel(pixels=11, wrap=True)
        self.go, self.retake, self.skip = QPushButton("Start"), QPushButton("Retake"), QPushButton("Skip")
        self.review, self.results, self.finish = QPushButton("Review"), QPushButton("Results"), QPushButton("Close")
        self._poller, self._saver = QTimer(self), QTimer(self)
        self._lay_out()
        self._connect()
        self.set_theme(theme)

    @property
    def exam_path(self) -> Path | None:
        """The folder of the exam under way, once there is something in it."""
        return self.guide.exam.folder if self.guide and self.guide.exam.folder.is_dir() else None

    @property
    def subject(self) -> Subject | None:
        """Who is being examined, as far as it has been typed. None without an exam."""
        try:
            return None if self.guide is None else self.guide.exam.subject if self._settled else self.form.subject()
        except InputError:
            return NOBODY

    def begin(self, engine: Engine, exam_path: Path | None = None, site: str = "", subject: Subject = NOBODY) -> bool:
        """Start an exam of `subject`, or resume one, perhaps at a `site`. False, with a message, if it cannot be."""
        try:
            exam = Exam.load(exam_path) if exam_path else Exam.new(self.folder, organ_of(engine))
            Guide.check(exam, engine)
            self._release()
            if exam_path:  # it may be the one that was just let go
                exam = Exam.load(exam_path)
            else:
                exam = Exam.new(self.folder, organ_of(engine))
                exam.examiner = self.examiner
        except RtpcgError as error:
            self.message.emit(str(error))
            return False
        self._settled = exam_path is not None
        self.form.show_subject(subject)
        self.notes.show_notes(exam.notes)
        self._saver.stop()
        self._lead(exam, engine, site_with(site))
        if self._directory:
            self._directory.refresh()
        self.take_focus()
        return True

    def take_focus(self) -> None:
        """Letters must go into the name, where there is one to type: the window takes them for commands."""
        (self if self._settled or self.form.name.text() or self.form.id.text() else self.form.name).setFocus()

    def change_input(self, engine: Engine) -> None:
        """Go on with the exam from another input, or leave it if that cannot be."""
        if (guide := self.guide) is None:
            return
        if self._try(lambda: Guide.check(guide.exam, engine)):
            self._try(guide.close)
            self._lead(guide.exam, engine, guide.site)
        else:
            self.end(quietly=True)

    def _lead(self, exam: Exam, engine: Engine, site: Site | None) -> None:
        self.guide, self._ended_by_itself = Guide(exam, engine, self.message.emit), 0
        if site:
            self.guide.go_to(site)
        self._poller.start(_POLL_MS)
        self._refresh()

    def advance(self) -> None:
        """The one key: start, or move on. Pressed twice quickly, it goes back to retake the last site."""
        again = time.monotonic() - self._pressed_at < _DOUBLE_PRESS_S
        self._act(Guide.back if again else self._go_on)
        self._pressed_at = -_DOUBLE_PRESS_S if again else time.monotonic()

    def end(self, quietly: bool = False) -> None:
        """Leave the exam. All that was captured is saved, and the exam can be resumed."""
        if self.guide is None:
            return
        folder = self.guide.exam.folder
        if self._release() and folder.is_dir() and not quietly:
            self.message.emit(f"Saved {folder}")
        self.closed.emit()

    def show_results(self) -> None:
        if self.guide:
            exam = self.guide.exam
            self.end()
            if exam.takes:
                self.finished.emit(exam.folder)

    def set_theme(self, theme: Theme) -> None:
        self.diagram.theme = theme
        self.diagram.update()
        self.hint.set_colour(theme.faint)

    def _lay_out(self) -> None:
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumWidth(230)
        self.change.setText("Subject…")
        self.change.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.results.setToolTip("End the exam here, and show what was found")
        self.notes.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 10)
        self.progress.setFixedHeight(self.fontMetrics().lineSpacing() + 2)
        self.review.setToolTip("Open the chosen site's recording, or else the last one")
        self.retake.setToolTip("Take this site again, or go back to the last. A click on any site goes there.")
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 2, 6, 0)
        column.setSpacing(2)
        rows: tuple[dict[QWidget, int], ...] = (
            {self.title: 1, self.change: 0},
            {self.form: 1},
            {self.diagram: 1},
            {self.channels: 1},
            {self.site: 1},
            {self.where: 1},
            {self.progress: 1},
            dict.fromkeys((self.go, self.retake, self.skip), 1),
            {self.hint: 1},
            {self.notes: 1},
            dict.fromkeys((self.review, self.results, self.finish), 1),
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
        self.notes.textChanged.connect(lambda: self._saver.start(_SAVE_AFTER_MS))
        self.form.entered.connect(self.setFocus)
        self.change.clicked.connect(self._ask_for_subject)
        self.go.clicked.connect(lambda: self._act(self._go_on))
        self.retake.clicked.connect(lambda: self._act(Guide.retake))
        self.skip.clicked.connect(lambda: self._act(Guide.skip))
        self.review.clicked.connect(self._open)
        self.results.clicked.connect(self.show_results)
        self.finish.clicked.connect(lambda: self.end())
        self.diagram.chosen.connect(self._on_site_chosen)
        self.channels.together_chosen.connect(lambda on: self._act(lambda guide: guide.set_together(on)))
        self.channels.channel_chosen.connect(lambda site, n: self._act(lambda guide: guide.assign(site, n)))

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
            self._run(guide, action)

    def _poll(self) -> None:
        if self.guide:
            self._run(self.guide, Guide.poll)

    def _run(self, guide: Guide, action: Callable[[Guide], None]) -> None:
        self._try(lambda: action(guide))
        if guide.ended_by_itself > self._ended_by_itself:
            self._ended_by_itself = guide.ended_by_itself
            self.site_ended.emit()
        self._refresh()
        if guide.site is None and guide.exam.takes:
            self.show_results()

    def _go_on(self, guide: Guide) -> None:
        if not self._settled:
            try:
                guide.exam.subject = self.form.subject()
            except InputError:
                self.form.setFocus()
                raise
        guide.advance()
        self._settled |= guide.listening

    def _ask_for_subject(self) -> None:
        if guide := self.guide:
            exam = guide.exam
            self._try(exam.amend)  # which takes over what is stored
            before = Details(exam.subject, None, exam.examiner)
            SubjectDialog(self, self._directory, "this exam", before, lambda new: reassign_exam(exam, new, before))

    def _release(self) -> bool:
        if self.guide is None:
            return True
        saved = [self._try(self._save_notes), self._try(self.guide.close)]
        self._poller.stop()
        self._announce([""] * len(self._names))
        self.guide = None
        return all(saved)

    def _save_notes(self) -> None:
        self._saver.stop()
        if self.guide:
            self.notes.save_to(self.guide.exam)

    def _on_typed(self) -> None:
        self._try(self._save_notes)

    def _on_site_chosen(self, site: Site) -> None:
        if self.guide and not self.guide.listening:  # a stray click must not end a take
            self._act(lambda guide: guide.go_to(site))

    def _open(self) -> None:
        if self.guide and (take := self.guide.take_to_review):
            self.open_requested.emit(self.guide.exam.folder / take.file)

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
        self.diagram.show_spots(spots, back=organ_named(exam.organ).looks.from_behind)
        self.channels.show_guide(guide)
        self._announce(guide.channel_names)
        self.title.setText(f"{exam.organ.capitalize()} exam")
        self.go.setText("Move on" if guide.listening else "Start")
        self.go.setEnabled(not finished and not guide.input_ended)
        has_take = guide.site is not None and exam.state_of(guide.site) in ("complete", "partial")
        self.skip.setText("Keep old" if has_take else "Skip")
        self.skip.setEnabled(not finished)
        self.review.setEnabled(guide.take_to_review is not None)
        self.results.setEnabled(guide.take_to_review is not None)
        self.form.setVisible(not self._settled)
        for later in (self.change, self.progress, self.notes):
            later.setVisible(self._settled)
        self.hint.setText(self._hint(guide))
        if guide.site is None:
            self.site.setText("Nothing was recorded")
            self.where.clear()
        else:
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

    def _hint(self, guide: Guide) -> str:
        typing = QApplication.focusWidget()
        if guide.input_ended:
            return "The input has stopped. The sound so far is saved, and the exam can be resumed."
        if typing and self.form.isAncestorOf(typing):
            return "Enter when done. All may be left empty."
        if typing is self.notes:
            return "Press Tab when you have finished typing."
        if guide.site is None:
            return "Click a site to take it."
        if not guide.listening:
            return "Space: start. Twice: back a site."
        return "Space: keep this and move on." if guide.heard else "Space: skip this site."
