"""The main window with its menus, toolbar and keys."""

from collections.abc import Callable
from functools import partial

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QActionGroup, QMenu, QMessageBox, QToolBar

from rtpcg import __version__
from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.live.sources.replay import FileSource
from rtpcg.simulation.heart_patients import PATIENTS
from rtpcg.simulation.lung_patients import LUNG_PATIENTS
from rtpcg.text import clock

from ..widgets.ecg import EcgMenu
from ..widgets.frame import KeysDialog
from .window import Bedside

_GESTURES = (
    ("Space, twice", "In an exam: back to the last site"),
    ("Drag", "When frozen: measure"),
    ("Wheel", "When frozen: zoom; with Shift, pan"),
    ("Drop a file", "Open it for review"),
)
_ABOUT = (
    f"rtpcg {__version__}\n\nA live digital stethoscope. It describes sounds, and does not diagnose: "
    "it is not a medical device.\n\nThe window uses PyQt5, which is licensed under the GPL."
)


class Window(Bedside):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.menus = Menus(self)


class Menus:
    def __init__(self, window: Bedside) -> None:
        self._window = window
        inputs, library, settings = window.inputs, window.library, window.settings

        file = self._menu("&File")
        self.open = self._add(
            file, "Open in review…", "Ctrl+O", partial(library.ask_for_file, "Open a recording", library.open)
        )
        self._add(file, "Open as…", "", partial(library.ask_for_file, "Open a recording as…", library.open_as))
        self.open.setIconText("Open")
        self.replay = self._add(
            file, "Replay as if live…", "Ctrl+R", partial(library.ask_for_file, "Replay a recording", window.replay)
        )
        self.browse = self._add(file, "Browse…", "Ctrl+B", library.browse)
        file.addSeparator()
        self.subject = self._add(file, "Subject and site of the next recordings…", "N", window.subject_bar.ask)
        self.record = self._add(file, "Record", "R", window.toggle_recording, checked=False)
        self.keep = self._add(file, "Save the last 30 seconds", "K", window.keeping.save_recent)
        self.keep.setIconText("Keep 30 s")
        self.exam = self._add(file, "Guided exam", "E", window.toggle_exam, checked=False)
        self.exam.setIconText("Exam")
        self.invite = self._add(file, "Invite listeners…", "I", window.share_bar.invite)
        self.invite.setIconText("Invite")
        file.addSeparator()
        self.preferences = self._add(file, "Preferences…", "Ctrl+,", window.edit_preferences)
        self.quit = self._add(file, "Quit", "Ctrl+Q", window.close)

        sound = self._menu("&Input")
        self.organs = self._choice(sound, {"heart": ("Heart", "H"), "lung": ("Lung", "U")}, inputs.set_organ)
        self.ecg = EcgMenu(sound)
        self.ecg.chosen.connect(inputs.set_ecg)
        sound.addMenu(self.ecg)
        sound.addSeparator()
        self._add(sound, "Listen on or off", "L", window.listen_bar.toggle)
        self._add(sound, "Look for new devices", "F5", window.look_for_devices)
        sound.addSeparator()
        self._add(sound, "Play, pause, or go on with the exam", "Space", window.advance)
        self._add(sound, "Back 5 seconds", "Left", partial(window.skip, -1))
        self._add(sound, "Forward 5 seconds", "Right", partial(window.skip, 1))

        view = self._menu("&View")
        self.freeze = self._add(view, "Freeze", "F", window.toggle_freeze, checked=False)
        self.raw = self._add(view, "Raw signal", "W", lambda: window.show_as(raw=not settings.raw), settings.raw)
        self.raw.setIconText("Raw")
        self.sweep = self._add(view, "Sweep", "S", lambda: window.show_as(sweep=not settings.sweep), settings.sweep)
        self._add(view, "Zoom in", "+", partial(window.zoom, -1)).setShortcuts([QKeySequence("+"), QKeySequence("=")])
        self._add(view, "Zoom out", "-", partial(window.zoom, 1))
        view.addSeparator()
        scales = {
            "linear": ("Linear spectrogram", "1"),
            "mel": ("Mel spectrogram", "2"),
            "off": ("No spectrogram", "0"),
        }
        self._choice(view, scales, lambda scale: window.show_as(spectrogram=scale))[settings.spectrogram].setChecked(
            True
        )
        view.addSeparator()
        self.dark = self._add(view, "Dark", "D", lambda: window.set_dark(not settings.dark), settings.dark)
        self._add(
            view,
            "Full screen",
            "F11",
            lambda: window.showNormal() if window.isFullScreen() else window.showFullScreen(),
        )

        simulate = self._menu("&Simulate")
        self.patients: dict[tuple[str, str], QAction] = {}
        for organ, patients in (("heart", PATIENTS), ("lung", LUNG_PATIENTS)):
            simulate.addMenu(menu := QMenu(organ.capitalize(), simulate))
            for name, patient in patients.items():
                self.patients[organ, name] = self._add(
                    menu, patient.description, "", partial(inputs.open_patient, name, organ)
                )

        about = self._menu("&Help")
        self.keys = self._add(about, "Keys", "F1", lambda: KeysDialog(window, _GESTURES).show())
        self._add(about, "About", "", lambda: QMessageBox.about(window, "rtpcg", _ABOUT))
        self._add_toolbar()
        window.refreshed.connect(self._refresh)

    def _refresh(self, engine: Engine) -> None:
        window, recorder, examining = self._window, engine.recorder, self._window.exam.guide is not None
        self.record.setEnabled(window.session.running and not isinstance(engine.source, FileSource))
        self.record.setChecked(recorder is not None)
        if (label := f"■ Stop {clock(recorder.seconds)}" if recorder else "● Record") != self.record.iconText():
            self.record.setIconText(label)
        self.exam.setChecked(examining)
        self.freeze.setChecked(window.frozen is not None)
        self.organs[window.settings.organ].setChecked(True)
        for action in self.organs.values():
            action.setEnabled(not examining)
        self.ecg.offer(choices := window.inputs.ecg_choices(), engine.options.get("ecg_channel"))
        self.ecg.setEnabled(bool(choices) and not (examining or recorder))

    def _add_toolbar(self) -> None:
        tools = QToolBar("Tools")
        tools.setMovable(False)
        tools.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        tools.addWidget(self._window.picker)
        for group in (
            tuple(self.organs.values()),
            (self.record, self.keep, self.exam, self.invite),
            (self.freeze, self.raw),
            (self.open, self.browse),
        ):
            tools.addSeparator()
            tools.addActions(group)
        if button := tools.widgetForAction(self.record):
            button.setObjectName("record")  # the theme makes it red
            button.setMinimumWidth(104)  # its timer must not push the others about
        self._window.addToolBar(tools)

    def _menu(self, title: str) -> QMenu:
        menu = QMenu(title, self._window)
        if bar := self._window.menuBar():
            bar.addMenu(menu)
        return menu

    def _add(
        self, menu: QMenu, text: str, key: str, slot: Callable[[], object], checked: bool | None = None
    ) -> QAction:
        action = QAction(text, self._window)
        action.setShortcut(key)
        action.setAutoRepeat(key in ("Left", "Right"))
        action.setToolTip(f"{text} ({key})")
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))

        def run() -> None:
            slot()

        action.triggered.connect(run)
        menu.addAction(action)
        return action

    def _choice(
        self, menu: QMenu, options: dict[str, tuple[str, str]], slot: Callable[[str], object]
    ) -> dict[str, QAction]:
        group = QActionGroup(self._window)
        actions = {value: self._add(menu, *names, partial(slot, value), False) for value, names in options.items()}
        for action in actions.values():
            group.addAction(action)
        return actions
