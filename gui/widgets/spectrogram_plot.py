"""A spectrogram, with the same time axis as a trace."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt5.QtCore import QRectF

from rtpcg.arrays import FloatArray

from .theme import DARK, Theme
from .trace_plot import TimePlot

RANGE_DB = 55
_TICKS_HZ = (100, 200, 400, 600, 800, 1200, 1600)
_ON_WHITE = ("#ffffff", "#d9eaf2", "#74b3d0", "#1b6a9c", "#0a1030")


@cache
def shades(theme: Theme) -> NDArray[np.uint8]:
    """(256, 3), from faint to loud. They stay in order of lightness, so they read without colour vision."""
    colours = pg.colormap.get("magma") if theme is DARK else pg.ColorMap(None, _ON_WHITE)
    return np.asarray(colours.getLookupTable(nPts=256, alpha=False))


class SpectrogramPlot(TimePlot):
    """Its y runs from 0 to 1 over the bins. Frequencies are written inside it, so it lines up with a TracePlot."""

    def __init__(self) -> None:
        super().__init__()
        self.image = pg.ImageItem(axisOrder="col-major")
        self.image.setZValue(-20)
        self.addItem(self.image, ignoreBounds=True)
        self.setYRange(0, 1, padding=0)
        self.set_theme(DARK)

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.image.setLookupTable(shades(theme))
        self._axis, self._ink = (0.0, 0), theme.text

    def show_frames(
        self, frames_db: FloatArray, start: float, hop_s: float, frequencies_hz: FloatArray, top_db: float | None = None
    ) -> None:
        """Draw (frames, bins), the first centred on `start`. `top_db` is drawn brightest; by default, the peak."""
        self.image.setVisible(len(frames_db) > 0)
        if not len(frames_db):
            return
        top = float(frames_db.max()) if top_db is None else top_db
        levels = np.clip((frames_db - np.float32(top - RANGE_DB)) * np.float32(255 / RANGE_DB), 0, 255)
        self.image.setImage(levels.astype(np.uint8), autoLevels=False, levels=None)
        self.image.setRect(QRectF(start - hop_s / 2, 0, len(frames_db) * hop_s, 1))
        if self._axis != (axis := (float(frequencies_hz[-1]), len(frequencies_hz))):
            self._axis = axis
            heights = (np.arange(len(frequencies_hz)) + 0.5) / len(frequencies_hz)
            self.marks.captions = [
                (float(np.interp(hz, frequencies_hz, heights)), f"{hz} Hz", self._ink)
                for hz in _TICKS_HZ
                if hz < axis[0]
            ]
