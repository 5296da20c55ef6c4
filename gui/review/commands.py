"""The review page's menus, keys and buttons, and when each command applies."""

from collections.abc import Callable
from functools import partial

from PyQt5.QtCore import QObject, Qt
from PyQt5.QtWidgets import QAction, QMenu

from rtpcg.enhancement.options import MODES
from rtpcg.organs import ORGANS, organ_named
from rtpcg.records.review.editor import Editor

from ..widgets.controls import Button, combo_box, configure, row
from ..widgets.menus import Menu
from ..widgets.playback import SPEEDS
from ..widgets.viewport import KEY_PAN, KEY_ZOOM
from . import editing
from .page import ReviewPage
from .pane import Pane

_NUDGE_S = 0.005
_FIRST_SIGN_KEY = 3  # 1 and 2 mark S1 and S2
_STEP = 0.01  # of the view, for the playhead
_GAIN, _GAINS = 1.5, (0.1, 100.0)
_Command = Callable[[Pane], object]


class ReviewCommands(QObject):
    """Each command acts on the page's active pane."""

    def __init__(self, page: ReviewPage) -> None:
        super().__init__(page)
        self._page, self.actions = page, page.commands
        self._conditions: list[tuple[QAction, _Command]] = []
        self._signs: list[tuple[QAction, str]] = []  # with their organ
        self._menus = {title: page.add_menu(title) for title in ("Recording", "Edit", "View", "Play", "Export")}
        fills = self._file, self._edit, self._view, self._play, self._export
        for menu, fill in zip(self._menus.values(), fills, strict=True):
            fill(menu)
        self._add_tools()
        self.context_menu = QMenu(page)
        names = ("Mark as S1", "Mark as S2", "Note", "Delete", "Fit the selection, or all", "Loop", "Select nothing")
        self.context_menu.addActions(action for action, _ in self._signs)
        self.context_menu.addSeparator()
        self.context_menu.addActions(self.actions[name] for name in names)
        page.menu_requested.connect(self.context_menu.popup)
        page.refreshed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        for action, applies in self._conditions:
            action.setEnabled(bool(applies(self._page.pane)))
        for action, organ in self._signs:
            action.setVisible(organ == self._page.pane.opened.organ)
        self.play.show_playing(self._page.playback.playing)

    def _add(self, menu: Menu, text: str, keys: str, do: _Command, when: _Command | None = None) -> QAction:
        """The command is enabled only `when` that is true of the active pane."""
        action = self.actions[text.removesuffix("…")] = menu.add(text, keys, partial(self._run, do))
        if when:
            self._conditions.append((action, when))
        return action

    def _add_switch(self, menu: Menu, text: str, keys: str, owner: object, attribute: str) -> QAction:
        def flip(_: Pane) -> None:
            setattr(owner, attribute, not getattr(owner, attribute))
            self._page.redraw()

        return configure(self._add(menu, text, keys, flip), checkable=True, checked=getattr(owner, attribute))

    def _run(self, do: _Command) -> None:
        self._page.notice.dismiss()
        self._page.pane.sidebar.conclusion.commit()
        do(self._page.pane)

    def _file(self, menu: Menu) -> None:
        page, add = self._page, partial(self._add, menu)
        add("Patient and site…", "Ctrl+U", lambda _: page.ask_for_patient())
        add("Compare with…", "Ctrl+K", lambda _: page.ask_to_compare())
        add("Go to the other recording", "B F6", lambda _: page.activate_other(), lambda _: len(page.panes) > 1)
        menu.addSeparator()
        add("Import labels…", "Ctrl+L", lambda p: p.edit(lambda _: page.exporter.import_labels(p.opened)), _editable)
        add("Save a copy…", "Ctrl+Shift+S", lambda p: page.exporter.save_copy(p.opened))
        menu.addSeparator()
        add("Replay as if live", "Ctrl+R", lambda p: page.replay_requested.emit(p.opened.path, p.opened.reading))
        add("Open as…", "", lambda p: page.reread_requested.emit(p.opened.path))

    def _edit(self, menu: Menu) -> None:
        def add(text: str, keys: str, change: _Command, when: _Command | None = None) -> QAction:
            return self._add(menu, text, keys, lambda pane: pane.edit(change), when)

        add("Undo", "Ctrl+Z", lambda p: p.opened.use_editor(Editor.undo), lambda p: p.opened.editor.undo_steps)
        redo_keys = "Ctrl+Shift+Z Ctrl+Y"
        add("Redo", redo_keys, lambda p: p.opened.use_editor(Editor.redo), lambda p: p.opened.editor.redo_steps)
        menu.addSeparator()
        for key, kind in (("1", "S1"), ("2", "S2")):
            add(f"Mark as {kind}", key, partial(editing.label_sound, kind=kind), _editable)
        for organ in ORGANS:
            markable = (sign for sign in organ_named(organ).summary.signs if sign.markable)
            for digit, sign in enumerate(markable, _FIRST_SIGN_KEY):
                action = add(f"Mark {sign.name.lower()}", str(digit), partial(editing.mark_sign, sign=sign.key))
                self._signs.append((action, organ))
        add("Note…", "N", editing.write_note)
        add("Delete", "Del Backspace", editing.delete, editing.can_delete)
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
        add("Swap every S1 and S2", "X", lambda p: p.opened.swap_kinds(), _has_sounds)
        add("Back to the detected marks", "", editing.restore_detected, lambda p: p.opened.edited)

    def _view(self, menu: Menu) -> None:
        page, add = self._page, partial(self._add, menu)
        options = page.options

        def enlarge(factor: float) -> None:
            options.gain = min(max(options.gain * factor, _GAINS[0]), _GAINS[1])
            page.redraw()

        add("Zoom in", "+ =", lambda p: p.zoom(1 / KEY_ZOOM))
        add("Zoom out", "-", lambda p: p.zoom(KEY_ZOOM))
        add("Fit the selection, or all", "0", Pane.fit)
        add("Earlier", "Left", lambda p: p.pan(-KEY_PAN))
        add("Later", "Right", lambda p: p.pan(KEY_PAN))
        add("Page earlier", "PgUp", lambda p: p.pan(-1))
        add("Page later", "PgDown", lambda p: p.pan(1))
        add("Taller", "Up", lambda _: enlarge(_GAIN))
        add("Shorter", "Down", lambda _: enlarge(1 / _GAIN))
        menu.addSeparator()
        self._add_switch(menu, "S1 and S2", "", options, "heart_sounds")
        self._add_switch(menu, "Envelope", "V", options, "envelope")
        self._add_switch(menu, "Spectrogram", "G", options, "spectrogram")
        self._add_switch(menu, "Shade the findings", "F", options, "findings")
        self._add_switch(advanced := menu.add_submenu("Advanced"), "Raw signal", "W", options, "raw")
        self._add_switch(advanced, "Mel scale", "M", options, "mel")
        menu.addSeparator()
        add("Heart or lung", "H", lambda p: p.set_organ(next(name for name in ORGANS if name != p.opened.organ)))
        add("Next channel", "C", lambda p: p.next_channel(), lambda p: len(p.opened.traces.sound_channels) > 1)

    def _play(self, menu: Menu) -> None:
        page, add = self._page, partial(self._add, menu)
        self.speed = speed = combo_box({factor: name for name, factor in SPEEDS.items()}, accessibleName="Speed")
        configure(speed, toolTip="Speed, at the same pitch (S)", focusPolicy=Qt.FocusPolicy.NoFocus)
        speed.currentIndexChanged.connect(lambda: page.playback.set_speed(speed.currentData()))
        add("Play or pause", "Space", lambda _: page.toggle_play())
        add("Listen", "L", lambda _: page.listen_bar.toggle())
        add("Next speed", "S", lambda _: speed.setCurrentIndex((speed.currentIndex() + 1) % speed.count()))
        self._add_switch(menu, "Loop", "O", page, "looped").setToolTip("Loop the selection, or all (O)")
        menu.addSeparator()
        add("To the start", "Home", lambda p: p.seek(0))
        add("To the end", "End", lambda p: p.seek(p.opened.duration))
        add("Step back", "Shift+Left", lambda p: p.seek(p.cursors.playhead - _STEP * p.cursors.span))
        add("Step forward", "Shift+Right", lambda p: p.seek(p.cursors.playhead + _STEP * p.cursors.span))

    def _export(self, menu: Menu) -> None:
        exporter, add = self._page.exporter, partial(self._add, menu)
        add("Report (PDF, HTML or FHIR)…", "Ctrl+P", lambda p: exporter.report(p.opened), _analysed)
        add("Picture (PNG)…", "Ctrl+Shift+P", lambda p: exporter.picture(p.opened), _fully_read)
        add("Cleaned sound (WAV)…", "Ctrl+E", exporter.sound, _fully_read)
        modes = menu.add_submenu("Listening sound (WAV)")
        for mode in MODES:
            self._add(modes, f"{mode.capitalize()}…", "", partial(exporter.sound, mode=mode), _fully_read)
        add("Beats (CSV)…", "", lambda p: exporter.beats(p.opened), _editable)
        add("CirCor labels (TSV)…", "", lambda p: exporter.circor(p.opened), _editable)
        add("Audacity labels…", "", lambda p: exporter.audacity(p.opened), _analysed)
        add("Your marks, as labels…", "", lambda p: exporter.sign_marks(p.opened), lambda p: p.opened.sign_marks)
        menu.addSeparator()
        self._add_switch(menu, "Leave out notes and names", "", exporter, "anonymous")
        only_selection = self._add_switch(menu, "Only the selected sound", "", exporter, "only_selection")
        self._conditions.append((only_selection, lambda p: p.cursors.calipers))

    def _add_tools(self) -> None:
        def flat(name: str, symbol: str, text: str = "") -> Button:
            return Button(text, symbol, self.actions[name], role="flat")

        self.play = Button("Play", "play", self.actions["Play or pause"], role="primary")
        self.play.setMinimumWidth(self.play.fontMetrics().horizontalAdvance("Pause") + 62)  # so that nothing shifts
        view = Button("", "tune-variant", self._menus["View"], role="flat", tip="View")
        export = Button("Export", "export-variant", self._menus["Export"])
        groups = (
            (self.play, self.speed, flat("Loop", "repeat"), self._page.time),
            (flat("Zoom out", "magnify-minus-outline"), flat("Zoom in", "magnify-plus-outline"), view),
            (flat("Mark as S1", "", "S1"), flat("Mark as S2", "", "S2"), flat("Note", "comment-plus-outline")),
            (flat("Delete", "eraser"), flat("Undo", "undo"), flat("Redo", "redo")),
            (flat("Patient and site", "account-outline"), flat("Compare with", "compare"), export),
        )
        for number, group in enumerate(groups):
            self._page.tools.addStretch(int(number > 0))
            self._page.tools.addLayout(row(*group, spacing=2))


def _analysed(pane: Pane) -> bool:
    return pane.opened.analysis is not None


def _editable(pane: Pane) -> bool:
    return pane.opened.editable


def _has_sounds(pane: Pane) -> bool:
    return bool(pane.opened.sounds)


def _fully_read(pane: Pane) -> bool:
    return pane.opened.traces.complete
