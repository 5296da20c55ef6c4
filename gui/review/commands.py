"""The review page's menus, keys and buttons, and when each command applies."""

from collections.abc import Callable
from functools import partial

from PyQt5.QtCore import QObject, Qt
from PyQt5.QtWidgets import QAction, QComboBox, QMenu

from rtpcg.enhancement.options import MODES
from rtpcg.organs import ORGANS, organ_named

from ..widgets.controls import Button, row
from ..widgets.page import add_command
from . import editing
from .page import ReviewPage
from .pane import Pane
from .playback import SPEEDS

_ZOOM = 1.6
_PAN = 0.25  # of the view
_NUDGE_S = 0.005
_STEP = 0.01  # of the view, for the playhead
_GAIN, _GAINS = 1.5, (0.1, 100.0)


_Test = Callable[[Pane], object]


class ReviewCommands(QObject):
    """Each command acts on the page's active pane."""

    def __init__(self, page: ReviewPage) -> None:
        super().__init__(page)
        self._page, self.actions = page, page.commands
        self._tests: list[tuple[QAction, _Test]] = []
        self._signs: list[tuple[QAction, str]] = []  # with their organ
        self.speed = QComboBox()
        fills = {"Recording": self._file, "Edit": self._edit, "View": self._view, "Play": self._play}
        self._menus = {title: page.add_menu(title) for title in (*fills, "Export")}
        for title, fill in (fills | {"Export": self._share}).items():
            fill(self._menus[title])
        self._add_tools()
        self.context_menu = QMenu(page)
        names = ("Mark as S1", "Mark as S2", "Note", "Delete", "Fit the selection, or all", "Loop", "Select nothing")
        self.context_menu.addActions(action for action, _ in self._signs)
        self.context_menu.addSeparator()
        self.context_menu.addActions(self.actions[name] for name in names)
        page.menu_asked.connect(self.context_menu.popup)
        page.refreshed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        for action, applies in self._tests:
            action.setEnabled(bool(applies(self._page.pane)))
        for action, organ in self._signs:
            action.setVisible(organ == self._page.pane.opened.organ)
        if (text := "Pause" if self._page.playback.playing else "Play") != self.play.text():
            self.play.setText(text)
            self.play.set_symbol(text.lower())

    def _toggle_loop(self, _: Pane) -> None:
        self._page.looped = self.actions["Loop"].isChecked()
        self._page.refresh()

    def _add(
        self,
        menu: QMenu,
        text: str,
        keys: str,
        do: Callable[[Pane], object],
        when: _Test | None = None,
        checked: bool | None = None,
    ) -> QAction:
        action = add_command(self._page, menu, text, keys, partial(self._run, do), checked)
        self.actions[text.removesuffix("…")] = action
        if when:
            self._tests.append((action, when))
        return action

    def _run(self, do: Callable[[Pane], object]) -> None:
        self._page.notice.dismiss()
        self._page.pane.sidebar.conclusion.commit()
        do(self._page.pane)

    def _file(self, menu: QMenu) -> None:
        page, add = self._page, partial(self._add, menu)
        add("Patient and site…", "Ctrl+U", lambda _: page.ask_for_patient())
        add("Compare with…", "Ctrl+K", lambda _: page.ask_to_compare())
        add("Go to the other recording", "B F6", lambda _: page.activate_other(), lambda _: len(page.panes) > 1)
        menu.addSeparator()
        add("Import labels…", "Ctrl+L", page.sharing.import_labels, _editable)
        add("Save a copy…", "Ctrl+Shift+S", page.save_copy)
        menu.addSeparator()
        add("Replay as if live", "Ctrl+R", lambda p: page.replay_requested.emit(p.opened.path, p.opened.reading))
        add("Open as…", "", lambda p: page.reread_requested.emit(p.opened.path))

    def _edit(self, menu: QMenu) -> None:
        add = partial(self._add, menu)
        add("Undo", "Ctrl+Z", _redrawn(lambda p: p.opened.undo()), lambda p: p.opened.editor.can_undo)
        add("Redo", "Ctrl+Shift+Z Ctrl+Y", _redrawn(lambda p: p.opened.redo()), lambda p: p.opened.editor.can_redo)
        menu.addSeparator()
        for key, kind in (("1", "S1"), ("2", "S2")):
            add(f"Mark as {kind}", key, partial(editing.label, kind=kind), _editable)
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
        page, add = self._page, partial(self._add, menu)
        look = page.look

        def flip(name: str) -> None:
            setattr(look, name, not getattr(look, name))
            page.redraw()

        def enlarge(factor: float) -> None:
            look.gain = min(max(look.gain * factor, _GAINS[0]), _GAINS[1])
            page.redraw()

        add("Zoom in", "+ =", lambda p: p.zoom(1 / _ZOOM))
        add("Zoom out", "-", lambda p: p.zoom(_ZOOM))
        add("Fit the selection, or all", "0", Pane.fit)
        add("Earlier", "Left", lambda p: p.pan(-_PAN))
        add("Later", "Right", lambda p: p.pan(_PAN))
        add("Page earlier", "PgUp", lambda p: p.pan(-1))
        add("Page later", "PgDown", lambda p: p.pan(1))
        add("Taller", "Up", lambda _: enlarge(_GAIN))
        add("Shorter", "Down", lambda _: enlarge(1 / _GAIN))
        menu.addSeparator()
        add("S1 and S2", "", lambda _: flip("heart_sounds"), checked=look.heart_sounds)
        add("Envelope", "V", lambda _: flip("envelope"), checked=look.envelope)
        add("Spectrogram", "G", lambda _: flip("spectrogram"), checked=look.spectrogram)
        add("Shade the findings", "F", lambda _: flip("findings"), checked=look.findings)
        menu.addMenu(advanced := QMenu("Advanced", menu))
        self._add(advanced, "Raw signal", "W", lambda _: flip("raw"), checked=look.raw)
        self._add(advanced, "Mel scale", "M", lambda _: flip("mel"), checked=look.mel)
        menu.addSeparator()
        add("Heart or lung", "H", lambda p: p.set_organ(next(name for name in ORGANS if name != p.opened.organ)))
        add("Next channel", "C", lambda p: p.next_channel(), lambda p: len(p.opened.traces.sound_channels) > 1)

    def _play(self, menu: QMenu) -> None:
        page, add, speed = self._page, partial(self._add, menu), self.speed
        speed.addItems(SPEEDS)
        speed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        speed.setToolTip("Speed, at the same pitch (S)")
        speed.setAccessibleName("Speed")
        speed.currentTextChanged.connect(lambda text: page.playback.set_speed(SPEEDS[text]))
        add("Play or pause", "Space", lambda _: page.toggle_play())
        add("Listen", "L", lambda _: page.listen_bar.toggle())
        add("Next speed", "S", lambda _: speed.setCurrentIndex((speed.currentIndex() + 1) % speed.count()))
        add("Loop", "O", self._toggle_loop, checked=False).setToolTip("Loop the selection, or all (O)")
        menu.addSeparator()
        add("To the start", "Home", lambda p: p.seek(0))
        add("To the end", "End", lambda p: p.seek(p.opened.duration))
        add("Step back", "Shift+Left", lambda p: p.seek(p.cursors.playhead - _STEP * p.cursors.span))
        add("Step forward", "Shift+Right", lambda p: p.seek(p.cursors.playhead + _STEP * p.cursors.span))

    def _share(self, menu: QMenu) -> None:
        sharing, add = self._page.sharing, partial(self._add, menu)

        def sound(pane: Pane, mode: str | None) -> None:
            only_selection = self.actions["Only the selected sound"].isChecked()
            sharing.sound(pane, mode, only_selection, self._page.listen_bar.listener.options)

        def set_anonymous(_: Pane) -> None:
            sharing.anonymous = self.actions["Leave out notes and names"].isChecked()

        add("Report (PDF, HTML or FHIR)…", "Ctrl+P", lambda p: sharing.report(p.opened), lambda p: p.opened.analysis)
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

    def _add_tools(self) -> None:
        def flat(name: str, symbol: str, text: str = "") -> Button:
            return Button(text, symbol, self.actions[name], role="flat")

        self.play = Button("Play", "play", self.actions["Play or pause"], role="primary")
        self.play.setMinimumWidth(self.play.fontMetrics().horizontalAdvance("Pause") + 62)  # so that nothing shifts
        groups = (
            (self.play, self.speed, flat("Loop", "repeat"), self._page.time),
            (
                flat("Zoom out", "magnify-minus-outline"),
                flat("Zoom in", "magnify-plus-outline"),
                Button("", "tune-variant", self._menus["View"], role="flat", tip="View"),
            ),
            (flat("Mark as S1", "", "S1"), flat("Mark as S2", "", "S2"), flat("Note", "comment-plus-outline")),
            (flat("Delete", "eraser"), flat("Undo", "undo"), flat("Redo", "redo")),
            (
                flat("Patient and site", "account-outline"),
                flat("Compare with", "compare"),
                Button("Export", "export-variant", self._menus["Export"]),
            ),
        )
        for number, group in enumerate(groups):
            self._page.tools.addStretch(int(number > 0))
            self._page.tools.addLayout(row(*group, spacing=2))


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
