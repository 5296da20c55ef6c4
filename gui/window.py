"""The main window: puts the parts together, and connects the user's actions to the session."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PyQt5.QtCore import QByteArray, Qt
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import (
    QAction,
    QFileDialog,
    QHBoxLayout,
    QMainWindow,
    QMenu,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from rtpcg.audio.device_source import DeviceSource
from rtpcg.audio.file_source import FileSource
from rtpcg.audio.files import AUDIO_SUFFIXES
from rtpcg.audio.patients import PATIENTS
from rtpcg.audio.simulated_source import SimulatedSource
from rtpcg.audio.source import Source
from rtpcg.engine import Engine
from rtpcg.errors import RtpcgError
from rtpcg.places import new_recording_path, recordings_folder
from rtpcg.settings import Settings
from rtpcg.text import clock

from . import theme
from .labels import PlainLabel
from .live_view import LiveView
from .session import Session
from .source_picker import SourcePicker
from .transport import Transport
from .vitals import Vitals

_SPANS_S = (2, 3, 4, 6, 10, 15, 30)
_SKIP_S = 5


class Window(QMainWindow):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.session = Session(self)
        self.view, self.vitals, self.transport, self.picker = (
            LiveView(),
            Vitals(),
            Transport(),
            SourcePicker(),
        )
        self.banner = PlainLabel("SIMULATED: this is not a real patient", pixels=16, bold=True)
        self.notice = PlainLabel(wrap=True)
        self._lay_out()
        self._add_actions()
        self.session.started.connect(self._on_started)
        self.session.advanced.connect(self._refresh)
        self.session.problem.connect(self.notify)
        self.session.completed.connect(self.close)
        self.picker.device_chosen.connect(self.open_device)
        self.picker.patient_chosen.connect(self.open_patient)
        self._set_dark(settings.dark)
        self.resize(1024, 600)
        with suppress(ValueError):
            self.restoreGeometry(QByteArray(bytes.fromhex(settings.geometry)))

    def notify(self, message: str) -> None:
        self.notice.setText(message)
        self.notice.setVisible(bool(message))

    def open_device(self, name: str) -> None:
        self.session.stop()  # some devices cannot be open twice
        if self._open(lambda: DeviceSource(name)):
            self.settings.device = name

    def open_patient(self, name: str) -> None:
        self._open(lambda: SimulatedSource(name))

    def open_file(self, path: Path) -> None:
        self._open(lambda: FileSource(path))

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.session.stop()
        self.settings.geometry = self.saveGeometry().data().hex()
        self.settings.save()
        super().closeEvent(event)

    def _lay_out(self) -> None:
        self.banner.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.banner.setStyleSheet("background: #f0e442; color: #14181d; padding: 3px")
        self.notice.setMargin(5)
        self.notice.hide()
        middle = QHBoxLayout()
        middle.addWidget(self.view, 1)
        middle.addWidget(self.vitals)
        self.setCentralWidget(page := QWidget())
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.banner)
        column.addLayout(middle, 1)
        column.addWidget(self.transport)
        column.addWidget(self.notice)

    def _action(
        self, menu: QMenu, text: str, key: str, slot: Callable[[], object], checked: bool | None = None
    ) -> QAction:
        action = QAction(text, self)
        action.setShortcut(key)
        action.setToolTip(f"{text.replace('&', '')} ({key})")
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        action.triggered.connect(lambda: slot())
        menu.addAction(action)
        return action

    def _add_actions(self) -> None:
        bar = self.menuBar()
        assert bar is not None
        file, view, replay, patients = (QMenu(title, self) for title in ("&File", "&View", "Re&play", "&Simulate"))
        for menu in (file, view, replay, patients):
            bar.addMenu(menu)
        self.open = self._action(file, "&Open…", "Ctrl+O", self._ask_for_file)
        self.record = self._action(file, "Record", "R", self._toggle_recording, False)
        self._action(file, "&Quit", "Ctrl+Q", self.close)
        self.freeze = self._action(view, "Freeze", "F", self._refresh, False)
        self.raw = self._action(view, "Raw signal", "W", self._refresh, self.settings.raw)
        self._action(view, "Zoom in", "+", lambda: self._zoom(-1))
        self._action(view, "Zoom out", "-", lambda: self._zoom(1))
        self.dark = self._action(view, "Dark", "D", lambda: self._set_dark(self.dark.isChecked()), self.settings.dark)
        self._action(
            view,
            "Full screen",
            "F11",
            lambda: self.showNormal() if self.isFullScreen() else self.showFullScreen(),
        )
        self._action(replay, "Play or pause", "Space", self.transport.toggle)
        self._action(replay, "Back 5 seconds", "Left", lambda: self.transport.skip(-_SKIP_S))
        self._action(replay, "Forward 5 seconds", "Right", lambda: self.transport.skip(_SKIP_S))
        for name, patient in PATIENTS.items():
            self._action(patients, patient.description, "", lambda name=name: self.open_patient(name))  # type: ignore[misc]
        tools = QToolBar("Tools")
        tools.setObjectName("tools")
        tools.setMovable(False)
        tools.addWidget(self.picker)
        tools.addActions((self.record, self.freeze, self.raw, self.open, self.dark))
        self.addToolBar(tools)

    def _open(self, make_source: Callable[[], Source]) -> bool:
        try:
            self.session.run(Engine(make_source(), **self.settings.pipeline_options()))
        except RtpcgError as error:
            self.notify(str(error))
            return False
        return True

    def _folder(self) -> Path:
        return Path(self.settings.folder) if self.settings.folder else recordings_folder()

    def _ask_for_file(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in AUDIO_SUFFIXES)
        name, _ = QFileDialog.getOpenFileName(
            self, "Open a recording", str(self._folder()), f"Audio ({patterns});;All (*)"
        )
        if name:
            self.open_file(Path(name))

    def _toggle_recording(self) -> None:
        engine = self.session.engine
        try:
            if engine and engine.recorder:
                self.notify(f"Saved {engine.stop_recording()}")
            elif engine and self.session.running:
                engine.start_recording(new_recording_path(self._folder()))
                self.notify("")
        except RtpcgError as error:
            self.notify(str(error))
        self._refresh()

    def _zoom(self, step: int) -> None:
        nearest = min(range(len(_SPANS_S)), key=lambda i: abs(_SPANS_S[i] - self.settings.span_s))
        self.settings.span_s = _SPANS_S[min(max(nearest + step, 0), len(_SPANS_S) - 1)]
        self._refresh()

    def _set_dark(self, dark: bool) -> None:
        self.settings.dark = dark
        chosen = theme.DARK if dark else theme.LIGHT
        theme.apply_to_application(chosen)
        self.view.set_theme(chosen)
        self.vitals.set_theme(chosen)
        self._refresh()

    def _on_started(self) -> None:
        assert self.session.engine is not None
        source = self.session.engine.source
        self.setWindowTitle(f"{source.name} - rtpcg")
        self.banner.setVisible(source.simulated)
        self.picker.show_source(source)
        self.transport.set_source(source if isinstance(source, FileSource) else None)
        self.record.setEnabled(not isinstance(source, FileSource))
        self.freeze.setChecked(False)
        self.view.set_channels(source.channels)
        self.notify("")

    def _refresh(self) -> None:
        engine, history = self.session.engine, self.session.history
        self.settings.raw = self.raw.isChecked()
        if engine is None or history is None or self.isMinimized():
            return
        recorder = engine.recorder
        self.record.setChecked(recorder is not None)
        self.record.setIconText(f"■ Stop {clock(recorder.seconds)}" if recorder else "● Record")
        self.transport.refresh()
        if not self.freeze.isChecked():
            self.vitals.show_status(history.heart_rate, history.statuses[history.channel])
            self.vitals.meter.show_peak(self.session.peak)
            self.view.draw(history, self.settings.span_s, self.settings.raw)
