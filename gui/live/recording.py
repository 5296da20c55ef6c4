"""Quick recordings: starting and stopping them, saying whose they are, and what comes next."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from rtpcg.errors import RtpcgError
from rtpcg.files.places import new_recording_path
from rtpcg.records.origin import assign, origin_of
from rtpcg.records.sites import sites_of
from rtpcg.records.subject import NOBODY, Subject

from ..exam.panel import ExamPanel
from ..library import Library
from ..patients.dialog import Details, PatientDialog
from ..widgets.notice import Notice
from .patient_bar import PatientBar
from .session import Session


class RecordingControls:
    """Sound belongs to the patient who was chosen when it was captured."""

    def __init__(
        self,
        session: Session,
        library: Library,
        bar: PatientBar,
        exam: ExamPanel,
        notice: Notice,
        open_recording: Callable[[Path], object],
    ) -> None:
        self._session, self._library, self._settings, self._bar = session, library, library.settings, bar
        self._exam, self._notice, self._open = exam, notice, open_recording
        self._subject = NOBODY
        bar.changed.connect(self._relabel)

    def follow_subject(self) -> None:
        """Call it whenever the patient may have changed. Nothing of the last one's passes to the next."""
        before, self._subject = self._subject, self._chosen()
        if before.is_same(self._subject) or (engine := self._session.engine) is None:
            return
        engine.forget_recent()
        self._notice.withdraw_offer()  # it may name the last one
        try:
            if before and not (self._exam.guide and self._exam.guide.listening):
                engine.switch()  # the trace and the findings start afresh
            whose = origin_of(engine.recorder.path).subject if engine.recorder else NOBODY
            if whose and not whose.is_same(self._subject):
                self._notice.tell(f"Saved {engine.stop_recording()}. The recording ended, since the patient changed.")
        except RtpcgError as error:
            self._notice.warn(str(error))

    def toggle_recording(self) -> None:
        engine = self._session.engine
        try:
            if engine and engine.recorder:
                self._offer(engine.stop_recording())
            elif engine and self._session.running:
                engine.start_recording(path := new_recording_path(self._settings.recordings()))
                self._notice.dismiss()
                self._label(path)  # now, so that a crash leaves no sound without its patient
        except RtpcgError as error:
            self._notice.warn(str(error))

    def save_recent(self) -> None:
        self.follow_subject()
        try:
            if engine := self._session.engine:
                self._label(path := engine.save_recent(new_recording_path(self._settings.recordings())))
                self._offer(path)
        except RtpcgError as error:
            self._notice.warn(str(error))

    def _chosen(self) -> Subject:
        return self._bar.subject if (examined := self._exam.subject) is None else examined

    def _label(self, path: Path) -> None:
        subject, site, examiner = self._chosen(), self._bar.site * (not self._exam.guide), self._settings.examiner
        if self._session.engine and not self._session.engine.source.replayed and (subject or site or examiner):
            assign(path, subject, site=site, examiner=examiner)

    def _relabel(self) -> None:
        self.follow_subject()
        try:
            if self._session.engine and (recorder := self._session.engine.recorder) and not self._exam.guide:
                self._label(recorder.path)
        except RtpcgError as error:
            self._notice.warn(str(error))

    def _offer(self, path: Path | None) -> None:
        if path:
            whose = origin_of(path).subject.label
            choices = {"Open": self._open, "Patient…": self._name}
            message = f"Saved {path}" + f" for {whose}" * bool(whose)
            self._notice.offer(message, {text: partial(do, path) for text, do in choices.items()})

    def _name(self, path: Path) -> None:
        def save(details: Details) -> None:
            assign(path, details.subject, site=details.site, examiner=details.examiner, seen=before)
            self._offer(path)

        origin = origin_of(path)
        before = Details(origin.subject, origin.site.key if origin.site else "", origin.examiner)
        PatientDialog(self._bar, self._library, "this recording", before, save, sites=sites_of(self._bar.organ))
