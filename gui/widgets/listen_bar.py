"""The controls for listening: one row of a toolbar."""

from contextlib import suppress

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import (
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QMenu,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
    QWidgetAction,
)

from rtpcg.enhancement.options import MODES
from rtpcg.errors import DeviceError
from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.live.listening.listener import FEEDBACK_WARNING, Listener, ListenOptions
from rtpcg.live.sources.devices import output_devices
from rtpcg.organs import ORGANS, organ_named

from .frame import confirm

_STEPS = 100
_FIRST_ORGAN = next(iter(ORGANS))  # every run starts on it, so its mode is the one that is remembered


class _OutputPicker(QComboBox):
    """Lists the outputs only when it is opened, so that a window need not load PortAudio."""

    def __init__(self) -> None:
        super().__init__()
        self.addItem("Default", "")

    def choose(self, name: str) -> None:
        self._include(name)
        self.setCurrentIndex(self.findData(name))

    def list_outputs(self) -> None:
        with suppress(DeviceError):
            names = [device.name for device in output_devices()]
            for index in reversed(range(1, self.count())):
                if index != self.currentIndex() and self.itemData(index) not in names:
                    self.removeItem(index)
            for name in names:
                self._include(name)

    def showPopup(self) -> None:
        self.list_outputs()
        if view := self.view():
            view.setMinimumWidth(view.sizeHintForColumn(0) + 24)
        super().showPopup()

    def _include(self, name: str) -> None:
        if self.findData(name) < 0:
            self.addItem(name, name)


