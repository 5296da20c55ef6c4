"""The controls for listening: one row of a toolbar."""

from contextlib import suppress
from dataclasses import replace

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import QCheckBox, QComboBox, QMenu, QSlider, QToolButton, QVBoxLayout, QWidget, QWidgetAction

from rtpcg.enhancement.options import MODES, ListenOptions
from rtpcg.errors import DeviceError
from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.live.listening.listener import FEEDBACK_WARNING, Listener
from rtpcg.live.sources.devices import output_devices
from rtpcg.organs import ORGANS, organ_named

from .controls import combo_box, configure, fit_popup, row, select
from .dialogs import confirm
from .icons import icon

_STEPS = 100
_REDUCE_TIP = "Turns down what is not the heart, or the lungs. Check a faint finding with it off"
_SMALL_TIP = "Raises the pitch, so that a laptop's speaker can play heart sounds"
_EVEN_TIP = "Brings every patient and mode to the chosen volume. Turn it off to compare sites"
_FIRST_ORGAN = next(iter(ORGANS))  # every run starts on it, so its mode is the one that is remembered


class _OutputPicker(QComboBox):
    """Lists the outputs only when it is opened, so that a window need not load PortAudio."""

    def list_outputs(self) -> None:
        with suppress(DeviceError):
            names = [device.name for device in output_devices()]
            for index in reversed(range(1, self.count())):
                if index != self.currentIndex() and self.itemData(index) not in names:
                    self.removeItem(index)
            for name in names:
                if self.findData(name) < 0:
                    self.addItem(name, name)

    def showPopup(self) -> None:
        self.list_outputs()
        fit_popup(self)
        super().showPopup()


