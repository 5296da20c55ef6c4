"""The live plot: any ECG, a trace for each channel, and a spectrogram. It scrolls, or sweeps as a bedside monitor."""

from collections.abc import Hashable, Sequence

from PyQt5.QtCore import QRect, QRectF, Qt
from PyQt5.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent
from PyQt5.QtWidgets import QSizePolicy, QWidget

from rtpcg.files.settings import Settings

from ..widgets.theme import current_theme
from ..widgets.viewport import Viewport
from .history import History
from .plot.lanes import OVERLAP, AxisLane, EcgLane, Lane, SoundLane, SpectrumLane, TraceLane
from .plot.ring_pixmap import Columns, RingPixmap, merged
from .plot.scene import Scene
from .plot.spectra import LiveSpectra

_LATE_S = 0.045  # the envelope and the spectrogram come up to this long after the waveform
_ERASE_BAR_PIXELS = 16  # the blank ahead of a sweep
_SPACING_PIXELS = 2
_CAPTION_PIXELS = 13
# Sound comes in blocks that are longer than a sweep's frames, so each frame shows this share of what is waiting.
_INTERPOLATION_SHARE, _LONGEST_INTERPOLATED_S = 0.6, 0.2


class LiveView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plots: list[SoundLane] = []
        self.ecg: EcgLane | None = None
        self.spectrogram: SpectrumLane | None = None
        self.site_names: Sequence[str] = ()  # by channel
        self.spectra = LiveSpectra(self, self._redraw)
        self._lanes: list[Lane] = []
        self._captions: list[tuple[QRect, str]] = []
        self._request: tuple[History, Settings, Viewport | None] | None = None
        self._scene: Scene | None = None
        self._pixmap = RingPixmap(1, 1)
        self._layout: Hashable = None
        self._appearance: Hashable = None
        self._shown: Columns = (0, 0)
        self._head_s, self._sound_s, self._marks_revision = 0.0, 0.0, -1
        self._sweeps = self._stale = False
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Live trace")

    @property
    def seen(self) -> tuple[float, float]:
        """The oldest and the newest time on show, in seconds of the source."""
        if not (scene := self._scene):
            return 0.0, 0.0
        return scene.history.origin + scene.left_s, scene.history.origin + self._shown[1] / scene.per_s

    def draw(self, history: History, settings: Settings, viewport: Viewport | None = None) -> None:
        """Show the newest sound, or else the `viewport`, which is in seconds of the source."""
        self._request = history, settings, viewport
        self._redraw()

    def _redraw(self) -> None:
        window = self.window()
        handle = window.windowHandle() if window else None
        self._stale = not (window and handle and self.isVisible() and handle.isExposed() and not window.isMinimized())
        if not self._stale:
            self._advance()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._request and (self._stale or self._size() != (self._pixmap.width, self._pixmap.height)):
            self._stale = False
            self._advance()
        with QPainter(self) as painter:
            first, stop = self._shown
            if self._sweeps or stop - first < self._pixmap.width or not self._scene:
                painter.fillRect(self.rect(), QColor(current_theme().plot))
            if scene := self._scene:
                painter.scale(1 / scene.unit, 1 / scene.unit)
                self._pixmap.show(painter, self._shown, self._x)
                painter.setFont(scene.font(_CAPTION_PIXELS))
                painter.setPen(QColor(scene.theme.text))
                for box, text in self._captions:
                    if not event or event.rect().left() * scene.unit <= box.right():
                        painter.fillRect(box, scene.theme.caption_background)
                        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _size(self) -> tuple[int, int]:
        unit = self.devicePixelRatioF()
        return max(round(self.width() * unit), 2 * round(_ERASE_BAR_PIXELS * unit)), max(round(self.height() * unit), 1)

    def _x(self, column: int) -> int:
        return column % self._pixmap.width if self._sweeps else column - self._shown[0]

    def _advance(self) -> None:
        """Draw the columns that have changed. While the spectrogram is being computed, the picture stays as it is."""
        assert self._request
        history, scale = self._request[0], self._request[1].spectrogram
        if scale != "off" and not self.spectra.update(history, "mel" if scale == "mel" else "linear"):
            return
        before, scene = self._shown, self._next_scene(*self._request)
        appearance = (
            (id(scene.history), scene.theme, scene.per_s, self._sweeps, self._lay_out(scene)),
            tuple(lane.follow(scene) for lane in self._lanes),
        )
        changed: list[Columns] = []
        if from_scratch := appearance != self._appearance or self._shown[0] < before[0]:
            self._appearance, self._marks_revision, changed = appearance, -1, [self._shown]
            self._place_captions(scene)
            for lane in self._lanes:
                lane.shading.places.clear()
        elif self._shown != before or self._sound_s != scene.history.now:
            changed.append((min(before[1], scene.column(self._sound_s - _LATE_S)) - OVERLAP, self._shown[1]))
        if self._marks_revision != scene.history.revision:
            for lane in self._lanes:
                changed += lane.shading.set_marks(lane.wanted_marks(scene), scene)
        self._scene, self._sound_s, self._marks_revision = scene, scene.history.now, scene.history.revision
        changed = merged(changed, self._shown)
        self._pixmap.draw(changed, lambda painter, first, stop: self._paint(painter, scene, first, stop))
        if from_scratch or (not self._sweeps and (changed or self._shown != before)):
            self.update()
        elif self._sweeps:
            for stretch in (*changed, (before[0], self._shown[0])):
                for first, stop in self._pixmap.pieces(*stretch):
                    area = QRectF(self._x(first) / scene.unit, 0, (stop - first) / scene.unit, self.height())
                    self.update(area.toAlignedRect())

    def _next_scene(self, history: History, settings: Settings, viewport: Viewport | None) -> Scene:
        """Decide which columns are on show."""
        width, unit = self._size()[0], self.devicePixelRatioF()
        self._sweeps, same = settings.sweep and not viewport, self._scene and self._scene.history is history
        span_s = viewport.span if viewport else settings.span_s
        per_s, waiting_s = width / span_s, history.now - self._head_s
        interpolates = self._sweeps and same and 1 / per_s < waiting_s < _LONGEST_INTERPOLATED_S
        self._head_s = self._head_s + max(_INTERPOLATION_SHARE * waiting_s, 1 / per_s) if interpolates else history.now
        stop = max(int((self._head_s - 2 / history.rate) * per_s), 0)  # a column needs the samples at both its edges
        if viewport:
            first = round((viewport.start - history.origin) * per_s)
        else:
            first = max(stop - width + self._sweeps * round(_ERASE_BAR_PIXELS * unit), 0)
        self._shown = first, max(min(stop, first + width), first)
        still = bool(viewport) or not same
        return Scene(history, settings, current_theme(), per_s, unit, first / per_s, first / per_s + span_s, still)

    def _lay_out(self, scene: Scene) -> Hashable:
        history, size = scene.history, self._size()
        layout = history.channels, history.ecg_channel, scene.settings.spectrogram == "off"
        if layout != self._layout:
            sounds = [channel for channel in range(history.channels) if channel != history.ecg_channel]
            self._layout, self.plots = layout, [SoundLane(channel, max(5 // len(sounds), 2)) for channel in sounds]
            self.ecg = None if history.ecg_channel is None else EcgLane(history.ecg_channel, 3)
            traces: dict[int, TraceLane] = {plot.channel: plot for plot in self.plots}
            self.spectrogram = None if scene.settings.spectrogram == "off" else SpectrumLane(traces, self.spectra)
            self._lanes = [lane for lane in (self.ecg, *self.plots, self.spectrogram, AxisLane()) if lane]
        if size != (self._pixmap.width, self._pixmap.height):
            self._pixmap = RingPixmap(*size)
        *rows, axis = self._lanes
        axis.height, spacing, top = round(AxisLane.PIXELS * scene.unit), round(_SPACING_PIXELS * scene.unit), 0
        share = (size[1] - axis.height - spacing * len(self._lanes)) / sum(lane.weight for lane in rows)
        for lane in self._lanes:
            lane.top, lane.height = top + spacing, max(int(share * lane.weight), 1) if lane.weight else lane.height
            top = lane.top + lane.height
        for plot in self.plots:
            name = self.site_names[plot.channel] if plot.channel < len(self.site_names) else ""
            plot.name = name or (f"Channel {plot.channel + 1}" if len(self.plots) > 1 else "")
        if self.ecg:
            self.ecg.name = "ECG"
        return layout, size

    def _place_captions(self, scene: Scene) -> None:
        metrics, margin = QFontMetrics(scene.font(_CAPTION_PIXELS)), round(3 * scene.unit)
        tall, self._captions = round((_CAPTION_PIXELS + 2) * scene.unit), []
        for lane in self._lanes:
            for y, text in lane.captions(scene):
                top = lane.top + max(min(round(y - tall / 2), lane.height - tall), 0)
                box = QRect(margin, top, metrics.horizontalAdvance(text) + 2 * margin, tall)
                if not (self._captions and box.intersects(self._captions[-1][0])):
                    self._captions.append((box, text))

    def _paint(self, painter: QPainter, scene: Scene, first: int, stop: int) -> None:
        painter.setClipRect(0, 0, stop - first, self._pixmap.height)
        painter.fillRect(0, 0, stop - first, self._pixmap.height, QColor(scene.theme.plot))
        for lane in self._lanes:
            painter.translate(0, lane.top)
            painter.setClipRect(0, 0, stop - first, lane.height)
            lane.paint(painter, scene, first, stop)
            painter.translate(0, -lane.top)
