"""The guided exam, beside the live trace."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import QProgressBar

from rtpcg.live.engine import Engine
from rtpcg.records.exam.guide import Guide
from rtpcg.records.exam.store import FINISHED, Exam, is_exam
from rtpcg.records.origin import Assignment, reassign_exam
from rtpcg.records.sites import MANOEUVRES, SITES, Site, in_order
from rtpcg.records.subject import NOBODY, Subject

from ..library import Library
from ..patients.dialog import PatientDialog
from ..widgets.controls import Button, Card, Choice, boxed, column, configure, errors_to, row, select, timer
from ..widgets.labels import PlainLabel, Title
from ..widgets.menus import Menu
from .channels import ChannelChooser
from .diagram import Diagram, Spot
from .start import SITE_GROUPS, ExamStart, included_groups

_POLL_MS = 100
_DOUBLE_PRESS_S = 0.4


class ExamPanel(Card):
    """The page binds one key to `advance`, without auto-repeat.

    The patient can be typed until the first take. From then on it changes only through a dialog.
    """

    message = pyqtSignal(str)
    changed = pyqtSignal()  # its patient, or whether it is listening
    closed = pyqtSignal()
    finished = pyqtSignal(Path)  # after `closed`, if there is a note to write
    site_ended = pyqtSignal()  # without a key
    organ_needed = pyqtSignal(str)

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library, self._settings = library, library.settings
        self.guide: Guide | None = None
        self._pressed_at = -_DOUBLE_PRESS_S
        self._switched_for: tuple[Guide, Site] | None = None
        self.start, self.diagram, self.channels = ExamStart(library), Diagram(), ChannelChooser(self._act)
        self.site, self.count = Title(pixels=16), PlainLabel(role="faint")
        self.where, self.hint = PlainLabel(pixels=12, wrap=True), PlainLabel(pixels=11, wrap=True, role="faint")
        manoeuvres = {"": "no position or manoeuvre"} | MANOEUVRES
        self.manoeuvre = Choice("Position or manoeuvre", {k: v[0].upper() + v[1:] for k, v in manoeuvres.items()})
        self.progress, self.more = QProgressBar(), configure(Menu("", self), aboutToShow=self._offer_sites)
        self.go = Button("Start", does=partial(self._act, Guide.advance), role="primary")
        self.retake = Button("", "restart", partial(self._act, Guide.retake), tip="Take this site again, or the last")
        self.skip = Button("", "skip-next-outline", partial(self._act, Guide.skip), tip="Skip this site")
        self.add = Button("", "plus", self.more, role="flat", tip="Add or remove sites")
        self.note = Button("Write the note", "file-document-edit-outline", self.write_note, role="flat")
        self.leave = Button("Close", does=self.end, role="flat", tip="The exam is saved, and can be resumed")
        self.steps = boxed(
            column(
                row((self.site, 1), self.count, self.add, spacing=2),
                self.where,
                (self.diagram, 1),
                self.channels,
                self.manoeuvre,
                self.progress,
                row((self.go, 1), self.retake, self.skip, spacing=4),
                self.hint,
                row(self.note, None, self.leave),
                spacing=4,
            )
        )
        self.setLayout(column(self.start, self.steps, margin=8))
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.progress.setFixedHeight(self.fontMetrics().lineSpacing() + 6)
        self._poller = timer(self, _POLL_MS, partial(self._run, Guide.poll))
        self.start.accepted.connect(lambda: self._act(self._accept_start))
        self.start.cancel.clicked.connect(lambda: self.end())
        self.manoeuvre.activated.connect(lambda: self._act(lambda g: g.set_manoeuvre(self.manoeuvre.currentData())))
        self.diagram.chosen.connect(self._on_site_chosen)

    @property
    def exam_path(self) -> Path | None:
        """The folder of the exam under way, once there is something in it."""
        return self.guide.exam.folder if self.guide and self.guide.exam.folder.is_dir() else None

    @property
    def subject(self) -> Subject | None:
        """Who is being examined. None without an exam."""
        return self.guide.exam.subject if self.guide else None

    def begin(
        self, engine: Engine, path: Path | None = None, sites: Sequence[Site] = (), subject: Subject = NOBODY
    ) -> bool:
        """Start an exam of `subject`, or resume one, perhaps with `sites`. False, with a message, if it cannot be."""
        settings = self._settings
        organs = list(SITES) if settings.heart_and_lungs else [engine.organ]
        with errors_to(self.message.emit):
            Guide.check(Exam.load(path) if path else Exam.new(settings.recordings(), *organs), engine)
            self._close_guide()
            exam = Exam.load(path) if path else Exam.new(settings.recordings(), *organs)  # it may have been that one
            if not path:
                exam.subject, exam.examiner, exam.clinic = subject, settings.examiner, settings.clinic
            exam.sites = in_order([*exam.sites, *sites])
            exam.skipped = [site for site in exam.skipped if site not in sites]
            self._show_start(None if path else exam)
            self._attach_guide(exam, engine, sites[0] if sites else None)
            self._library.refresh()
            self.take_focus()
            return True
        return False

    def take_focus(self) -> None:
        """Letters must go into the name, where there is one to type: the page takes them for commands."""
        (self if self.start.isHidden() or self.subject else self.start.form).setFocus()

    def change_input(self, engine: Engine) -> None:
        """Go on with the exam from another input, or leave it if that cannot be."""
        if (guide := self.guide) is None:
            return
        if self._try(lambda: Guide.check(guide.exam, engine)):
            self._try(guide.close)
            self._attach_guide(guide.exam, engine, guide.site)
        else:
            self.end(quietly=True)

    def advance(self) -> None:
        """For the space bar: start, or move on. Pressed twice quickly, it goes back to retake the last site."""
        if not self.start.isHidden():
            self.start.go.click()
            return
        again = time.monotonic() - self._pressed_at < _DOUBLE_PRESS_S
        self._act(Guide.back if again else Guide.advance)
        self._pressed_at = -_DOUBLE_PRESS_S if again else time.monotonic()

    def end(self, quietly: bool = False) -> None:
        """Leave the exam. All that was captured is saved, and the exam can be resumed."""
        if self.guide is None:
            return
        folder = self.guide.exam.folder
        if self._close_guide() and folder.is_dir() and not quietly:
            self.message.emit("The exam is saved, under Patients.")
        self.closed.emit()

    def write_note(self) -> None:
        if self.guide and (exam := self.guide.exam).takes:
            self.end(quietly=True)
            if exam.takes:
                self.finished.emit(exam.folder)

    def ask_for_patient(self) -> None:
        if (guide := self.guide) is None:
            return
        if not (exam := guide.exam).takes:
            if self.start.isHidden():
                self._show_start(exam)
            self.start.form.setFocus()
            return
        self._try(exam.amend)  # which takes over what is stored
        before = Assignment(exam.subject, None, exam.examiner)
        PatientDialog(self, self._library, "this exam", before, lambda new: reassign_exam(exam, new, before))

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.text() == "\r" and not self.start.isHidden():
            self.start.go.click()

    def _show_start(self, exam: Exam | None) -> None:
        self.start.show_exam(exam.subject if exam else NOBODY, exam.sites if exam else [])
        shown, hidden = (self.start, self.steps) if exam else (self.steps, self.start)
        hidden.hide()  # first, or the window would grow to hold both
        shown.show()

    def _accept_start(self, guide: Guide) -> None:
        if self.start.isHidden():
            return
        self.start.form.setFocus()  # where it stays if the form is at fault
        exam, subject = guide.exam, self.start.form.subject()
        if is_exam(exam.folder):  # a take that was given up has stored the patient, who would otherwise come back
            exam.amend(subject=subject)
        exam.subject, exam.sites, exam.skipped = subject, self.start.sites, []
        guide.go_to(exam.sites[0])
        guide.set_together(True)
        self._settings.heart_and_lungs = len(exam.organs) > 1
        self._show_start(None)
        self.setFocus()

    def _offer_sites(self) -> None:
        self.more.clear()
        for name, included in included_groups(self.guide.exam.sites).items() if self.guide else ():
            flip = partial(Guide.include, sites=SITE_GROUPS[name], wanted=not included)
            self.more.add(name, "", partial(self._act, flip), included)

    def _attach_guide(self, exam: Exam, engine: Engine, site: Site | None) -> None:
        self.guide = Guide(exam, engine, self.message.emit)
        self.guide.on_site_ended = self.site_ended.emit
        if site:
            self.guide.go_to(site)
        self._poller.start()
        self._refresh(self.guide)

    def _try(self, action: Callable[[], None]) -> bool:
        """Run `action`. False, with a message, if it fails."""
        with errors_to(self.message.emit):
            action()
            return True
        return False

    def _act(self, action: Callable[[Guide], None]) -> None:
        if self.guide:
            self.setFocus()  # so that the key works again
            self._run(action)
            self.changed.emit()

    def _run(self, action: Callable[[Guide], None]) -> None:
        if guide := self.guide:
            self._try(lambda: action(guide))
            self._refresh(guide)
            if guide.site is None:
                self.write_note()

    def _close_guide(self) -> bool:
        if self.guide is None:
            return True
        saved = self._try(self.guide.close)
        self._poller.stop()
        self.guide = None
        return saved

    def _on_site_chosen(self, site: Site) -> None:
        if self.guide and not self.guide.listening:  # a stray click must not end a take
            self._act(lambda guide: guide.go_to(site))

    def _refresh(self, guide: Guide) -> None:
        exam, site = guide.exam, guide.site
        spots = []
        for own in (own for own in exam.sites if site is None or (own.organ, own.back) == (site.organ, site.back)):
            tally = guide.tally_of(own)
            spots.append(Spot(own, exam.state_of(own), own in guide.current, tally.progress if tally else None))
        self.diagram.show_spots(spots)
        self.channels.show_guide(guide)
        self.go.setText("Use this take" if guide.stalled else "Move on" if guide.listening else "Start")
        self.go.setEnabled(site is not None and not guide.input_ended)
        self.skip.setEnabled(site is not None)
        self.skip.setToolTip("Keep the earlier take" if site and exam.state_of(site) in FINISHED else "Skip this site")
        self.note.setEnabled(guide.has_sound)
        self.manoeuvre.setVisible(not guide.together)
        self.manoeuvre.setEnabled(site is not None and not guide.listening)
        self.hint.setText(_hint(guide))
        self._show_site(guide)
        needs_organ = site and site.organ != guide.engine.organ and self.start.isHidden()
        if site and needs_organ and self._switched_for != (guide, site):  # once, since the input may not allow it
            self._switched_for = guide, site
            self.organ_needed.emit(site.organ)

    def _show_site(self, guide: Guide) -> None:
        site, sites, slowest = guide.site, guide.exam.sites, guide.slowest
        title = "Nothing was recorded" if site is None else "All four sites" if guide.together else site.label
        self.site.setText(title)
        self.count.setText(f"{sites.index(site) + 1} of {len(sites)}" if site and not guide.together else "")
        self.where.setText(guide.instruction)
        if (manoeuvre := site.manoeuvre if site else "") != self.manoeuvre.currentData():
            select(self.manoeuvre, manoeuvre)
        self.progress.setValue(round(100 * slowest.progress) if slowest else 0)
        count, need = slowest.count if slowest else 0, guide.requirement
        text = f"{count} of {need.cycles} good {need.unit}" if count < need.cycles else "A moment longer…"
        self.progress.setFormat(text if count else "Listening…" if guide.listening else "Ready")


def _hint(guide: Guide) -> str:
    if guide.input_ended:
        return "The input has stopped. The sound so far is saved, and the exam can be resumed."
    if guide.site is None:
        return "Click a site to take it."
    if not guide.listening and guide.exam.state_of(guide.site) in FINISHED:
        return "Space: replace this take. With a position or manoeuvre, both are kept."
    if not guide.listening:
        return "Space: start. Twice: back a site."
    if guide.stalled:
        return "Space: use it, if you can hear enough."
    return "Space: keep this and move on." if guide.heard else "Space: skip this site."