class ListenBar(QWidget):
    """Starts switched off."""

    message = pyqtSignal(str)
    toggled = pyqtSignal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.listener = Listener(on_message=self._on_message)
        self._engine: Engine | None = None
        self._organ, self._modes = _FIRST_ORGAN, dict[str, str]()  # the last mode of each organ
        self._warned = self._muted_by_user = self._suspended = False
        self.button = configure(QToolButton(), text="Listen", checkable=True, icon=icon("headphones", "accent"))
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.modes = combo_box({mode: mode.capitalize() for mode in MODES})
        for index, (low_hz, high_hz) in enumerate(MODES.values()):
            self.modes.setItemData(index, f"{low_hz} to {high_hz} Hz", Qt.ItemDataRole.ToolTipRole)
        self.slider = configure(QSlider(Qt.Orientation.Horizontal), maximum=_STEPS, minimumWidth=66, maximumWidth=66)
        self.outputs = configure(_OutputPicker(), minimumWidth=220, maximumWidth=220)
        self.outputs.addItem("Default", "")
        self.small, self.even = QCheckBox("Small speaker"), QCheckBox("Even loudness")
        self.reduce = configure(QToolButton(), text="Reduce noise", checkable=True)
        self.more = configure(QToolButton(), text="Output ", popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self._lay_out()
        self.show_options(self.listener.options)
        configure(self.button, toggled=self._switch, pressed=self._on_pressed)
        choices = self.modes.currentIndexChanged, self.outputs.currentIndexChanged, self.slider.valueChanged
        for signal in (*choices, self.small.toggled, self.even.toggled, self.reduce.toggled):
            signal.connect(self._apply)

    @property
    def on(self) -> bool:
        return self.listener.on

    @property
    def options(self) -> ListenOptions:
        """As the controls stand."""
        mode, device, volume = self.modes.currentData(), self.outputs.currentData(), self.slider.value() / _STEPS
        switches = self.small.isChecked(), self.reduce.isChecked(), self.even.isChecked()
        return ListenOptions(mode, device or None, volume, *switches)

    def show_options(self, options: ListenOptions) -> None:
        select(self.modes, options.mode)
        select(self.outputs, options.device or "", options.device)
        self.slider.setValue(round(options.volume * _STEPS))
        self.small.setChecked(options.small_speaker)
        self.reduce.setChecked(options.reduce_noise)
        self.even.setChecked(options.automatic_gain)

    def restore(self, settings: Settings) -> None:
        self._modes[_FIRST_ORGAN] = settings.listen_mode
        mode = stored if (stored := self._modes.get(self._organ)) in MODES else self.options.mode
        switches = settings.small_speaker, settings.reduce_noise, settings.automatic_gain
        self.show_options(ListenOptions(mode, settings.listen_device, settings.listen_volume, *switches))

    def remember(self, settings: Settings) -> None:
        options = self.options
        self._modes[self._organ] = options.mode
        settings.listen_mode, settings.listen_device = self._modes[_FIRST_ORGAN], options.device or ""
        settings.listen_volume, settings.small_speaker = options.volume, options.small_speaker
        settings.reduce_noise, settings.automatic_gain = options.reduce_noise, options.automatic_gain

    def set_organ(self, organ: str) -> None:
        """Go to the mode in which `organ` was last heard, or else to its default."""
        if organ != self._organ:
            self._modes[self._organ], self._organ = self.options.mode, organ
            if (mode := self._modes.get(organ, organ_named(organ).display.listen_mode)) in MODES:
                self.show_options(replace(self.options, mode=mode))

    def attach(self, engine: Engine | None) -> None:
        """What was switched on for a recording does not carry over to a stethoscope, which could feed back."""
        self._engine = engine
        if self._needs_feedback_warning():
            self.switch_off()
        self.listener.attach(engine)

    def start(self, options: ListenOptions) -> None:
        """Switch on, as the command line asked. The feedback warning is shown, but needs no answer."""
        self.show_options(options)
        if self._needs_feedback_warning():
            self._warned = True
            self.message.emit(FEEDBACK_WARNING)
        self.button.setChecked(True)

    def toggle(self) -> None:
        self.button.click()

    def switch_off(self) -> None:
        self.button.setChecked(False)

    def make_audible(self) -> None:
        """For Play: switch on, unless the user has switched off."""
        if not self._muted_by_user:
            self.button.setChecked(True)

    def set_suspended(self, suspended: bool) -> None:
        """Be silent while another page is on show, and come back after it."""
        if self.on if suspended else self._suspended:
            self._suspended = suspended
            self.button.setChecked(not suspended)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.switch_off()
        self.attach(None)
        super().closeEvent(event)

    def _lay_out(self) -> None:
        menu, panel = QMenu(self), QWidget()
        (action := QWidgetAction(menu)).setDefaultWidget(panel)
        menu.addAction(action)
        self.more.setMenu(menu)
        self.setLayout(bar := row(spacing=4))
        in_menu = QVBoxLayout(panel)
        for layout, widget, name, tip in (
            (bar, self.button, "Listen", FEEDBACK_WARNING),
            (bar, self.modes, "Listening mode", ""),
            (bar, self.slider, "Volume", ""),
            (bar, self.reduce, "Reduce noise", _REDUCE_TIP),
            (bar, self.more, "Output device, small speaker and even loudness", ""),
            (in_menu, self.outputs, "Output device", ""),
            (in_menu, self.small, "Small speaker", _SMALL_TIP),
            (in_menu, self.even, "Even loudness", _EVEN_TIP),
        ):
            configure(widget, accessibleName=name, toolTip=tip or name, focusPolicy=Qt.FocusPolicy.TabFocus)
            layout.addWidget(widget)

    def _apply(self) -> None:
        self.reduce.setText("Noise reduced" if self.reduce.isChecked() else "Reduce noise")
        self.listener.options = self.options

    def _on_pressed(self) -> None:
        self._muted_by_user, self._suspended = self.on, False

    def _needs_feedback_warning(self) -> bool:
        return not self._warned and self._engine is not None and self._engine.source.live

    def _accept_warning(self) -> None:
        self._warned = True
        self.button.setChecked(True)

    def _switch(self, on: bool) -> None:
        if on and self._needs_feedback_warning():
            self.switch_off()
            confirm(self, "Listen", FEEDBACK_WARNING, "Listen", self._accept_warning)
            return
        try:
            self.listener.start() if on else self.listener.stop()
        except DeviceError as error:
            self.switch_off()
            self.message.emit(f"Cannot listen. {error}")
        else:
            self.toggled.emit(on)

    def _on_message(self, text: str) -> None:
        with suppress(RuntimeError):  # the listener's thread may outlive the widget
            self.message.emit(text)
