"""A stretch of an opened recording: any ECG, the waveform and its spectrogram, on one time axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QFont, QPixmap, QResizeEvent
from PyQt5.QtWidgets import QWidget

from rtpcg.records.review.opened import OpenedRecording
from rtpcg.records.review.traces import Trace
from rtpcg.text import clock

from ..widgets.ecg import EcgPlot
from ..widgets.marks import Mark
from ..widgets.spectrogram_plot import SpectrogramPlot
from ..widgets.theme import DARK, Theme
from ..widgets.trace_plot import TracePlot, breaths_of, findings_of, marks_of
from .cursors import CursorLayer, Cursors

DETAIL_S = 60  # in a wider view, marks run together and a spectrogram's frames would skip sound
_HEADROOM = 1.45
_SMALLEST = 1e-6
SCALE_AROUND_S = 15
_STEPS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600)
_TICK_PIXELS = 70
_SPECTROGRAM_SHARE, _ECG_SHARE = 0.35, 0.22


@dataclass
class Look:
    """How the plots of a page are drawn."""

    theme: Theme = DARK
    raw: bool = False
    mel: bool = False
    spectrogram: bool = True
    envelope: bool = True
    heart_sounds: bool = True
    findings: bool = True
    gain: float = 1.0


def precise_clock(seconds: float, decimals: int = 1) -> str:
    whole, part = divmod(round(seconds * 10**decimals), 10**decimals)
    return f"{clock(whole)}.{part:0{decimals}}" if decimals else clock(whole)


class ClockAxis(pg.AxisItem):  # type: ignore[misc]
    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        least = (high - low) * _TICK_PIXELS / max(pixels, 1)
        return [(next((step for step in _STEPS_S if step >= least), least), 0)]

    def tickStrings(self, values: Sequence[float], _scale: float, spacing: float) -> list[str]:
        return [precise_clock(value, max(-math.floor(math.log10(spacing)), 0)) for value in values]


class Plots(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    resized = pyqtSignal()

    def __init__(self, cursors: Cursors, look: Look) -> None:
        self._built = False  # the base class resizes itself
        super().__init__()
        self.cursors, self.look = cursors, look
        self.trace, self.spectrogram, self.ecg = TracePlot(), SpectrogramPlot(), EcgPlot()
        self.layers = [CursorLayer(cursors, labelled=labelled) for labelled in (True, False, False)]
        axis, font = ClockAxis("bottom"), QFont()
        font.setPixelSize(13)
        axis.setStyle(tickFont=font)
        self.trace.setAxisItems({"bottom": axis})
        self.spectrogram.hideAxis("bottom")
        for row, plot, layer in zip((1, 2, 0), (self.trace, self.spectrogram, self.ecg), self.layers, strict=True):
            plot.addItem(layer, ignoreBounds=True)
            self.addItem(plot, row, 0)
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(0)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(110)
        self._built = True

    def x_of(self, time: float) -> float:
        box = self.trace.vb.sceneBoundingRect()
        return float(box.left() + (time - self.cursors.start) / self.cursors.span * box.width())

    def time_at(self, x: float) -> float:
        box = self.trace.vb.sceneBoundingRect()
        return float(self.cursors.start + (x - box.left()) / max(box.width(), 1) * self.cursors.span)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self._built:
            self.resized.emit()

    def restyle(self) -> None:
        self.setBackground(self.look.theme.plot)
        for plot in (self.trace, self.spectrogram, self.ecg):
            plot.set_theme(self.look.theme)
        for layer in self.layers:
            layer.theme = self.look.theme

    def draw_cursors(self) -> None:
        for layer in self.layers:
            layer.update()

    def snapshot(self, scale: int, *, with_notes: bool) -> QPixmap:
        """The plots and the calipers, without the playhead or what is selected."""
        picture, notes = QPixmap(self.viewport().size() * scale), self.layers[0].notes
        picture.setDevicePixelRatio(scale)
        for layer in self.layers:
            layer.cursors = replace(self.cursors, playhead=-math.inf, mark=None, note=None, heard=None)
        self.layers[0].notes = notes if with_notes else ()
        QWidget.render(self, picture)
        self.layers[0].notes = notes
        for layer in self.layers:
            layer.cursors = self.cursors
        self.draw_cursors()
        return picture

    def draw(self, opened: OpenedRecording) -> None:
        traces, channel, start, end = opened.traces, opened.channel, self.cursors.start, self.cursors.end
        columns = max(round(self.width() * self.devicePixelRatioF()), 1)
        shown: Trace = "raw" if self.look.raw else "filtered"
        # The scale comes from well around the view, so that a silent stretch looks silent.
        around = start - SCALE_AROUND_S, end + SCALE_AROUND_S
        peak = max(traces.usual_peak(channel, *around, shown), _SMALLEST) / self.look.gain
        limit = _HEADROOM * peak
        times, low, high = traces.extremes(shown, channel, start, end, columns)
        offset = float(np.median(low + high)) / 2 if self.look.raw and len(low) else 0.0
        values = np.clip(np.column_stack((low, high)).ravel() - offset, -limit, limit)
        self.trace.wave.setData(times.repeat(2), values, skipFiniteCheck=True)
        detailed = self.cursors.span <= DETAIL_S
        times, _, high = traces.extremes("envelope", channel, start, end, columns // 2)
        self.trace.envelope.setData(times, np.minimum(high, limit), skipFiniteCheck=True)
        self.trace.envelope.setVisible(detailed and self.look.envelope)
        self.trace.setRange(xRange=(start, end), yRange=(-limit, limit), padding=0)
        self.trace.show_marks(self._marks(opened) if detailed else [])
        hint = "Zoom in to see the marks and the spectrogram"
        self.trace.marks.captions = [] if detailed else [(limit, hint, self.look.theme.text)]
        self.layers[0].notes, self.layers[0].heard = opened.notes, opened.heard
        self._show_spectrogram(wanted := self.look.spectrogram and detailed)
        if wanted:
            frames = traces.spectrogram(channel, start, end, 1500, "mel" if self.look.mel else "linear", shown)
            # A steady tone of this size would reach half of it in its bin; a short sound reaches less.
            self.spectrogram.show_frames(*frames, top_db=20 * math.log10(peak / 3))
            self.spectrogram.setXRange(start, end, padding=0)
        self._draw_ecg(opened, columns, detailed)
        self.draw_cursors()

    def _draw_ecg(self, opened: OpenedRecording, columns: int, detailed: bool) -> None:
        start, end, shown = self.cursors.start, self.cursors.end, opened.traces.ecg_channel is not None
        self.ecg.setVisible(shown)
        self.ci.layout.setRowFixedHeight(0, round(_ECG_SHARE * self.height()) * shown)
        if shown:
            ecg = opened.result and opened.result.ecg
            r_peaks = [time for time in ecg.r_peaks if start <= time <= end] if ecg and detailed else []
            self.ecg.show_lead(*opened.traces.lead(start, end, columns), r_peaks)
            self.ecg.setXRange(start, end, padding=0)

    def _show_spectrogram(self, shown: bool) -> None:
        self.spectrogram.setVisible(shown)
        self.ci.layout.setRowMaximumHeight(2, round(_SPECTROGRAM_SHARE * self.height()) if shown else 0)

    def _marks(self, opened: OpenedRecording) -> list[Mark]:
        start, end, theme = self.cursors.start, self.cursors.end, self.look.theme
        spikes = [s for s in opened.traces.spikes if s.channel == opened.channel and s.end > start and s.start < end]
        sounds = opened.sounds_between(start, end) if self.look.heart_sounds else []
        own = set(opened.editor.edits.marks)
        marks = marks_of(sounds, spikes, theme)
        for index, sound in enumerate(sounds):
            if sound in own:
                marks[index] = marks[index]._replace(label=f"{sound.kind}*")
        found: list[tuple[float, float, str]] = []
        if self.look.findings and (result := opened.result):
            found = [(mark.start, mark.end, mark.label) for mark in result.marks]
            found += [(event.start, event.end, event.kind.replace("_", " ")) for event in result.events]
            breaths = (b for b in result.breaths if b.end > start and b.start < end)
            marks += breaths_of(breaths, theme)
        marks += findings_of((one for one in found if one[1] > start and one[0] < end), theme)
        marks += [Mark(gap, gap, "sound lost", theme.alert, below=True) for gap in opened.gaps if start <= gap <= end]
        return sorted(marks)
