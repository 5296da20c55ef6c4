"""The review window with its menus, keys and tool bar, and when each command applies."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QComboBox, QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from rtpcg.enhancement.options import MODES
from rtpcg.files.reading import AS_STATED, Reading
from rtpcg.organs import ORGANS, organ_named

from ..widgets.frame import KeysDialog
from ..widgets.theme import Theme
from . import editing
from .pane import Pane
from .playback import SPEEDS
from .window import Desk

_ZOOM = 1.6
_PAN = 0.25  # of the view
_NUDGE_S = 0.005
_STEP = 0.01  # of the view, for the playhead
_GAIN, _GAINS = 1.5, (0.1, 100.0)

_GESTURES = (
    ("Click", "Place the playhead, or select a mark or a note"),
    ("Drag", "Measure or select; move a selected mark or its edge"),
    ("Right-click", "Mark what you hear there"),
    ("Wheel", "Zoom; with Shift, pan"),
    ("Drop a file", "Open it"),
)

_Test = Callable[[Pane], object]


class ReviewWindow(Desk):
    def __init__(self, path: Path, theme: Theme, organ: str | None = None, reading: Reading = AS_STATED) -> None:
        super().__init__(path, theme, organ, reading)
        self.commands = Commands(self)


class Commands:
    """Each command acts on the window's active pane. `actions` has them by their plain names."""

    def __init__(self, window: Desk) -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        self._tests: list[tuple[QAction, _Test]] = []
        self._signs: list[tuple[QAction, str]] = []  # with their organ
        self.speed, self.time = QComboBox(), window.time
        bar = window.menuBar()
        assert bar is not None
        self._menus = [QMenu(title, window) for title in ("&File", "&Edit", "&View", "&Play", "&Share", "&Help")]
        fills = (self._file, self._edit, self._view, self._play, self._share, self._help)
        for menu, fill in zip(self._menus, fills, strict=True):
            bar.addMenu(menu)
            fill(menu)
        self._add_tools()
        self.context_menu = QMenu(window)
        names = ("Mark as S1", "Mark as S2", "Note", "Delete", "Fit the selection, or all", "Loop", "Select nothing")
        self.context_menu.addActions(action for action, _ in self._signs)
        self.context_menu.addSeparator()
        self.context_menu.addActions(self.actions[name] for name in names)
        window.menu_asked.connect(self.context_menu.popup)
        window.refreshed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        for action, applies in self._tests:
            action.setEnabled(bool(applies(self._window.pane)))
        for action, organ in self._signs:
            action.setVisible(organ == self._window.pane.opened.organ)
        self.actions["Play or pause"].setIconText("■ Pause" if self._window.playback.playing else "► Play")

    def _toggle_loop(self, _: Pane) -> None:
        self._window.looped = self.actions["Loop"].isChecked()
        self._window.refresh()

    def _add(
        self,
        menu: QMenu,
        text: str,
        keys: str,
        do: Callable[[Pane], object],
        when: _Test | None = None,
        checked: bool | None = None,
    ) -> QAction:
        name, action = text.removesuffix("…"), QAction(text, self._window)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.setToolTip(f"{name} ({action.shortcut().toString(QKeySequence.NativeText)})" if keys else name)
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        action.triggered.connect(lambda: self._run(do))
        menu.addAction(action)
        self.actions[name] = action
        if when:
            self._tests.append((action, when))
        return action

    def _run(self, do: Callable[[Pane], object]) -> None:
        self._window.notice.dismiss()
        self._window.pane.sidebar.conclusion.commit()
        do(self._window.pane)

    def _file(self, menu: QMenu) -> None:
        window, add = self._window, partial(self._add, menu)
        add("Open…", "Ctrl+O", lambda _: window.ask_to_open())
        add("Subject and site…", "Ctrl+U", lambda _: window.ask_for_subject()).setIconText("Subject…")
        add("Compare with…", "Ctrl+K", lambda _: window.ask_to_compare()).setIconText("Compare…")
        add("Go to the other recording", "B F6", lambda _: window.activate_other(), lambda _: len(window.panes) > 1)
        menu.addSeparator()
        add("Import labels…", "Ctrl+I", window.sharing.import_labels, _editable)
        add("Save a copy…", "Ctrl+Shift+S", window.save_copy)
        menu.addSeparator()
        add("Close", "Ctrl+W", lambda _: window.close())

    def _edit(self, menu: QMenu) -> None:
        add = partial(self._add, menu)
        add("Undo", "Ctrl+Z", _redrawn(lambda p: p.opened.undo()), lambda p: p.opened.editor.can_undo)
        add("Redo", "Ctrl+Shift+Z Ctrl+Y", _redrawn(lambda p: p.opened.redo()), lambda p: p.opened.editor.can_redo)
        menu.addSeparator()
        for key, kind in (("1", "S1"), ("2", "S2")):
            add(f"Mark as {kind}", key, partial(editing.label, kind=kind), _editable).setIconText(kind)
        for organ in ORGANS:
            for digit, sign in enumerate((sign for sign in organ_named(organ).summing.signs if sign.markable), 3):
                action = add(f"Mark {sign.name.lower()}", str(digit), partial(editing.mark_sign, sign=sign.key))
                self._signs.append((action, organ))
        add("Note…", "N", editing.write_note)
        add(
            "Delete",
            "Del Backspace",
            editing.delete,
            lambda p: p.cursors.note or p.cursors.heard or editing.deletable(p),
        )
        for text, key, seconds in (("earlier", "Alt+Left", -_NUDGE_S), ("later", "Alt+Right", _NUDGE_S)):
            add(f"Move the mark {text}", key, partial(editing.nudge, seconds=seconds), lambda p: p.cursors.mark)
        menu.addSeparator()
        add("Next mark", ".", partial(editing.select_mark, step=1), _has_sounds)
        add("Previous mark", ",", partial(editing.select_mark, step=-1), _has_sounds)
        add("Next note", "J", editing.select_note, lambda p: p.opened.notes)
        add("First caliper here", "[", partial(editing.set_caliper, side=0))
        add("Second caliper here", "]", partial(editing.set_caliper, side=1))
        add("Select nothing", "Esc", editing.deselect)
        menu.addSeparator()
        add("Swap every S1 and S2", "X", _redrawn(lambda p: p.opened.swap_kinds()), _has_sounds)
        restore = _redrawn(lambda p: p.opened.change(lambda edits: edits.as_detected(p.opened.channel)))
        add("Back to the detected marks", "", restore, lambda p: p.opened.edited)

    def _view(self, menu: QMenu) -> None:
        window, add = self._window, partial(self._add, menu)
        look = window.look

        def flip(name: str) -> None:
            setattr(look, name, not getattr(look, name))
            window.redraw()

        def enlarge(factor: float) -> None:
            look.gain = min(max(look.gain * factor, _GAINS[0]), _GAINS[1])
            window.redraw()

        add("Zoom in", "+ =", lambda p: p.zoom(1 / _ZOOM)).setIconText("+")
        add("Zoom out", "-", lambda p: p.zoom(_ZOOM)).setIconText("−")
        add("Fit the selection, or all", "0", Pane.fit).setIconText("Fit")
        add("Earlier", "Left", lambda p: p.pan(-_PAN))
        add("Later", "Right", lambda p: p.pan(_PAN))
        add("Page earlier", "PgUp", lambda p: p.pan(-1))
        add("Page later", "PgDown", lambda p: p.pan(1))
        add("Taller", "Up", lambda _: enlarge(_GAIN))
        add("Shorter", "Down", lambda _: enlarge(1 / _GAIN))
        menu.addSeparator()
        add("Raw signal", "W", lambda _: flip("raw"), checked=look.raw)
        add("Spectrogram", "G", lambda _: flip("spectrogram"), checked=look.spectrogram)
        add("Shade the findings", "F", lambda _: flip("findings"), checked=look.findings)
        add("Mel scale", "M", lambda _: flip("mel"), checked=look.mel)
        menu.addSeparator()
        add("Heart or lung", "H", lambda p: p.set_organ(next(name for name in ORGANS if name != p.opened.organ)))
        add("Next channel", "C", lambda p: p.next_channel(), lambda p: len(p.opened.traces.sound_channels) > 1)

    def _play(self, menu: QMenu) -> None:
        window, add, speed = self._window, partial(self._add, menu), self.speed
        speed.addItems(SPEEDS)
        speed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        speed.setToolTip("Speed, at the same pitch (S)")
        speed.setAccessibleName("Speed")
        speed.currentTextChanged.connect(lambda text: window.playback.set_speed(SPEEDS[text]))
        add("Play or pause", "Space", lambda _: window.toggle_play())
        add("Listen", "L", lambda _: window.listen_bar.toggle())
        add("Next speed", "S", lambda _: speed.setCurrentIndex((speed.currentIndex() + 1) % speed.count()))
        add("Loop", "O", self._toggle_loop, checked=False).setToolTip("Loop the selection, or all (O)")
        menu.addSeparator()
        add("To the start", "Home", lambda p: p.seek(0))
        add("To the end", "End", lambda p: p.seek(p.opened.duration))
        add("Step back", "Shift+Left", lambda p: p.seek(p.cursors.playhead - _STEP * p.cursors.span))
        add("Step forward", "Shift+Right", lambda p: p.seek(p.cursors.playhead + _STEP * p.cursors.span))

    def _share(self, menu: QMenu) -> None:
        sharing, add = self._window.sharing, partial(self._add, menu)

        def sound(pane: Pane, mode: str | None) -> None:
            only_selection = self.actions["Only the selected sound"].isChecked()
            sharing.sound(pane, mode, only_selection, self._window.listen_bar.listener.options)

        def set_anonymous(_: Pane) -> None:
            sharing.anonymous = self.actions["Leave out notes and names"].isChecked()

        add("Report…", "Ctrl+P", lambda p: sharing.report(p.opened), lambda p: p.opened.analysis)
        add("Picture (PNG)…", "Ctrl+Shift+P", lambda p: sharing.picture(p.opened), _read)
        add("Cleaned sound (WAV)…", "Ctrl+E", partial(sound, mode=None), _read)
        menu.addMenu(modes := QMenu("Listening sound (WAV)", menu))
        for mode in MODES:
            self._add(modes, f"{mode.capitalize()}…", "", partial(sound, mode=mode), _read)
        add("Beats (CSV)…", "", lambda p: sharing.beats(p.opened), _editable)
        add("CirCor labels (TSV)…", "", lambda p: sharing.circor(p.opened), _editable)
        add("Audacity labels…", "", lambda p: sharing.audacity(p.opened), lambda p: p.opened.analysis)
        add("Your marks, as labels…", "", lambda p: sharing.heard(p.opened), lambda p: p.opened.heard)
        menu.addSeparator()
        add("Leave out notes and names", "", set_anonymous, checked=False)
        add("Only the selected sound", "", lambda _: None, lambda p: p.cursors.calipers, checked=False)

    def _help(self, menu: QMenu) -> None:
        self._add(menu, "Keys", "F1", lambda _: KeysDialog(self._window, _GESTURES).show())

    def _add_tools(self) -> None:
        tools, actions = QToolBar("Tools"), self.actions
        tools.setMovable(False)
        tools.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        tools.addAction(actions["Play or pause"])
        tools.addWidget(self.speed)
        tools.addAction(actions["Loop"])
        tools.addWidget(self.time)
        self.time.setMargin(4)
        for group in (
            ("Zoom out", "Zoom in", "Fit the selection, or all"),
            ("Mark as S1", "Mark as S2", "Note", "Delete"),
            ("Undo", "Redo"),
        ):
            tools.addSeparator()
            tools.addActions(actions[name] for name in group)
        tools.addWidget(gap := QWidget())
        gap.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Preferred)
        tools.addActions((actions["Subject and site"], actions["Compare with"]))
        tools.addWidget(share := QToolButton())
        share.setText("Share…")
        share.setAutoRaise(True)
        share.clicked.connect(lambda: self._menus[-2].popup(share.mapToGlobal(share.rect().bottomLeft())))
        tools.addAction(actions["Report"])
        for button in tools.findChildren(QToolButton):
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.setMinimumWidth(32)
        play = tools.widgetForAction(actions["Play or pause"])
        assert play is not None
        play.setMinimumWidth(play.fontMetrics().horizontalAdvance("■ Pause") + 22)  # so that nothing shifts
        self._window.addToolBar(tools)
        self._window.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)


def _redrawn(do: Callable[[Pane], object]) -> Callable[[Pane], None]:
    def command(pane: Pane) -> None:
        do(pane)
        pane.draw()

    return command


def _editable(pane: Pane) -> bool:
    return pane.opened.editable


def _has_sounds(pane: Pane) -> bool:
    return bool(pane.opened.sounds)


def _read(pane: Pane) -> bool:
    return pane.opened.traces.complete
