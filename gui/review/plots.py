"""A stretch of an opened recording: any ECG, the waveform and its spectrogram, on one time axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QPixmap, QResizeEvent
from PyQt5.QtWidgets import QWidget

from rtpcg.lung.wording import as_mark
from rtpcg.records.review.opened import OpenedRecording
from rtpcg.records.review.traces import Trace
from rtpcg.text import clock

from ..widgets.job import Job
from ..widgets.marks import Mark, marks_between
from ..widgets.plots import TICK_FONT_PIXELS, Canvas, EcgPlot, SpectrogramPlot, TracePlot
from ..widgets.theme import sized_font
from .cursors import CursorLayer, Cursors

DETAIL_S = 60  # in a wider view, marks run together and a spectrogram's frames would skip sound
NARROWEST_S = 0.1
_HEADROOM = 1.45
_SMALLEST = 1e-6
SCALE_AROUND_S = 15
_STEPS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600)
_TICK_PIXELS = 70
_SPECTROGRAM_COLUMNS = 1500
_SPECTROGRAM_SHARE, _ECG_SHARE = 0.35, 0.22


@dataclass
class PlotOptions:
    """How the plots of a page are drawn."""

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


class Plots(Canvas):
    resized = pyqtSignal()
    problem = pyqtSignal(str)

    def __init__(self, cursors: Cursors, options: PlotOptions) -> None:
        self._built = False  # the base class resizes itself
        self.ecg, self.trace, self.spectrogram = EcgPlot(), TracePlot(), SpectrogramPlot(time_axis=False)
        super().__init__(self.ecg, self.trace, self.spectrogram)
        self.cursors, self.options = cursors, options
        self.spectrogram_job = Job(self, lambda frames: self.spectrogram.show_frames(*frames), self.problem.emit)
        plots = self.trace, self.spectrogram, self.ecg
        self.layers = [plot.add(CursorLayer(cursors, labelled=plot is self.trace)) for plot in plots]
        (axis := ClockAxis("bottom")).setStyle(tickFont=sized_font(TICK_FONT_PIXELS))
        self.trace.setAxisItems({"bottom": axis})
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

    def draw_cursors(self) -> None:
        for layer in self.layers:
            layer.update()

    def snapshot(self, scale: int, *, with_notes: bool) -> QPixmap:
        """The plots and the calipers, without the playhead or what is selected."""
        self.spectrogram_job.wait()
        picture, notes = QPixmap(self.viewport().size() * scale), self.layers[0].notes
        picture.setDevicePixelRatio(scale)
        for layer in self.layers:
            layer.cursors = replace(self.cursors, playhead=-math.inf, mark=None, note=None, sign_mark=None)
        self.layers[0].notes = notes if with_notes else ()
        QWidget.render(self, picture)
        self.layers[0].notes = notes
        for layer in self.layers:
            layer.cursors = self.cursors
        self.draw_cursors()
        return picture

    def draw(self, opened: OpenedRecording) -> None:
        self.follow_theme()
        traces, channel, start, end = opened.traces, opened.channel, self.cursors.start, self.cursors.end
        columns = max(round(self.width() * self.devicePixelRatioF()), 1)
        shown: Trace = "raw" if self.options.raw else "filtered"
        # The scale comes from well around the view, so that a silent stretch looks silent.
        around = start - SCALE_AROUND_S, end + SCALE_AROUND_S
        peak = max(traces.usual_peak(channel, *around, shown), _SMALLEST) / self.options.gain
        limit = _HEADROOM * peak
        times, values = traces.line(shown, channel, start, end, columns)
        offset = float(np.median(values[::2] + values[1::2])) / 2 if self.options.raw and len(values) else 0.0
        self.trace.wave.setData(times, np.clip(values - offset, -limit, limit), skipFiniteCheck=True)
        detailed = self.cursors.span <= DETAIL_S
        times, _, high = traces.extremes("envelope", channel, start, end, columns // 2)
        self.trace.envelope.setData(times, np.minimum(high, limit), skipFiniteCheck=True)
        self.trace.envelope.setVisible(detailed and self.options.envelope)
        self.trace.setRange(xRange=(start, end), yRange=(-limit, limit), padding=0)
        hint = limit, "Zoom in to see the marks and the spectrogram"
        self.trace.marks.set_marks(self._marks(opened)) if detailed else self.trace.marks.set_marks((), [hint])
        self.layers[0].notes, self.layers[0].sign_marks = opened.notes, opened.sign_marks
        # A steady tone of this size would reach half of it in its bin; a short sound reaches less.
        self._draw_spectrogram(opened, shown, 20 * math.log10(peak / 3), self.options.spectrogram and detailed)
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

    def _draw_spectrogram(self, opened: OpenedRecording, trace: Trace, top_db: float, shown: bool) -> None:
        """Until another thread has computed it, the last one stays, at its own times."""
        self.spectrogram.setVisible(shown)
        self.ci.layout.setRowMaximumHeight(2, round(_SPECTROGRAM_SHARE * self.height()) if shown else 0)
        self.spectrogram_job.cancel()
        if shown:
            stretch = opened.channel, self.cursors.start, self.cursors.end, _SPECTROGRAM_COLUMNS
            compute = partial(opened.traces.spectrogram, *stretch, "mel" if self.options.mel else "linear", trace)
            self.spectrogram_job.start(lambda: (*compute(), top_db))
            self.spectrogram.setXRange(self.cursors.start, self.cursors.end, padding=0)

    def _marks(self, opened: OpenedRecording) -> list[Mark]:
        start, end = self.cursors.start, self.cursors.end
        result = opened.drawn_result if self.options.findings else None
        return marks_between(
            start,
            end,
            sounds=opened.sounds_between(start, end) if self.options.heart_sounds else (),
            edited=set(opened.editor.edits.marks),
            spikes=(spike for spike in opened.traces.spikes if spike.channel == opened.channel),
            findings=chain(result.marks, map(as_mark, result.events)) if result else (),
            breaths=result.breaths if result else (),
            gaps=opened.gaps,
        )
