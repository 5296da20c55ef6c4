"""The main window without its menus: puts the parts together, and connects the user's actions to the session."""

from contextlib import suppress
from copy import deepcopy
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QByteArray, QEvent, QSize, Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import QHBoxLayout, QMainWindow, QVBoxLayout, QWidget

from rtpcg.errors import RtpcgError
from rtpcg.files.settings import Settings
from rtpcg.live.listening.chime import play_chime
from rtpcg.live.sources.replay import FileSource
from rtpcg.organs import organ_named
from rtpcg.records.exam.sites import site_with
from rtpcg.records.exam.store import Exam, crashed_exam
from rtpcg.records.origin import local_time, origin_of, when
from rtpcg.records.subject import Subject
from rtpcg.text import printable

from ..exam import ExamPanel
from ..library import Library
from ..subjects.bar import SubjectBar
from ..widgets import theme
from ..widgets.frame import fit_screen, take_drops
from ..widgets.labels import PlainLabel
from ..widgets.listen_bar import ListenBar
from ..widgets.notice import Notice
from .history import History
from .inputs import Inputs
from .invite import ShareBar
from .keeping import Keeping
from .plot.frozen import FrozenLayer
from .preferences import Preferences
from .session import Session
from .source_picker import SourcePicker
from .transport import Transport
from .view import LiveView
from .vitals import Vitals

_SPANS_S = (2, 3, 4, 6, 10, 15, 30)
_SKIP_S = 5
_PAN, _ZOOM = 0.25, 1.6  # of a frozen picture
_FROZEN_HINT = "Frozen. Drag to measure; the wheel or + and - zoom; Left and Right go back up to 30 seconds. F goes on."


