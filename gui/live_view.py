"""The scrolling traces, one for each channel."""

import numpy as np
import pyqtgraph as pg

from .history import History
from .scale import SteadyScale
from .theme import DARK, Theme
from .trace_plot import TracePlot, marks_of, outline

_SCALE_S = 6  # the scale looks at least this far back, to span a few slow beats


class LiveView(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.plots: list[TracePlot] = []
        self._scales: list[SteadyScale] = []
        self._theme = DARK

    def set_channels(self, channels: int) -> None:
        self.clear()
        self.plots = [TracePlot() for _ in range(channels)]
        self._scales = [SteadyScale() for _ in range(channels)]
        for row, plot in enumerate(self.plots):
            self.addItem(plot, row, 0)
            plot.showAxis("bottom", row == channels - 1)
        self.plots[-1].setLabel("bottom", "seconds")
        self.set_theme(self._theme)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.setBackground(theme.plot)
        for plot in self.plots:
            plot.set_theme(theme)

    def draw(self, history: History, span_s: float, raw: bool) -> None:
        rate, origin = history.rate, history.origin
        last = history.filtered.written
        first = max(last - round(span_s * rate), 0)
        left = first / rate
        per_column = max(round(span_s * rate / max(self.width(), 1)), 1)
        scale_span = round(max(span_s, _SCALE_S) * rate)
        for channel, (plot, scale) in enumerate(zip(self.plots, self._scales, strict=True)):
            samples = (history.raw if raw else history.filtered).latest(scale_span)[:, channel]
            if raw and len(samples):
                samples = samples - samples.mean()
            limit = scale.follow(np.abs(samples), len(samples) / rate)
            times, values = outline(samples[len(samples) - (last - first) :], first, per_column, rate)
            plot.wave.setData(times + origin, np.clip(values, -limit, limit), skipFiniteCheck=True)
            at = np.arange(first + -first % (2 * per_column), last, 2 * per_column)
            envelope = np.minimum(history.envelope.read(first, last)[at - first, channel], limit)
            plot.envelope.setData(at / rate + origin - history.envelope_delay, envelope, skipFiniteCheck=True)
            sounds = (s for s in history.sounds if s.end > left and s.channel == channel)
            spikes = (s for s in history.spikes if s.end > left and s.channel == channel)
            plot.show_marks(marks_of(sounds, spikes, self._theme, origin))
            plot.setRange(xRange=(origin + left, origin + left + span_s), yRange=(-limit, limit), padding=0)
