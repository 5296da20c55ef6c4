"""The review page without its commands: one recording, or two above each other, with playback and exports."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QPoint, pyqtSignal
from PyQt5.QtWidgets import QAction, QMessageBox

from rtpcg.files.places import record_header
from rtpcg.files.reading import NO_OVERRIDES, Reading
from rtpcg.files.sidecar import recorded_options
from rtpcg.records.origin import Assignment, assign, changed_fields
from rtpcg.records.sites import sites_of
from rtpcg.records.subject import mismatch_warning
from rtpcg.text import clock, printable

from ..library import Library
from ..patients.dialog import PatientDialog
from ..widgets.controls import column, configure, errors_to, row
from ..widgets.dialogs import ask_for_recording, message_box
from ..widgets.labels import PlainLabel, WarningBanner
from ..widgets.page import PlaybackPage
from ..widgets.reading_dialog import open_asking
from ..widgets.viewport import WHEEL_GESTURE
from . import editing
from .exports import RecordingExporter
from .pane import Pane
from .plots import PlotOptions, precise_clock


class ReviewPage(PlaybackPage):
    """Opens at once, and fills in as the recording is read.

    `organ` is by default the one that the file was recorded as, or else "heart".

    Raises:
        RtpcgError: for a file that is not audio.
    """

    refreshed = pyqtSignal()
    menu_requested = pyqtSignal(QPoint)
    reread_requested = pyqtSignal(Path)
    gestures = (
        ("Click", "Place the playhead, or select a mark or a note"),
        ("Drag", "Measure or select; move a selected mark or its edge"),
        ("Right-click", "Mark what you hear there"),
        ("Wheel", WHEEL_GESTURE[0].upper() + WHEEL_GESTURE[1:]),
    )

    def __init__(self, library: Library, path: Path, organ: str | None = None, reading: Reading = NO_OVERRIDES) -> None:
        options = PlotOptions(envelope=library.settings.envelope, heart_sounds=library.settings.heart_sounds)
        organ = organ or recorded_options(Path(path)).get("organ", "heart")
        first = Pane(Path(path).absolute(), organ, options, reading)
        super().__init__()
        self._library, self.options, self.pane = library, options, first  # the active one
        self.panes: list[Pane] = []
        self.commands: dict[str, QAction] = {}  # by their plain names
        self.exporter = RecordingExporter(self, self.panes, library.settings)
        self.warning, self.time, self.looped = WarningBanner(), PlainLabel(role="faint"), False
        self.tools, self._column = row(self.back_button(), spacing=2), column(spacing=4)
        self.lay_out(self.tools, self.warning, (self._column, 1), row(self.listen_bar, None))
        configure(self.playback, advanced=self._follow, ended=self.refresh)
        self.listen_bar.toggled.connect(lambda _: self.refresh())
        self._add(first)

    def shows(self, path: Path) -> bool:
        return any(pane.opened.path.resolve() == (record_header(path) or path).resolve() for pane in self.panes)

    def show_site(self, key: str) -> None:
        for pane in self.panes:
            pane.show_site(key)

    def enter(self) -> None:
        super().enter()
        self.reload()

    def leave(self) -> None:
        super().leave()
        for pane in self.panes:
            pane.sidebar.conclusion.commit()

    def reload(self) -> None:
        for pane in self.panes:
            pane.reload()

    def may_close(self) -> bool:
        return all(map(self._may_close_pane, self.panes)) and self._exports_may_stop()

    def shut_down(self) -> None:
        super().shut_down()
        while self.panes:
            self.panes.pop().shut_down()

    def compare_with(self, path: Path) -> None:
        """Show `path` under the first recording, in place of any other. A file that cannot be opened is reported."""
        path, pane = Path(path).absolute(), None
        with errors_to(self.notice.warn):
            pane = open_asking(self, path, partial(Pane, path, self.pane.opened.organ, self.options))
        if pane is None:
            return
        if len(self.panes) > 1:
            self.remove(self.panes[1])
        if len(self.panes) > 1:
            pane.shut_down()
            return
        pane.set_range(0, self.pane.cursors.span)
        self._add(pane)

    def ask_to_compare(self) -> None:
        if path := ask_for_recording(self, "Compare with", self.pane.opened.path.parent):
            self.compare_with(path)

    def ask_for_patient(self) -> None:
        """A take's patient is that of its whole exam. Any other recording's is one of its edits, and can be undone."""
        self.reload()
        pane, origin = self.pane, self.pane.origin
        seen = Assignment(origin.subject, None if origin.exam else pane.opened.editor.edits.site, origin.examiner)

        def save(new: Assignment) -> None:
            if origin.exam:
                assign(origin.exam, *new, seen=seen)
            else:
                pane.opened.change(lambda edits: replace(edits, **changed_fields(edits, new, seen)))
            self.reload()

        site = None if origin.exam else origin.assignment.site
        examiner = None if pane.opened.editor.locked else origin.examiner or self._library.settings.examiner
        what = "this whole exam" if origin.exam else "this recording"
        before = Assignment(origin.subject, site, examiner)
        PatientDialog(self, self._library, what, before, save, sites=sites_of(pane.opened.organ))

    def remove(self, pane: Pane) -> None:
        """Close one of two recordings, unless the user would rather not lose something."""
        if not (self._exports_may_stop() and self._may_close_pane(pane)):
            return
        self.panes.remove(pane)
        self.activate(self.panes[0])
        self._show_roles()
        pane.shut_down()
        pane.hide()
        pane.deleteLater()

    def activate(self, pane: Pane) -> None:
        """Give `pane` the keys, the commands and the sound. If the other was playing, this one plays on."""
        if pane is not self.pane:
            self.pane = pane
            self._connect_sound()
            self._show_roles()

    def activate_other(self) -> None:
        self.activate(self.panes[self.panes.index(self.pane) - 1])

    def toggle_play(self) -> None:
        if self.playback.playing:
            self.playback.pause()
        else:
            if self.playback.engine is None:
                self._connect_sound()
            self.play(self.pane.cursors.playhead)
        self.refresh()

    def redraw(self) -> None:
        for pane in self.panes:
            pane.draw()

    def refresh(self) -> None:
        """Bring the controls into line with the active pane."""
        if (pane := self.pane) not in self.panes:
            return
        self.refreshed.emit()
        self.playback.set_loop((pane.cursors.calipers or (0.0, pane.opened.duration)) if self.looped else None)
        self.listen_bar.listener.channel = pane.opened.channel
        self.listen_bar.set_organ(pane.opened.organ)
        self.notice.set_hint(self._hint())
        upper, lower = (self.panes[at].origin.subject for at in (0, -1))
        self.warning.show_text(mismatch_warning(upper, lower))
        self._show_time()

    def _add(self, pane: Pane) -> None:
        self._column.addWidget(pane, 1)
        self.panes.append(pane)
        configure(pane, activated=partial(self.activate, pane), changed=self.refresh, message=self.notice.inform)
        configure(pane, activated=self.notice.dismiss, zoomed=self._match_zoom, seek_requested=self.playback.seek)
        pane.close_button.clicked.connect(partial(self.remove, pane))
        configure(pane.view, mark_dropped=partial(pane.edit, editing.move), menu_requested=self.menu_requested)
        for part in (pane.view, pane.sidebar):
            part.note_opened.connect(partial(pane.edit, editing.write_note))
        if pane is self.pane:
            self._connect_sound()
        self._show_roles()

    def _connect_sound(self) -> None:
        playing = self.playback.playing
        self.playback.open(self.pane.opened.path, self.pane.opened.reading)
        self.play_from(self.playback.engine)
        self.refresh()
        if playing:
            self.playback.play(self.pane.cursors.playhead)
            self.refresh()

    def _show_roles(self) -> None:
        for pane in self.panes:
            pane.show_role(active=pane is self.pane, compared=len(self.panes) > 1)

    def _match_zoom(self, span: float) -> None:
        """Both recordings keep one time scale. Each pans on its own, so that their beats can be lined up."""
        for pane in self.panes:
            if pane.cursors.span != span:
                pane.set_range(pane.cursors.start, span)

    def _follow(self, time: float) -> None:
        self.pane.follow(time)
        self._show_time()

    def _show_time(self) -> None:
        self.time.setText(f"{precise_clock(self.pane.cursors.playhead)} / {clock(self.pane.opened.duration)}")

    def _hint(self) -> str:
        opened, cursors = self.pane.opened, self.pane.cursors
        if opened.busy and not opened.traces.complete:
            return f"Reading… {min(opened.traces.seconds / (opened.duration or 1), 1):.0%}"
        if self.playback.playing and not self.listen_bar.on:
            return "The sound is off. Press Listen, or L, to hear it."
        if mark := cursors.mark:
            length = f"{mark.kind} at {precise_clock(mark.start, 3)}, {1000 * (mark.end - mark.start):.0f} ms long"
            return f"{length}. Drag it or its edges; 1 or 2 relabels it; Delete removes it."
        if cursors.sign_mark:
            return "Delete removes this mark of yours."
        if cursors.note:
            return "N rewords this note; Delete removes it."
        if cursors.calipers:
            return "Right-click to mark what you hear there. O loops the selection, 0 zooms to it, Esc clears it."
        marking = "Click a mark to change it; 1 or 2 adds one at the playhead. " if opened.editable else ""
        return f"Drag to measure or to mark; the wheel zooms. {marking}N adds a note."

    def _may_close_pane(self, pane: Pane) -> bool:
        pane.sidebar.conclusion.commit()
        editor = pane.opened.editor
        editor.save()
        while editor.unsaved:
            text = f"Your edits of {pane.opened.path.name} are not saved. {editor.problem}"
            answer = self._ask(text, {QMessageBox.Save: "Save a copy…", QMessageBox.Discard: ""})
            if answer != QMessageBox.Save:
                return bool(answer == QMessageBox.Discard)
            if self.exporter.save_copy(pane.opened):
                break
        return True

    def _exports_may_stop(self) -> bool:
        question = "An export is still being written. Give it up?"
        if self.exporter.busy and self._ask(question, {QMessageBox.Abort: ""}) != QMessageBox.Abort:
            return False
        self.exporter.cancel()
        return True

    def _ask(self, text: str, buttons: dict[QMessageBox.StandardButton, str]) -> int:
        return message_box(self, QMessageBox.Warning, "rtpcg", printable(text), buttons).exec()