class Bedside(QMainWindow):
    refreshed = pyqtSignal(object)  # with the engine

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.session = Session(self)
        self.inputs = Inputs(self.session, settings)
        self.library = Library(self, settings, self._being_written)
        self.view, self.vitals, self.transport, self.picker = LiveView(), Vitals(), Transport(), SourcePicker()
        self.listen_bar, self.exam = ListenBar(), ExamPanel(settings.recordings(), theme.DARK, self.library.directory)
        self.subject_bar, self.frozen_layer = SubjectBar(self.library.directory), FrozenLayer(self.view)
        self.banner = self.subject_bar.banner
        self.notice, self.losses = Notice(), PlainLabel()
        self.share_bar = ShareBar()
        self.keeping = Keeping(self.session, settings, self.subject_bar, self.exam, self.library, self.notice)
        self.frozen: History | None = None
        self._replayed: str | None = None  # whose sound a replay is
        self._spans_s: dict[str, int] = {}  # of the organs that are not being listened to
        self._lay_out()
        self._connect()
        self.listen_bar.restore(settings)
        self.set_dark(settings.dark)
        self.resize(QSize(1024, 600))
        with suppress(ValueError):
            self.restoreGeometry(QByteArray(bytes.fromhex(settings.geometry)))
        fit_screen(self, self.size())
        take_drops(self, self.library.open)

    def toggle_recording(self) -> None:
        self.keeping.toggle_recording()
        self._show_controls()

    def toggle_exam(self) -> None:
        if self.exam.guide:
            self.exam.end()
        else:
            self.begin_exam()

    def begin_exam(self, path: Path | None = None, site: str = "", subject: Subject | None = None) -> None:
        """A new one, of `subject` or else of the one who is named over the trace; or go on with that at `path`."""
        self.exam.folder, self.exam.examiner = self.settings.recordings(), self.settings.examiner
        with suppress(RtpcgError):  # the panel says what is wrong with it
            if path and not self.exam.guide and (organ := Exam.load(path).organ) != self.settings.organ:
                self.inputs.set_organ(organ)
        subject = self.subject_bar.subject if subject is None else subject
        self.notice.dismiss()
        if self.session.engine and self.exam.begin(self.session.engine, path, site, subject):
            self.library.close_results()  # they would hide the trace, and may be another subject's
            self.subject_bar.forget()  # or the next patient's recordings would get it
            self.exam.show()
            self.exam.take_focus()
            if self.frozen:
                self.toggle_freeze()
        self.raise_()
        self.activateWindow()
        self._show_controls()

    def offer_to_resume(self) -> None:
        """If the program ended in the middle of an exam."""
        if (exam := crashed_exam(self.settings.recordings())) is None:
            return

        def leave() -> None:
            self.notice.dismiss()
            with suppress(RtpcgError):
                exam.amend(under_way=False)

        whose = f" of {exam.subject.label}" if exam.subject.label else ""
        message = (
            f"The {exam.organ} exam{whose} on {when(local_time(exam.start_time))} was cut off. Its sound is saved."
        )
        self.notice.offer(
            f"{self.notice.text()} {message}".strip(),
            {"Resume": partial(self.begin_exam, exam.folder), "Leave it": leave},
        )

    def replay(self, path: Path) -> None:
        before = self.session.engine
        self.inputs.replay(path)
        if self.session.engine is not before:
            self.listen_bar.make_audible()

    def skip(self, step: int) -> None:
        """Back or forward: in the frozen picture, or else in a replay."""
        if self.frozen:
            self.frozen_layer.pan(step * _PAN)
        else:
            self.transport.skip(step * _SKIP_S)

    def advance(self) -> None:
        if self.exam.guide:
            self.exam.advance()
        else:
            self.transport.toggle()

    def look_for_devices(self) -> None:
        self.inputs.look_for_devices()
        if self.session.engine:
            self.picker.show_source(self.session.engine.source.name)

    def edit_preferences(self) -> None:
        dialog = Preferences(self.settings, self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(self.inputs.apply_settings)
        dialog.accepted.connect(self.settings.save)
        dialog.open()

    def toggle_freeze(self) -> None:
        self.frozen = None if self.frozen else deepcopy(self.session.history)
        self._show_frozen()
        if history := self.frozen:
            oldest = history.origin + max(history.now - history.filtered.capacity / history.rate, 0)
            self.frozen_layer.freeze(oldest, history.origin + history.now, self.settings.span_s)
        self._show_controls()
        self._draw()

    def show_as(self, **choices: object) -> None:
        for name, value in choices.items():
            setattr(self.settings, name, value)
        self.session.set_smooth(self.settings.sweep)
        self._draw()

    def zoom(self, step: int) -> None:
        if self.frozen:
            self.frozen_layer.zoom(_ZOOM**step)
            return
        nearest = min(range(len(_SPANS_S)), key=lambda i: abs(_SPANS_S[i] - self.settings.span_s))
        self.show_as(span_s=_SPANS_S[min(max(nearest + step, 0), len(_SPANS_S) - 1)])

    def set_dark(self, dark: bool) -> None:
        chosen = theme.DARK if dark else theme.LIGHT
        theme.apply_to_application(chosen)
        for part in (self.view, self.vitals, self.exam, self.library):
            part.set_theme(chosen)
        self.frozen_layer.theme = chosen
        self.notice.set_colour(chosen.faint)
        self.losses.set_colour(chosen.alert)
        self.show_as(dark=dark)

    def shut_down(self) -> None:
        """Finish whatever is being written, and remember the settings. It asks the user nothing."""
        self.exam.end()
        self.session.stop()
        self.share_bar.stop()
        self.listen_bar.remember(self.settings)
        self.listen_bar.close()
        self._suit(Settings.organ)  # the span that is stored is that of the organ which every run starts on
        self.settings.geometry = self.saveGeometry().data().hex()
        self.settings.save()

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.WindowStateChange:
            self._on_advanced()  # nothing was drawn while it was minimised, and no more sound may come
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self.library.close():
            self.shut_down()
        elif event:
            event.ignore()

    def _lay_out(self) -> None:
        self.exam.setFixedWidth(250)
        self.exam.hide()
        middle, foot = QHBoxLayout(), QHBoxLayout()
        middle.addWidget(self.exam)
        middle.addWidget(self.view, 1)
        middle.addWidget(self.vitals)
        foot.setContentsMargins(6, 0, 6, 3)
        foot.setSpacing(12)
        foot.addWidget(self.listen_bar)
        foot.addWidget(self.transport, 100)
        foot.addStretch(1)
        foot.addWidget(self.losses)
        self.setCentralWidget(page := QWidget())
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.subject_bar)
        column.addWidget(self.share_bar)
        column.addLayout(middle, 1)
        column.addWidget(self.notice)
        column.addLayout(foot)
        self.view.setFocus()

    def _connect(self) -> None:
        session = self.session
        session.started.connect(self._on_started)
        session.advanced.connect(self._on_advanced)
        session.glided.connect(self._on_glided)
        session.completed.connect(self._quit)
        for news in (session.message, self.listen_bar.message, self.exam.message, self.share_bar.message):
            news.connect(self.notice.tell)
        for trouble in (session.problem, self.library.problem, self.share_bar.problem):
            trouble.connect(self.notice.warn)
        self.picker.device_chosen.connect(self.inputs.open_device)
        self.picker.patient_chosen.connect(lambda: self.inputs.open_patient("normal", self.settings.organ))
        self.picker.search_chosen.connect(self.inputs.look_for_devices)
        self.transport.review_requested.connect(self.library.take)
        self.transport.played.connect(self.listen_bar.make_audible)
        self.frozen_layer.moved.connect(self._draw)
        self.library.resume_requested.connect(self.begin_exam)
        self.library.exam_requested.connect(lambda subject: self.begin_exam(subject=subject))
        self.library.sounding.connect(self.listen_bar.hold)
        self.exam.open_requested.connect(self.library.take)
        self.exam.finished.connect(self.library.take)
        self.exam.form.changed.connect(self._show_controls)
        self.exam.site_ended.connect(self._sound_the_tone)
        self.exam.sites_assigned.connect(lambda names: setattr(self.view, "site_names", names))
        self.exam.closed.connect(self._on_exam_closed)

    def _quit(self) -> None:
        self.close()

    def _being_written(self) -> tuple[Path | None, Path | None]:
        recorder = self.session.engine.recorder if self.session.engine else None
        return recorder.path if recorder else None, self.exam.exam_path

    def _on_exam_closed(self) -> None:
        self.exam.hide()
        self.view.site_names = ()
        self.view.setFocus()
        self._show_controls()

    def _sound_the_tone(self) -> None:
        if self.settings.site_tone:
            play_chime(self.listen_bar.device, self.listen_bar.volume)

    def _show_frozen(self) -> None:
        self.frozen_layer.setVisible(self.frozen is not None)
        self.notice.hint = _FROZEN_HINT if self.frozen else ""

    def _suit(self, organ: str) -> None:
        """Each organ has its own span and listening mode."""
        if organ != (before := self.subject_bar.organ):
            self._spans_s[before] = self.settings.span_s
            self.settings.span_s = self._spans_s.get(organ, organ_named(organ).looks.span_s)
            self.subject_bar.set_organ(organ)
            self.listen_bar.suit(organ)

    def _on_started(self) -> None:
        engine = self.session.engine
        assert engine is not None
        source = engine.source
        self.setWindowTitle(f"{printable(source.name)} - rtpcg")
        if not self.notice.text().startswith("Saved"):
            self.notice.dismiss()
        self.banner.setVisible(source.simulated)
        self.picker.show_source(source.name)
        self.transport.set_source(source if isinstance(source, FileSource) else None)
        self.listen_bar.attach(engine)
        self.share_bar.attach(engine)
        self.exam.change_input(engine)
        self._replayed, names = None, []
        if isinstance(source, FileSource):
            origin = origin_of(source.path)
            self._replayed = origin.title()
            names = [origin.channel_name(channel) for channel in range(source.channels) if origin.sites]
        if not self.exam.guide:
            self.view.site_names = names
        self.frozen = None
        self._show_frozen()
        self._on_advanced()

    def _on_advanced(self) -> None:
        if not self.isMinimized():
            self._show_controls()
            if not self.frozen:
                self.vitals.meter.show_peak(self.session.peak)
                self._draw()

    def _on_glided(self) -> None:
        if self.session.history and not self.frozen:
            self.view.draw(self.session.history, self.settings)

    def _show_controls(self) -> None:
        if engine := self.session.engine:
            self.settings.organ = engine.options.get("organ", "heart")
            self._suit(self.settings.organ)
            self.keeping.follow_subject()
            examined = self.exam.subject
            self.subject_bar.show_instead(self._replayed if examined is None else examined.described())
            self.transport.lead_s = self.settings.span_s
            lost_s = engine.dropped_samples / engine.source.sample_rate
            self.losses.setText(
                f"Gaps in the sound: {engine.gaps}" + f", {lost_s:.1f} s" * (lost_s > 0) if engine.gaps else ""
            )
            if not self.frozen:
                self.transport.refresh()
            self.refreshed.emit(engine)

    def _draw(self) -> None:
        if history := self.frozen or self.session.history:
            guide = self.exam.guide
            site = guide.site if guide else site_with(self.subject_bar.site)
            self.vitals.show_history(history, self.session.connected, site.key if site else "", self.session.preparing)
            self.view.draw(history, self.settings, self.frozen_layer.stretch if self.frozen else None)
