"""One recording on the page: its heading, overview, plots and sidebar, and where the view lies."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QSizePolicy, QToolButton, QWidget

from rtpcg.ecg.wording import undeclared_ecg_warnings
from rtpcg.files.reading import NO_OVERRIDES, Reading
from rtpcg.organs import ORGANS, organ_named
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.origin import origin_of
from rtpcg.records.review.editor import Editor
from rtpcg.records.review.edits import Note
from rtpcg.records.review.opened import OpenedRecording

from ..widgets.controls import Card, column, combo_box, configure, errors_to, row, select, set_style, slot, timer
from ..widgets.labels import PlainLabel, SimulatedBanner, Title
from .cursors import Cursors
from .overview import Overview
from .plots import NARROWEST_S, SCALE_AROUND_S, PlotOptions
from .sidebar import Sidebar
from .view import View

_LOADING_MS = 150
_NAME_THE_ECG = "name it under Menu > Recording > Open as"
_FIT_MARGIN = 1.2  # the view's span, against the selection's


class Pane(QWidget):
    activated = pyqtSignal()
    changed = pyqtSignal()  # anything that the page's controls depend on
    zoomed = pyqtSignal(float)
    seek_requested = pyqtSignal(float)
    message = pyqtSignal(str)

    def __init__(self, path: Path, organ: str, options: PlotOptions, reading: Reading = NO_OVERRIDES) -> None:
        opened = OpenedRecording(path, organ, reading=reading)
        super().__init__()
        self.opened, self._read_s = opened, 0.0
        self._read_origin()
        if self.origin.channel is not None:
            opened.choose_channel(self.origin.channel)
        self.cursors = Cursors(span=min(organ_named(organ).display.span_s, self._widest))
        self.view, self.overview = View(opened, self.cursors, options), Overview(opened, self.cursors)
        self.sidebar = configure(Sidebar(self._conclude), note_chosen=self.go_to_note)
        self.title, self.banner = Title(pixels=14), SimulatedBanner()
        self.warning = PlainLabel(wrap=True, role="warning", margin=3)
        self.organ = combo_box({name: name.capitalize() for name in ORGANS})
        self.channel = combo_box({n: self.origin.channel_name(n) for n in opened.traces.sound_channels})
        self.close_button = configure(QToolButton(), text="Close")
        self._lay_out()
        configure(self.view, activated=self.activated, clicked=self.seek, measured=self.refresh, resized=self.draw)
        configure(self.view, zoom_requested=self.zoom, pan_requested=self.pan, problem=self.message)
        configure(self.overview, activated=self.activated, range_requested=self.show_range)
        self.sidebar.conclusion.conflict.connect(self.message)
        self.activated.connect(slot(self.sidebar.conclusion.commit))
        self.organ.activated.connect(lambda: self.set_organ(self.organ.currentData()))
        self.channel.activated.connect(lambda: self.set_channel(self.channel.currentData()))
        self._loading = timer(self, _LOADING_MS, self._poll)
        self._loading.start()
        self.draw()

    @property
    def loading(self) -> bool:
        return self._loading.isActive()

    @property
    def _widest(self) -> float:
        return max(self.opened.duration, NARROWEST_S)

    def edit(self, change: Callable[..., object], *arguments: object) -> None:
        """Call `change` with this pane and the `arguments`, and show what came of it."""
        change(self, *arguments)
        self.draw()

    def reload(self) -> None:
        self.opened.use_editor(Editor.reload)
        self._read_origin()
        self.draw()

    def show_site(self, key: str) -> None:
        """Go to its channel, if several sites were taken at once."""
        for channel, site in self.origin.sites.items():
            if site.key == key:
                self.opened.choose_channel(channel)
        self.draw()

    def shut_down(self) -> None:
        self._loading.stop()
        self.view.resized.disconnect()
        self.view.spectrogram_job.cancel()
        self.overview.hide()
        self.opened.close()

    def show_role(self, *, active: bool, compared: bool) -> None:
        set_style(self.title, "active", active and compared)
        self.close_button.setVisible(compared)
        self.overview.setFixedHeight(24 if compared else 36)
        self.sidebar.compact = compared
        self.draw()

    def draw(self) -> None:
        """Draw everything again, after the recording, the options or the size has changed."""
        if self.opened.busy and not self.loading:  # an edit has the findings worked out again
            self._loading.start()
        if self._origin_edits is not self.opened.editor.edits:
            self._read_origin()
        self.opened.exam_conclusion = self.origin.exam_conclusion
        self.overview.draw()
        self.view.draw(self.opened)
        self.refresh()

    def refresh(self) -> None:
        """Update everything but the traces."""
        opened, cursors, mark = self.opened, self.cursors, self.cursors.mark
        if mark and not self.view.dragging and mark not in opened.sounds_between(mark.start, mark.end):
            cursors.mark = None
        if cursors.note not in opened.notes:
            cursors.note = None
        if cursors.sign_mark not in opened.sign_marks or cursors.mark or cursors.note:
            cursors.sign_mark = None
        self.title.setText(" · ".join(filter(None, (self.origin.title(opened.channel), opened.path.name))))
        self.sidebar.show_recording(opened, cursors.note, self.origin.site_on(opened.channel))
        select(self.channel, opened.channel)
        select(self.organ, opened.organ)
        self.warning.show_text(self._warning())
        self.view.draw_cursors()
        self.overview.update()
        self.changed.emit()

    def show_range(self, start: float, span: float) -> None:
        rezoomed = span != self.cursors.span
        self.set_range(start, span)
        if rezoomed:
            self.zoomed.emit(self.cursors.span)

    def set_range(self, start: float, span: float) -> None:
        """As `show_range`, but it emits no `zoomed`. The span may exceed the shorter of two recordings."""
        self.cursors.span = span
        self.cursors.start = max(min(start, self._widest - span), 0.0)
        self.view.draw(self.opened)
        self.overview.update()

    def zoom(self, factor: float, anchor: float | None = None) -> None:
        """Keep `anchor` in place: by default the playhead if it is in view, or else the middle."""
        cursors = self.cursors
        if anchor is None:
            in_view = cursors.start < cursors.playhead < cursors.end
            anchor = cursors.playhead if in_view else cursors.start + cursors.span / 2
        self.show_range(*cursors.zoomed(factor, anchor, NARROWEST_S, max(self._widest, cursors.span)))

    def fit(self) -> None:
        """Fill the view with the selection, or with the whole recording."""
        if calipers := self.cursors.calipers:
            span = min(max(_FIT_MARGIN * (calipers[1] - calipers[0]), NARROWEST_S), self._widest)
            if span != self.cursors.span:
                self.show_range((sum(calipers) - span) / 2, span)
                return
        self.show_range(0, self._widest)

    def pan(self, share: float) -> None:
        self.show_range(self.cursors.start + share * self.cursors.span, self.cursors.span)

    def seek(self, time: float) -> None:
        """Move the playhead, and the view if it has to."""
        cursors = self.cursors
        cursors.playhead = min(max(time, 0.0), self.opened.duration)
        if cursors.playhead not in cursors:
            self.show_range(cursors.playhead - cursors.span / 2, cursors.span)
        self.seek_requested.emit(cursors.playhead)
        self.refresh()

    def follow(self, time: float) -> None:
        """Playback has reached `time`. The view jumps ahead, unless the user has moved it elsewhere."""
        cursors = self.cursors
        was_in_view, cursors.playhead = cursors.playhead in cursors, time
        if was_in_view and time not in cursors and not self.view.dragging:
            self.show_range(cursors.start_following(time), cursors.span)
        self.view.draw_cursors()
        self.overview.update()

    def go_to_note(self, note: Note) -> None:
        self.activated.emit()
        self.cursors.note, self.cursors.mark = note, None
        self.seek(note.time)

    def set_channel(self, channel: int) -> None:
        self.activated.emit()
        self.opened.choose_channel(channel)
        self.draw()

    def next_channel(self) -> None:
        channels = self.opened.traces.sound_channels
        self.set_channel(channels[(channels.index(self.opened.channel) + 1) % len(channels)])

    def set_organ(self, organ: str) -> None:
        self.activated.emit()
        before = self.opened
        if organ != before.organ:
            with errors_to(self.message.emit):
                opened = OpenedRecording(before.path, organ, before.editor, before.reading)
                self.opened = self.view.opened = self.overview.opened = opened
                opened.choose_channel(before.channel)
                before.close()
                self._read_s = 0.0
                self._loading.start()
        self.draw()

    def mousePressEvent(self, _: QMouseEvent | None) -> None:
        self.activated.emit()

    def _read_origin(self) -> None:
        self._origin_edits = self.opened.editor.edits
        self.origin = origin_of(self.opened.path, self._origin_edits)

    def _conclude(self, seen: Conclusion, own: Conclusion) -> Conclusion:
        channel = self.opened.channel
        self.opened.change(lambda edits: edits.with_conclusion(own.merged(seen, edits.conclusion_on(channel)), channel))
        self.draw()
        return self.opened.editor.edits.conclusion_on(channel)

    def _poll(self) -> None:
        opened, analysis, read_s = self.opened, self.opened.analysis, self._read_s
        if not opened.busy:
            self._loading.stop()
        opened.poll()
        self._read_s = opened.traces.seconds
        # Drawing competes with the reading for the interpreter, so only what has changed is drawn.
        view_grew = read_s != self._read_s and read_s < self.cursors.end + SCALE_AROUND_S
        if view_grew or opened.analysis is not analysis or not self.loading:
            self.draw()
        elif read_s != self._read_s:
            self.overview.draw()
            self.changed.emit()

    def _warning(self) -> str:
        editor = self.opened.editor
        if editor.unsaved:
            return f"Your edits are NOT saved. {editor.problem} Menu > Recording > Save a copy keeps them."
        if editor.refused and editor.locked:
            return "That was not done: this visit's note is final. Write an addendum on its page."
        if editor.refused:
            return "That was not done: it would erase marks that were made in another window. They are shown now."
        if editor.problem:
            return f"{editor.problem} Its edits are not shown, and new ones cannot be saved here."
        channels = self.opened.analysis.channels if self.opened.analysis else ()
        return self.opened.problem or " ".join(undeclared_ecg_warnings(channels, _NAME_THE_ECG))

    def _lay_out(self) -> None:
        self.warning.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
        heading = row((self.title, 1), self.banner, spacing=4)
        for control, name in (
            (self.channel, "Channel (C)"),
            (self.organ, "Listen as a heart or a lung (H)"),
            (self.close_button, "Close this recording"),
        ):
            heading.addWidget(configure(control, focusPolicy=Qt.FocusPolicy.NoFocus, toolTip=name, accessibleName=name))
        plots = column(heading, self.warning, self.overview, (self.view, 1), spacing=3, margin=5)
        self.setLayout(row((Card(plots), 1), self.sidebar, spacing=8))
        self.banner.setVisible(self.opened.simulated)
        self.channel.setVisible(self.channel.count() > 1)
