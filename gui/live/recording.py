"""Quick recordings: starting and stopping them, saying whose they are, and what comes next."""

from functools import partial
from pathlib import Path

from rtpcg.files.places import new_recording_path
from rtpcg.records.origin import Assignment, assign, origin_of
from rtpcg.records.sites import sites_of
from rtpcg.records.subject import NOBODY, Subject

from ..exam.panel import ExamPanel
from ..library import Library
from ..patients.dialog import PatientDialog
from ..widgets.controls import errors_to
from ..widgets.page import Page
from .patient_bar import PatientBar
from .session import Session

SAVED = "saved"  # the topic of a notice that says where a recording is


class RecordingControls:
    """Sound belongs to the patient who was chosen when it was captured."""

    def __init__(self, page: Page, session: Session, library: Library, bar: PatientBar, exam: ExamPanel) -> None:
        self._session, self._library, self._settings, self._bar = session, library, library.settings, bar
        self._exam, self._notice, self._open = exam, page.notice, page.open_requested.emit
        self._subject = NOBODY
        session.recording_saved.connect(lambda path: self._notice.inform(f"Saved {path}", SAVED))
        bar.changed.connect(self._reassign)

    def follow_subject(self) -> None:
        """Call it whenever the patient may have changed. Nothing of the last one's passes to the next."""
        before, self._subject = self._subject, self._chosen()
        if before.is_same(self._subject) or (engine := self._session.engine) is None:
            return
        engine.forget_recent()
        self._notice.withdraw_offer()  # it may name the last one
        with errors_to(self._notice.warn):
            if before and not (self._exam.guide and self._exam.guide.listening):
                engine.switch()  # the trace and the findings start afresh
            whose = origin_of(engine.recorder.path).subject if engine.recorder else NOBODY
            if whose and not whose.is_same(self._subject):
                path = engine.stop_recording()
                self._notice.inform(f"Saved {path}. The recording ended, since the patient changed.", SAVED)

    def toggle_recording(self) -> None:
        engine = self._session.engine
        with errors_to(self._notice.warn):
            if engine and engine.recorder:
                self._offer(engine.stop_recording())
            elif engine and self._session.running:
                engine.start_recording(path := new_recording_path(self._settings.recordings()))
                self._notice.dismiss()
                self._assign(path)  # now, so that a crash leaves no sound without its patient

    def save_recent(self) -> None:
        self.follow_subject()
        with errors_to(self._notice.warn):
            if engine := self._session.engine:
                self._assign(path := engine.save_recent(new_recording_path(self._settings.recordings())))
                self._offer(path)

    def _chosen(self) -> Subject:
        return self._bar.subject if (examined := self._exam.subject) is None else examined

    def _assign(self, path: Path) -> None:
        subject, site, examiner = self._chosen(), self._bar.site * (not self._exam.guide), self._settings.examiner
        if self._session.engine and not self._session.engine.source.replayed and (subject or site or examiner):
            assign(path, subject, site=site, examiner=examiner)

    def _reassign(self) -> None:
        self.follow_subject()
        with errors_to(self._notice.warn):
            if self._session.engine and (recorder := self._session.engine.recorder) and not self._exam.guide:
                self._assign(recorder.path)

    def _offer(self, path: Path | None) -> None:
        if path:
            whose = origin_of(path).subject.label
            choices = {"Open": self._open, "Patient…": self._ask_for_patient}
            message = f"Saved {path}" + f" for {whose}" * bool(whose)
            self._notice.offer(message, {text: partial(do, path) for text, do in choices.items()}, SAVED)

    def _ask_for_patient(self, path: Path) -> None:
        def save(details: Assignment) -> None:
            assign(path, *details, seen=before)
            self._offer(path)

        before = origin_of(path).assignment
        PatientDialog(self._bar, self._library, "this recording", before, save, sites=sites_of(self._bar.organ))
