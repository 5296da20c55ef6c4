"""The scrolling traces, one for each channel, over a spectrogram."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from rtpcg.files.settings import Settings

from ..widgets.marks import Mark
from ..widgets.spectrogram_plot import SpectrogramPlot
from ..widgets.theme import DARK, Theme
from ..widgets.trace_plot import TimePlot, TracePlot, findings_of, marks_of, outline
from .history import History
from .scale import SteadyScale

_SCALE_S = 6  # the scale looks at least this far back, to span a few slow beats
_HEADROOM = 1.12  # keeps the trace clear of the labels
_SPECTRUM_BELOW_PEAK_DB = 14  # of a sound's strongest bin, against its highest sample


class LiveView(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.plots: list[TracePlot] = []
        self.spectrogram: SpectrogramPlot | None = None
        self.site_names: Sequence[str] = ()
        self._scales: list[SteadyScale] = []
        self._theme = DARK
        self.ci.setContentsMargins(4, 4, 4, 2)
        self.ci.setSpacing(2)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.setBackground(theme.plot)
        for plot in self._rows():
            plot.set_theme(theme)

    def draw(self, history: History, settings: Settings) -> None:
        if (len(self.plots), self.spectrogram is None) != (history.channels, settings.spectrogram == "off"):
            self._lay_out(history.channels, settings.spectrogram != "off")
        left = max(history.now - settings.span_s, 0)
        seen = (history.origin + left, history.origin + left + settings.span_s)
        # Left to itself, the axis changes its mind about the spacing as the numbers grow.
        step_s = 0.5 if settings.span_s <= 3 else 1 if settings.span_s <= 10 else 5
        self._rows()[-1].getAxis("bottom").setTickSpacing(levels=[(step_s, 0)])
        for channel, plot in enumerate(self.plots):
            limit = self._draw_trace(history, channel, settings) * _HEADROOM
            plot.show_marks(self._marks(history, channel, left))
            name = self.site_names[channel] if channel < len(self.site_names) else ""
            name = name or (f"Channel {channel + 1}" if history.channels > 1 else "")
            plot.marks.captions = [(-0.75 * limit, name, self._theme.text)] if name else []
            plot.setRange(xRange=seen, yRange=(-limit, limit), padding=0)
        if self.spectrogram:
            stage, frames, start = history.spectra(
                "mel" if settings.spectrogram == "mel" else "linear", settings.span_s
            )
            top_db = 20 * math.log10(self._scales[history.channel].limit or 1) - _SPECTRUM_BELOW_PEAK_DB
            self.spectrogram.show_frames(frames, history.origin + start, stage.hop_s, stage.frequencies_hz, top_db)
            events = self._events(history, history.channel, left) if history.organ == "lung" else []
            self.spectrogram.show_marks([mark._replace(label="") for mark in events])  # the trace above names them
            self.spectrogram.setXRange(*seen, padding=0)

    def _rows(self) -> list[TimePlot]:
        return [*self.plots, *filter(None, [self.spectrogram])]

    def _lay_out(self, channels: int, spectrogram: bool) -> None:
        for row, plot in enumerate(self._rows()):
            self.ci.removeItem(plot)
            self.ci.layout.setRowStretchFactor(row, 0)
            plot.close()
        self.plots = [TracePlot() for _ in range(channels)]
        self.spectrogram = SpectrogramPlot() if spectrogram else None
        self._scales = [SteadyScale() for _ in range(channels)]
        rows = self._rows()
        for row, plot in enumerate(rows):
            self.addItem(plot, row, 0)
            self.ci.layout.setRowStretchFactor(row, 3 if plot is self.spectrogram else max(5 // channels, 2))
            plot.showAxis("bottom", plot is rows[-1])
        rows[-1].setLabel("bottom", "seconds")
        self.set_theme(self._theme)

    def _draw_trace(self, history: History, channel: int, settings: Settings) -> float:
        """Returns the height that the trace is cut off at."""
        plot, rate, span = self.plots[channel], history.rate, settings.span_s * history.rate
        last = history.filtered.written
        first = max(last - span, 0)
        per_column = max(round(span / max(self.width(), 1)), 1)
        samples = (history.raw if settings.raw else history.filtered).latest(max(span, _SCALE_S * rate))[:, channel]
        samples = samples - (samples.mean() if settings.raw and len(samples) else 0)
        limit = self._scales[channel].follow(np.abs(samples), len(samples) / rate)
        times, values = outline(samples[len(samples) - (last - first) :], first, per_column, rate)
        plot.wave.setData(times + history.origin, np.clip(values, -limit, limit), skipFiniteCheck=True)
        at = np.arange(first + -first % (2 * per_column), last, 2 * per_column)
        envelope = np.minimum(history.envelope.read(first, last)[at - first, channel], limit)
        plot.envelope.setData(at / rate + history.origin - history.envelope_delay, envelope, skipFiniteCheck=True)
        return limit

    def _events(self, history: History, channel: int, left: float) -> list[Mark]:
        found = (
            (e.start, e.end, e.kind.replace("_", " ")) for e in history.events if e.end > left and e.channel == channel
        )
        return findings_of(found, self._theme, history.origin)

    def _marks(self, history: History, channel: int, left: float) -> list[Mark]:
        theme, origin = self._theme, history.origin
        sounds = (s for s in history.sounds if s.end > left and s.channel == channel)
        spikes = (s for s in history.spikes if s.end > left and s.channel == channel)
        breaths = (b.start + origin for b in history.breaths if b.start > left and b.channel == channel)
        marks = marks_of(sounds, spikes, theme, origin) + self._events(history, channel, left)
        marks += [Mark(time, time, "breath", theme.s2) for time in breaths]
        marks += [Mark(t + origin, t + origin, "sound lost", theme.alert, below=True) for t in history.gaps if t > left]
        return sorted(marks)
