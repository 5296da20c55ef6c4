"""PyQtGraph plots over time: a waveform, an ECG and a spectrogram, and the canvas that stacks them."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt5.QtCore import QLineF, QRectF

from rtpcg.arrays import FloatArray

from .marks import Mark, MarkLayer
from .theme import DARK, Theme, current_theme, sized_font

TICK_FONT_PIXELS = 13
_RANGE_DB = 55
_TICKS_HZ = (100, 200, 400, 600, 800, 1200, 1600)
_ON_WHITE = ("#ffffff", "#d9eaf2", "#74b3d0", "#1b6a9c", "#0a1030")
_ECG_HEADROOM = 1.5


@cache
def colour_map(theme: Theme) -> NDArray[np.uint8]:
    """(256, 3), from faint to loud. They stay in order of lightness, so they read without colour vision."""
    colours = pg.colormap.get("magma") if theme is DARK else pg.ColorMap(None, _ON_WHITE)
    return np.asarray(colours.getLookupTable(nPts=256, alpha=False))


def colour_indexes(levels_db: FloatArray, top_db: float) -> NDArray[np.uint8]:
    """Into the `colour_map`, whose last colour is for `top_db`."""
    scaled = (levels_db - np.float32(top_db - _RANGE_DB)) * np.float32(255 / _RANGE_DB)
    return np.asarray(np.minimum(np.maximum(scaled, 0), 255), np.uint8)


def frequency_ticks(bins_hz: FloatArray) -> list[tuple[float, str]]:
    """Each one's height, from 0 to 1 over the bins, and its text."""
    heights = (np.arange(len(bins_hz)) + 0.5) / len(bins_hz)
    return [(float(np.interp(hz, bins_hz, heights)), f"{hz} Hz") for hz in _TICKS_HZ if hz < bins_hz[-1]]


def column_lines(xs: FloatArray, tops: FloatArray, bottoms: FloatArray) -> list[QLineF]:
    """A small waveform for a QPainter: an upright line for each column, in pixels."""
    columns = zip(xs.tolist(), tops.tolist(), bottoms.tolist(), strict=True)
    return [QLineF(x, top, x, bottom + 0.5) for x, top, bottom in columns]


class TimePlot(pg.PlotItem):  # type: ignore[misc]
    """A plot over seconds, with marks."""

    def __init__(self, time_axis: bool = True) -> None:
        super().__init__(enableMenu=False)
        self.setMouseEnabled(False, False)
        self.disableAutoRange()
        self.hideButtons()
        self.hideAxis("left")
        self.showAxis("bottom", time_axis)
        self.marks = self.add(MarkLayer())
        self.getAxis("bottom").setStyle(tickFont=sized_font(TICK_FONT_PIXELS), maxTickLevel=1)
        self.getAxis("bottom").enableAutoSIPrefix(False)

    def add(self, item: Any) -> Any:
        self.addItem(item, ignoreBounds=True)
        return item

    def restyle(self, theme: Theme) -> None:
        for axis in map(self.getAxis, ("bottom", "left")):
            axis.setPen(theme.faint)
            axis.setTextPen(theme.faint)


class TracePlot(TimePlot):
    def __init__(self, time_axis: bool = True) -> None:
        super().__init__(time_axis)
        self.wave, self.envelope = self.add(pg.PlotCurveItem()), self.add(pg.PlotCurveItem())

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self.wave.setPen(theme.wave)  # a wider pen would be many times slower on so jagged a line
        self.envelope.setPen(theme.envelope, width=2)


class EcgPlot(TimePlot):
    def __init__(self) -> None:
        super().__init__(time_axis=False)
        self.wave = self.add(pg.PlotCurveItem())

    def show_lead(self, times: FloatArray, lead: FloatArray, peak: float, r_peaks: Iterable[float] = ()) -> None:
        limit, theme = _ECG_HEADROOM * (peak or 1), current_theme()
        self.wave.setData(times, np.clip(lead, -limit, limit), pen=theme.envelope, skipFiniteCheck=True)
        self.setYRange(-limit, limit, padding=0)
        self.marks.set_marks([Mark(time, time, "R", theme.faint) for time in r_peaks], [(-0.4 * limit, "ECG")])


class SpectrogramPlot(TimePlot):
    """Its y runs from 0 to 1 over the bins. Frequencies are written inside it, so it lines up with a TracePlot."""

    def __init__(self, time_axis: bool = True) -> None:
        super().__init__(time_axis)
        self.image = self.add(pg.ImageItem(axisOrder="col-major"))
        self.image.setZValue(-20)
        self.setYRange(0, 1, padding=0)

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self.image.setLookupTable(colour_map(theme))

    def show_frames(
        self, frames_db: FloatArray, start: float, hop_s: float, bins_hz: FloatArray, top_db: float
    ) -> None:
        """Draw (frames, bins), the first centred on `start`. `top_db` is drawn brightest."""
        self.image.setVisible(len(frames_db) > 0)
        if len(frames_db):
            self.image.setImage(colour_indexes(frames_db, top_db), autoLevels=False, levels=None)
            self.image.setRect(QRectF(start - hop_s / 2, 0, len(frames_db) * hop_s, 1))
            self.marks.set_marks((), frequency_ticks(bins_hz))


class Canvas(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """`plots` from top to bottom. Call `follow_theme` before drawing on them."""

    def __init__(self, *plots: TimePlot, spacing: int = 0) -> None:
        super().__init__()
        self._plots = plots
        self._styled_for: Theme | None = None
        self.ci.setContentsMargins(spacing, spacing, spacing, 0)
        self.ci.setSpacing(spacing)
        for place, plot in enumerate(plots):
            self.addItem(plot, place, 0)

    def follow_theme(self) -> None:
        if (theme := current_theme()) is not self._styled_for:
            self._styled_for = theme
            self.setBackground(theme.plot)
            for plot in self._plots:
                plot.restyle(theme)
