"""Quick recordings from the live window: starting and stopping them, saying whose they are, and what comes next."""

from functools import partial
from pathlib import Path

from rtpcg.errors import RtpcgError
from rtpcg.files.places import new_recording_path
from rtpcg.files.settings import Settings
from rtpcg.records.exam.sites import SITES
from rtpcg.records.origin import assign, origin_of
from rtpcg.records.subject import NOBODY, Subject

from ..exam import ExamPanel
from ..library import Library
from ..subjects.bar import SubjectBar
from ..subjects.dialog import Details, SubjectDialog
from ..widgets.notice import Notice
from .session import Session


class Keeping:
    """Sound belongs to the subject who was chosen when it was captured."""

    def __init__(
        self, session: Session, settings: Settings, bar: SubjectBar, exam: ExamPanel, library: Library, notice: Notice
    ) -> None:
        self._session, self._settings, self._bar = session, settings, bar
        self._exam, self._library, self._notice = exam, library, notice
        self._subject = NOBODY
        bar.changed.connect(self._relabel)

    def follow_subject(self) -> None:
        """Call it whenever the subject may have changed. Nothing of the last one's passes to the next."""
        before, self._subject = self._subject, self._chosen()
        if before.is_same(self._subject) or (engine := self._session.engine) is None:
            return
        engine.forget_recent()
        self._notice.withdraw_offer()  # it may name the last one
        try:
            if before and not self._exam.guide:
                engine.switch()  # the trace and the findings start afresh
            whose = origin_of(engine.recorder.path).subject if engine.recorder else NOBODY
            if whose and not whose.is_same(self._subject):
                self._notice.tell(f"Saved {engine.stop_recording()}. The recording ended, since the subject changed.")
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
                self._label(path)  # now, so that a crash leaves no sound without its subject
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
        if self._session.engine and not self._session.engine.source.replayed:
            self._bar.label_recording(path, self._settings.examiner, self._exam.subject)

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
            choices = {"Play": self._library.play, "Name…": self._name, "Review": self._library.take}
            message = f"Saved {path}" + f" for {whose}" * bool(whose)
            self._notice.offer(message, {text: partial(do, path) for text, do in choices.items()})

    def _name(self, path: Path) -> None:
        def save(details: Details) -> None:
            assign(path, details.subject, site=details.site, examiner=details.examiner, seen=before)
            self._library.reload()
            self._offer(path)

        origin = origin_of(path)
        before = Details(origin.subject, origin.site.key if origin.site else "", origin.examiner)
        SubjectDialog(self._bar, self._library.directory, "this recording", before, save, sites=SITES[self._bar.organ])