class ListenBar(QWidget):
    """Starts off. `mode`, `device`, `volume` and `small_speaker` can be read and set, to remember them."""

    message = pyqtSignal(str)
    toggled = pyqtSignal(bool)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.listener = Listener(on_message=self._tell)
        self._engine: Engine | None = None
        self._organ, self._modes = _FIRST_ORGAN, dict[str, str]()
        self._warned = self._silenced = self._held = False
        self.button = QToolButton()
        self.button.setText("Listen")
        self.button.setCheckable(True)
        self.button.setToolTip(FEEDBACK_WARNING)
        self.modes = QComboBox()
        for index, (mode, (low_hz, high_hz)) in enumerate(MODES.items()):
            self.modes.addItem(mode.capitalize(), mode)
            self.modes.setItemData(index, f"{low_hz} to {high_hz} Hz", Qt.ItemDataRole.ToolTipRole)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.setFixedWidth(66)
        self.outputs = _OutputPicker()
        self.outputs.setFixedWidth(220)
        self.small = QCheckBox("Small speaker")
        self.small.setToolTip("Raises the pitch, so that a laptop's speaker can play heart sounds")
        self.even = QCheckBox("Even loudness")
        self.even.setToolTip("Brings every patient and mode to the chosen volume. Turn it off to compare sites")
        self.reduce, self.more = QToolButton(), QToolButton()
        self.reduce.setText("Reduce noise")
        self.reduce.setCheckable(True)
        self.reduce.setToolTip("Turns down what is not the heart, or the lungs. Check a faint finding with it off")
        self.more.setText("Output ")
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu, panel = QMenu(self), QWidget()
        (action := QWidgetAction(menu)).setDefaultWidget(panel)
        menu.addAction(action)
        self.more.setMenu(menu)
        row, column = QHBoxLayout(self), QVBoxLayout(panel)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        for layout, widget, name in (
            (row, self.button, "Listen"),
            (row, self.modes, "Listening mode"),
            (row, self.slider, "Volume"),
            (row, self.reduce, "Reduce noise"),
            (row, self.more, "Output device, small speaker and even loudness"),
            (column, self.outputs, "Output device"),
            (column, self.small, "Small speaker"),
            (column, self.even, "Even loudness"),
        ):
            widget.setAccessibleName(name)
            widget.setToolTip(widget.toolTip() or name)
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            layout.addWidget(widget)
        self._show(self.listener.options)
        self.button.toggled.connect(self._switch)
        self.button.pressed.connect(self._on_pressed)
        for signal in (self.modes.currentIndexChanged, self.outputs.currentIndexChanged, self.slider.valueChanged):
            signal.connect(self._apply)
        for switch in (self.small, self.even, self.reduce):
            switch.toggled.connect(self._apply)

    @property
    def on(self) -> bool:
        return self.listener.on

    @property
    def mode(self) -> str:
        return str(self.modes.currentData())

    @mode.setter
    def mode(self, mode: str) -> None:
        if mode in MODES:
            self.modes.setCurrentIndex(self.modes.findData(mode))

    @property
    def device(self) -> str:
        """An output's name; empty for the default one."""
        return str(self.outputs.currentData())

    @device.setter
    def device(self, name: str) -> None:
        self.outputs.choose(name)

    @property
    def volume(self) -> float:
        return self.slider.value() / _STEPS

    @volume.setter
    def volume(self, volume: float) -> None:
        self.slider.setValue(round(ListenOptions(volume=volume).volume * _STEPS))

    @property
    def small_speaker(self) -> bool:
        return self.small.isChecked()

    @small_speaker.setter
    def small_speaker(self, on: bool) -> None:
        self.small.setChecked(on)

    def restore(self, settings: Settings) -> None:
        self._modes[_FIRST_ORGAN], self.device = settings.listen_mode, settings.listen_device
        self.mode = self._modes.get(self._organ, self.mode)
        self.volume, self.small_speaker = settings.listen_volume, settings.small_speaker
        self.reduce.setChecked(settings.reduce_noise)
        self.even.setChecked(settings.automatic_gain)

    def remember(self, settings: Settings) -> None:
        self._modes[self._organ] = self.mode
        settings.listen_mode, settings.listen_device = self._modes[_FIRST_ORGAN], self.device
        settings.listen_volume, settings.small_speaker = self.volume, self.small_speaker
        settings.reduce_noise, settings.automatic_gain = self.reduce.isChecked(), self.even.isChecked()

    def suit(self, organ: str) -> None:
        """Go to the mode in which `organ` was last heard, or else to its own."""
        if organ != self._organ:
            self._modes[self._organ], self._organ = self.mode, organ
            self.mode = self._modes.get(organ, organ_named(organ).looks.listen_mode)

    def attach(self, engine: Engine | None) -> None:
        """What was switched on for a recording does not carry over to a stethoscope that could howl."""
        self._engine = engine
        if self._may_howl():
            self.button.setChecked(False)
        self.listener.attach(engine)

    def start(self, options: ListenOptions) -> None:
        """As asked on the command line, so the warning needs no answer."""
        self._show(options)
        if self._may_howl():
            self._warned = True
            self.message.emit(FEEDBACK_WARNING)
        self.button.setChecked(True)

    def toggle(self) -> None:
        self.button.click()

    def make_audible(self) -> None:
        """For Play: switch on, unless the user has switched off."""
        if not self._silenced:
            self.button.setChecked(True)

    def hold(self, held: bool) -> None:
        """Be silent while another window plays, and come back after it."""
        if held and self.on:
            self._held = True
            self.button.setChecked(False)
        elif self._held and not held:
            self._held = False
            self.button.setChecked(True)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.button.setChecked(False)
        self.attach(None)
        super().closeEvent(event)

    def _show(self, options: ListenOptions) -> None:
        self.mode, self.device = options.mode, options.device or ""
        self.volume, self.small_speaker = options.volume, options.small_speaker
        self.reduce.setChecked(options.reduce_noise)
        self.even.setChecked(options.automatic_gain)

    def _apply(self) -> None:
        self.reduce.setText("Noise reduced" if self.reduce.isChecked() else "Reduce noise")
        switches = self.small_speaker, self.reduce.isChecked(), self.even.isChecked()
        self.listener.options = ListenOptions(self.mode, self.device or None, self.volume, *switches)

    def _on_pressed(self) -> None:
        self._silenced, self._held = self.on, False

    def _may_howl(self) -> bool:
        return not self._warned and self._engine is not None and self._engine.source.live

    def _go_ahead(self) -> None:
        self._warned = True
        self.button.setChecked(True)

    def _switch(self, on: bool) -> None:
        if not on:
            self.listener.stop()
        elif self._may_howl():
            self.button.setChecked(False)
            confirm(self, "Listen", FEEDBACK_WARNING, "Listen", self._go_ahead)
            return
        else:
            try:
                self.listener.start()
            except DeviceError as error:
                self.button.setChecked(False)
                self.message.emit(f"Cannot listen. {error}")
                return
        self.toggled.emit(on)

    def _tell(self, text: str) -> None:
        with suppress(RuntimeError):  # the listener's thread may outlive the widget
            self.message.emit(text)
