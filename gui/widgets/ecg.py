"""What the windows add for an ECG: its trace, its signal quality, and the menu that names its channel."""

from collections.abc import Iterable

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QActionGroup, QMenu, QWidget

from rtpcg.arrays import FloatArray
from rtpcg.ecg.wording import headline
from rtpcg.results import Ecg

from .labels import PlainLabel
from .marks import Mark
from .theme import DARK, Theme
from .trace_plot import TimePlot

_HEADROOM = 1.5


class EcgPlot(TimePlot):
    def __init__(self) -> None:
        super().__init__()
        self.wave, self._theme = pg.PlotCurveItem(), DARK
        self.addItem(self.wave, ignoreBounds=True)
        self.hideAxis("bottom")

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.wave.setPen(pg.mkPen(theme.envelope))

    def show_lead(self, times: FloatArray, lead: FloatArray, peak: float, r_peaks: Iterable[float] = ()) -> None:
        limit = _HEADROOM * (peak or 1)
        self.wave.setData(times, np.clip(lead, -limit, limit), skipFiniteCheck=True)
        self.setYRange(-limit, limit, padding=0)
        self.show_marks([Mark(time, time, "R", self._theme.faint) for time in r_peaks])
        self.marks.captions = [(-0.4 * limit, "ECG", self._theme.text)]


class EcgQuality(PlainLabel):
    """It is hidden without an ECG."""

    def __init__(self) -> None:
        super().__init__(pixels=12, wrap=True)
        self.hide()

    def show_ecg(self, ecg: Ecg | None, theme: Theme) -> None:
        self.setVisible(ecg is not None)
        if ecg:
            self.setText(headline(ecg))
            self.set_colour(theme.poor if ecg.advice else theme.good if ecg.quality == "good" else theme.faint)


class EcgMenu(QMenu):
    chosen = pyqtSignal(object)  # a channel, or None

    def __init__(self, parent: QWidget) -> None:
        super().__init__("ECG", parent)
        self._group = QActionGroup(self)
        self._offered: list[int | None] = []

    def offer(self, channels: list[int], current: int | None) -> None:
        if (offered := [None, *channels]) != self._offered:
            self._offered = offered
            self.clear()
            for channel in offered:
                action = self.addAction("None" if channel is None else f"In channel {channel + 1}")
                assert action
                action.setCheckable(True)
                action.triggered.connect(lambda _, channel=channel: self.chosen.emit(channel))
                self._group.addAction(action)
        self.actions()[offered.index(current)].setChecked(True)
