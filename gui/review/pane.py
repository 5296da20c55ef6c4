"""One recording on the page: its heading, overview, plots and sidebar, and where the view lies."""

from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QComboBox, QSizePolicy, QToolButton, QWidget

from rtpcg.ecg.wording import undeclared
from rtpcg.errors import RtpcgError
from rtpcg.files.reading import AS_STATED, Reading
from rtpcg.organs import ORGANS, organ_named
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.origin import origin_of
from rtpcg.records.review.edits import Note
from rtpcg.records.review.opened import OpenedRecording

from ..widgets.controls import Card, column, row, slot
from ..widgets.labels import PlainLabel, SimulatedBanner, Title
from .cursors import Cursors
from .overview import Overview
from .plots import SCALE_AROUND_S, Look
from .sidebar import Sidebar
from .view import View

_NARROWEST_S = 0.1
_LOADING_MS = 150
_NAME_THE_ECG = "name it under Menu > Recording > Open as"
_LEAD = 0.05  # of the view: where the playhead is put when a page turns


class Pane(QWidget):
    touched = pyqtSignal()
    changed = pyqtSignal()  # anything that the page's controls depend on
    zoomed = pyqtSignal(float)
    sought = pyqtSignal(float)
    message = pyqtSignal(str)

    def __init__(self, path: Path, organ: str, look: Look, reading: Reading = AS_STATED) -> None:
        opened = OpenedRecording(path, organ, reading=reading)
        super().__init__()
        self.opened, self.look = opened, look
        self.origin, self._origin_edits = origin_of(opened.path), opened.editor.edits
        if self.origin.channel is not None:
            opened.choose_channel(self.origin.channel)
        self.cursors = Cursors(span=min(organ_named(organ).looks.span_s, self._widest))
        self.view, self.overview = View(opened, self.cursors, look), Overview(opened, self.cursors, look)
        self.sidebar = Sidebar(self._conclude)
        self.title = Title(pixels=14)
        self.banner = SimulatedBanner()
        self.warning = PlainLabel(wrap=True, role="warning")
        self.organ, self.channel, self.close_button = QComboBox(), QComboBox(), QToolButton()
        self._lay_out()
        for part in (self.view, self.overview):
            part.touched.connect(self.touched)
            part.range_asked.connect(self.show_range)
        self.view.zoom_asked.connect(self.zoom)
        self.view.clicked.connect(self.seek)
        self.view.measured.connect(self.refresh)
        self.view.resized.connect(self.draw)
        self.sidebar.note_chosen.connect(self.go_to_note)
        self.sidebar.conclusion.overtaken.connect(self.message)
        self.touched.connect(slot(self.sidebar.conclusion.commit))
        self.organ.activated.connect(lambda index: self.set_organ([*ORGANS][index]))
        self.channel.activated.connect(lambda index: self.set_channel(self.opened.traces.sound_channels[index]))
        self._read_s = 0.0
        self._loading = QTimer(self)
        self._loading.timeout.connect(self._poll)
        self._loading.start(_LOADING_MS)
        self.restyle()

    @property
    def loading(self) -> bool:
        return self._loading.isActive()

    @property
    def _widest(self) -> float:
        return max(self.opened.duration, _NARROWEST_S)

    def reload(self) -> None:
        self.opened.reload()
        self.origin = origin_of(self.opened.path, self.opened.editor.edits)
        self.draw()

    def show_site(self, key: str) -> None:
        """Go to its channel, if several sites were taken at once."""
        for channel, site in self.origin.sites.items():
            if site.key == key:
                self.opened.choose_channel(channel)
        self.draw()

    def shut(self) -> None:
        self._loading.stop()
        self.view.resized.disconnect()
        self.overview.hide()
        self.opened.close()

    def restyle(self) -> None:
        self.view.restyle()
        self.sidebar.set_theme(self.look.theme)
        self.draw()

    def show_role(self, *, active: bool, compared: bool) -> None:
        theme = self.look.theme
        lit = f"background: {theme.selected}; border-radius: 4px" if active and compared else ""
        self.title.setStyleSheet(f"{lit}; padding: 3px".lstrip("; "))
        self.close_button.setVisible(compared)
        self.overview.setFixedHeight(24 if compared else 36)
        self.sidebar.compact = compared
        self.draw()

    def draw(self) -> None:
        """Everything, after the recording, the look or the size has changed."""
        if self.opened.busy and not self.loading:  # an edit has the findings worked out again
            self._loading.start()
        self.overview.draw()
        self.view.draw(self.opened)
        self.refresh()

    def refresh(self) -> None:
        """All but the traces."""
        opened, cursors = self.opened, self.cursors
        if (mark := cursors.mark) and not self.view.held and mark not in opened.sounds_between(mark.start, mark.end):
            cursors.mark = None
        if cursors.note not in opened.notes:
            cursors.note = None
        if cursors.heard not in opened.heard or cursors.mark or cursors.note:
            cursors.heard = None
        if self._origin_edits is not opened.editor.edits:
            self.origin, self._origin_edits = origin_of(opened.path, opened.editor.edits), opened.editor.edits
        self.title.setText(" · ".join(filter(None, (self.origin.title(opened.channel), opened.path.name))))
        self.sidebar.show_recording(opened, cursors.note, self.origin.site_on(opened.channel))
        self.channel.setCurrentIndex(opened.traces.sound_channels.index(opened.channel))
        self.organ.setCurrentIndex([*ORGANS].index(opened.organ))
        self.warning.setText(warning := self._warning())
        self.warning.setVisible(bool(warning))
        self.view.draw_cursors()
        self.overview.update()
        self.changed.emit()

    def show_range(self, start: float, span: float) -> None:
        rezoomed = span != self.cursors.span
        self.set_range(start, span)
        if rezoomed:
            self.zoomed.emit(self.cursors.span)

    def set_range(self, start: float, span: float) -> None:
        """Like `show_range`, and unheard by the other pane. The span may exceed a recording that is the shorter."""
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
        span = min(max(cursors.span * factor, _NARROWEST_S), max(self._widest, cursors.span))
        self.show_range(anchor - (anchor - cursors.start) * span / cursors.span, span)

    def fit(self) -> None:
        """Fill the view with the selection, or with the whole recording."""
        if calipers := self.cursors.calipers:
            span = min(max(1.2 * (calipers[1] - calipers[0]), _NARROWEST_S), self._widest)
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
        if not cursors.start <= cursors.playhead <= cursors.end:
            self.show_range(cursors.playhead - cursors.span / 2, cursors.span)
        self.sought.emit(cursors.playhead)
        self.refresh()

    def follow(self, time: float) -> None:
        """Playback has reached `time`. The page turns, unless the user has moved the view elsewhere."""
        cursors = self.cursors
        was_in_view = cursors.start <= cursors.playhead <= cursors.end
        cursors.playhead = time
        if was_in_view and not cursors.start <= time <= cursors.end and not self.view.held:
            self.show_range(time - _LEAD * cursors.span, cursors.span)
        self.view.draw_cursors()
        self.overview.update()

    def go_to_note(self, note: Note) -> None:
        self.touched.emit()
        self.cursors.note, self.cursors.mark = note, None
        self.seek(note.time)

    def set_channel(self, channel: int) -> None:
        self.touched.emit()
        self.opened.choose_channel(channel)
        self.draw()

    def next_channel(self) -> None:
        channels = self.opened.traces.sound_channels
        self.set_channel(channels[(channels.index(self.opened.channel) + 1) % len(channels)])

    def set_organ(self, organ: str) -> None:
        self.touched.emit()
        before = self.opened
        if organ != before.organ:
            try:
                self.opened = self.view.opened = self.overview.opened = OpenedRecording(
                    before.path, organ, before.editor, before.reading
                )
            except RtpcgError as error:
                self.message.emit(str(error))
            else:
                self.opened.choose_channel(before.channel)
                before.close()
                self._read_s = 0.0
                self._loading.start()
        self.draw()

    def mousePressEvent(self, _: QMouseEvent | None) -> None:
        self.touched.emit()

    def _conclude(self, seen: Conclusion, own: Conclusion) -> Conclusion:
        channel = self.opened.channel
        self.opened.change(lambda edits: edits.with_conclusion(own.merged(seen, edits.conclusion_on(channel)), channel))
        self.refresh()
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
        analysis = self.opened.analysis
        return self.opened.problem or " ".join(undeclared(analysis.channels if analysis else (), _NAME_THE_ECG))

    def _lay_out(self) -> None:
        self.warning.setMargin(3)
        self.warning.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
        self.organ.addItems(organ.capitalize() for organ in ORGANS)
        self.channel.addItems(map(self.origin.channel_name, self.opened.traces.sound_channels))
        self.close_button.setText("Close")
        heading = row((self.title, 1), self.banner, spacing=4)
        for control, name in (
            (self.channel, "Channel (C)"),
            (self.organ, "Listen as a heart or a lung (H)"),
            (self.close_button, "Close this recording"),
        ):
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            control.setToolTip(name)
            control.setAccessibleName(name)
            heading.addWidget(control)
        plots = column(heading, self.warning, self.overview, (self.view, 1), spacing=3, margin=5)
        self.setLayout(row((Card(plots), 1), self.sidebar, spacing=8))
        self.banner.setVisible(self.opened.simulated)
        self.channel.setVisible(self.channel.count() > 1)
