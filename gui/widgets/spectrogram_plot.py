"""A spectrogram, with the same time axis as a trace."""

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF

from rtpcg.arrays import FloatArray

from .trace_plot import TimePlot

RANGE_DB = 55
_TICKS_HZ = (100, 200, 400, 600, 800, 1200, 1600)


class SpectrogramPlot(TimePlot):
    """Its y runs from 0 to 1 over the bins. Frequencies are written inside it, so it lines up with a TracePlot."""

    def __init__(self) -> None:
        super().__init__()
        self.image = pg.ImageItem(axisOrder="col-major")
        self.image.setZValue(-20)
        # Magma stays in order of lightness, so it reads without colour vision.
        self.image.setLookupTable(pg.colormap.get("magma").getLookupTable(nPts=256))
        self.addItem(self.image, ignoreBounds=True)
        self.setYRange(0, 1, padding=0)
        self._axis = (0.0, 0)

    def show_frames(
        self, frames_db: FloatArray, start: float, hop_s: float, frequencies_hz: FloatArray, top_db: float | None = None
    ) -> None:
        """Draw (frames, bins), the first centred on `start`. `top_db` is drawn brightest; by default, the peak."""
        self.image.setVisible(len(frames_db) > 0)
        if not len(frames_db):
            return
        top = float(frames_db.max()) if top_db is None else top_db
        shades = np.clip((frames_db - np.float32(top - RANGE_DB)) * np.float32(255 / RANGE_DB), 0, 255)
        self.image.setImage(shades.astype(np.uint8), autoLevels=False, levels=None)
        self.image.setRect(QRectF(start - hop_s / 2, 0, len(frames_db) * hop_s, 1))
        if self._axis != (axis := (float(frequencies_hz[-1]), len(frequencies_hz))):
            self._axis = axis
            heights = (np.arange(len(frequencies_hz)) + 0.5) / len(frequencies_hz)
            self.marks.captions = [
                (float(np.interp(hz, frequencies_hz, heights)), f"{hz} Hz", "#ffffff")
                for hz in _TICKS_HZ
                if hz < axis[0]
            ]
