"""The main window without its menus: puts the parts together, and connects the user's actions to the session."""

from contextlib import suppress
from copy import deepcopy
from pathlib import Path

from PyQt5.QtCore import QByteArray, QEvent, Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import QHBoxLayout, QMainWindow, QVBoxLayout, QWidget

from rtpcg.errors import RtpcgError
from rtpcg.files.places import new_recording_path
from rtpcg.files.settings import Settings
from rtpcg.live.sources.replay import FileSource
from rtpcg.text import printable

from ..exam import ExamPanel
from ..library import Library
from ..widgets import theme
from ..widgets.labels import PlainLabel
from ..widgets.listen_bar import ListenBar
from ..widgets.notice import Notice
from .history import History
from .inputs import Inputs
from .invite import ShareBar
from .preferences import Preferences
from .session import Session
from .source_picker import SourcePicker
from .transport import Transport
from .view import LiveView
from .vitals import Vitals

_SPANS_S = (2, 3, 4, 6, 10, 15, 30)


class Bedside(QMainWindow):
    refreshed = pyqtSignal(object)  # with the engine

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.session = Session(self)
        self.inputs = Inputs(self.session, settings)
        self.library = Library(self, settings, self._being_written)
        self.view, self.vitals, self.transport, self.picker = LiveView(), Vitals(), Transport(), SourcePicker()
        self.listen_bar, self.exam = ListenBar(), ExamPanel(settings.recordings(), theme.DARK)
        self.banner = PlainLabel("SIMULATED: this is not a real patient", pixels=15, bold=True)
        self.notice, self.losses = Notice(), PlainLabel()
        self.share_bar = ShareBar()
        self.frozen: History | None = None
        self._lay_out()
        self._connect()
        self.listen_bar.restore(settings)
        self.set_dark(settings.dark)
        self.resize(1024, 600)
        with suppress(ValueError):
            self.restoreGeometry(QByteArray(bytes.fromhex(settings.geometry)))

    def toggle_recording(self) -> None:
        engine = self.session.engine
        try:
            if engine and engine.recorder:
                self.notice.tell(f"Saved {engine.stop_recording()}")
            elif engine and self.session.running:
                engine.start_recording(new_recording_path(self.settings.recordings()))
                self.notice.dismiss()
        except RtpcgError as error:
            self.notice.warn(str(error))
        self._show_controls()

    def save_recent(self) -> None:
        try:
            if engine := self.session.engine:
                self.notice.tell(f"Saved {engine.save_recent(new_recording_path(self.settings.recordings()))}")
        except RtpcgError as error:
            self.notice.warn(str(error))

    def toggle_exam(self) -> None:
        if self.exam.guide:
            self.exam.end()
        else:
            self.begin_exam()

    def begin_exam(self, path: Path | None = None) -> None:
        self.exam.folder = self.settings.recordings()
        if self.session.engine and self.exam.begin(self.session.engine, path):
            self.exam.show()
            self.exam.setFocus()
        self._show_controls()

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
        self._show_controls()
        self._draw()

    def show_as(self, **choices: object) -> None:
        for name, value in choices.items():
            setattr(self.settings, name, value)
        self.session.set_smooth(self.settings.sweep)
        self._draw()

    def zoom(self, step: int) -> None:
        nearest = min(range(len(_SPANS_S)), key=lambda i: abs(_SPANS_S[i] - self.settings.span_s))
        self.show_as(span_s=_SPANS_S[min(max(nearest + step, 0), len(_SPANS_S) - 1)])

    def set_dark(self, dark: bool) -> None:
        chosen = theme.DARK if dark else theme.LIGHT
        theme.apply_to_application(chosen)
        for part in (self.view, self.vitals, self.exam, self.library):
            part.set_theme(chosen)
        self.losses.set_colour(chosen.alert)
        self.show_as(dark=dark)

    def shut_down(self) -> None:
        """Finish whatever is being written, and remember the settings. It asks the user nothing."""
        self.exam.end()
        self.session.stop()
        self.share_bar.stop()
        self.listen_bar.remember(self.settings)
        self.listen_bar.close()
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
        self.banner.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.banner.setStyleSheet("background: #f0e442; color: #14181d; padding: 1px")
        self.exam.setFixedWidth(250)
        self.exam.hide()
        middle, foot = QHBoxLayout(), QHBoxLayout()
        middle.addWidget(self.exam)
        middle.addWidget(self.view, 1)
        middle.addWidget(self.vitals)
        foot.setContentsMargins(6, 3, 6, 3)
        foot.setSpacing(12)
        foot.addWidget(self.listen_bar)
        foot.addWidget(self.transport, 100)
        foot.addStretch(1)
        foot.addWidget(self.losses)
        self.setCentralWidget(page := QWidget())
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.banner)
        column.addWidget(self.share_bar)
        column.addLayout(middle, 1)
        column.addLayout(foot)
        column.addWidget(self.notice)
        self.view.setFocus()

    def _connect(self) -> None:
        session = self.session
        session.started.connect(self._on_started)
        session.advanced.connect(self._on_advanced)
        session.glided.connect(self._on_glided)
        session.withdrawn.connect(self.notice.withdraw)
        session.completed.connect(self._quit)
        for news in (session.message, self.listen_bar.message, self.exam.message, self.share_bar.message):
            news.connect(self.notice.tell)
        for trouble in (session.problem, self.library.problem, self.share_bar.problem):
            trouble.connect(self.notice.warn)
        self.picker.device_chosen.connect(self.inputs.open_device)
        self.picker.patient_chosen.connect(lambda: self.inputs.open_patient("normal", self.settings.organ))
        self.picker.search_chosen.connect(self.inputs.look_for_devices)
        self.transport.review_requested.connect(self.library.review)
        self.library.resume_requested.connect(self.begin_exam)
        self.exam.open_requested.connect(self.library.review)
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
        self._show_controls()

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
        if self.exam.guide and not self.exam.begin(engine, self.exam.exam_path):
            self.exam.end()
        self.frozen = None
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
            lost_s = engine.dropped_samples / engine.source.sample_rate
            self.losses.setText(
                f"Gaps in the sound: {engine.gaps}" + f", {lost_s:.1f} s" * (lost_s > 0) if engine.gaps else ""
            )
            if not self.frozen:
                self.transport.refresh()
            self.refreshed.emit(engine)

    def _draw(self) -> None:
        if history := self.frozen or self.session.history:
            self.vitals.show_history(history, self.session.connected)
            self.view.draw(history, self.settings)
