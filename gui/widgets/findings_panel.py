"""What was found in a heart's sound: in words, as an averaged beat, and as beat-to-beat intervals."""

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QSize, Qt
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QSizePolicy, QTabWidget, QToolButton, QWidget

from rtpcg.ecg.wording import timings
from rtpcg.heart.findings import Findings, describe, details
from rtpcg.heart.findings.wording import describe_intervals
from rtpcg.heart.summing import SUMMING

from .controls import Scroller, column, row
from .ecg import EcgPlot
from .labels import PlainLabel
from .marks import Mark
from .spectrogram_plot import SpectrogramPlot
from .theme import DARK, Theme
from .trace_plot import TimePlot, TracePlot, findings_of

_WAITING = "Findings appear after about five clear beats."
_HIGHEST_HZ = 650
_SOUND_HALF_S = 0.04
_LEAST_SPAN_MS = 200  # so that a steady rhythm looks steady
_MOST_DOTS = 300
_ECG_PIXELS = 70


class _Words(Scroller):
    def __init__(self) -> None:
        super().__init__()
        self.headline, self.details = PlainLabel(pixels=15, bold=True, wrap=True), PlainLabel(pixels=13, wrap=True)
        self.more, self.measured = QToolButton(), PlainLabel(pixels=12, wrap=True)
        self.more.setText("Details")
        self.more.setCheckable(True)
        self.more.setAutoRaise(True)
        self.more.setArrowType(Qt.ArrowType.RightArrow)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setIconSize(QSize(8, 8))
        self.more.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click must not take the space bar from the window
        self.more.toggled.connect(self._unfold)
        self.measured.hide()
        parts = column(self.headline, self.details, row(self.more, None), self.measured, None)
        parts.setContentsMargins(0, 8, 0, 0)
        self.fill(parts)

    def draw(self, found: Findings | None, theme: Theme) -> None:
        first, *rest = [_WAITING] if found is None else describe(found)
        rest += timings(getattr(found, "ecg", None))
        headline, _, advice = first.partition(". ")
        self.headline.setText(headline.removesuffix("."))
        self.details.setText("\n".join([advice, *rest] if advice else rest))
        colours = {"present": theme.finding, "absent": theme.text, "unknown": theme.faint}
        verdicts = SUMMING.verdicts(found) if found else {"murmur": "unknown"}
        self.headline.set_colour(colours["present" if "present" in verdicts.values() else verdicts["murmur"]])
        self.measured.setText("\n".join(details(found) if found else ()))
        self.measured.set_colour(theme.faint)
        self.more.setVisible(bool(self.measured.text()))

    def _unfold(self, shown: bool) -> None:
        self.more.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)
        self.measured.setVisible(shown)


class _PlotPage(QWidget):
    def __init__(self, *plots: TimePlot) -> None:
        super().__init__()
        self._plots = plots
        self._theme: Theme | None = None
        self.canvas, self.caption = pg.GraphicsLayoutWidget(), PlainLabel(pixels=12, wrap=True)
        self.canvas.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)  # or it asks for 480 pixels
        self.canvas.ci.setContentsMargins(2, 2, 2, 0)
        self.canvas.ci.setSpacing(2)
        for place, plot in enumerate(plots):
            self.canvas.addItem(plot, place, 0)
        self.setLayout(column((self.canvas, 1), self.caption, spacing=2, margin=2))

    def _dress(self, theme: Theme) -> None:
        if theme is not self._theme:
            self._theme = theme
            self.canvas.setBackground(theme.plot)
            self.caption.set_colour(theme.faint)
            for plot in self._plots:
                plot.set_theme(theme)


class _BeatPage(_PlotPage):
    def __init__(self) -> None:
        self.trace, self.spectrogram = trace, spectrogram = TracePlot(), SpectrogramPlot()
        self.ecg = EcgPlot()
        super().__init__(self.ecg, trace, spectrogram)
        self.envelope = pg.PlotCurveItem(connect="finite")
        trace.addItem(self.envelope, ignoreBounds=True)
        trace.hideAxis("bottom")
        spectrogram.getAxis("bottom").setTickSpacing(levels=[(0.2, 0)])

    def draw(self, found: Findings | None, theme: Theme) -> None:
        self._dress(theme)
        beat = found.averaged_beat if found else None
        for plot in (self.trace, self.spectrogram):
            plot.setVisible(beat is not None)
        ecg = getattr(found, "ecg", None) if beat else None
        lead_times, lead = ecg.averaged.trace if ecg and ecg.averaged else (np.empty(0), np.empty(0))
        self.ecg.setVisible(len(lead) > 0)
        self.canvas.ci.layout.setRowMaximumHeight(0, _ECG_PIXELS * (len(lead) > 0))
        self.ecg.show_lead(lead_times, lead, float(np.abs(lead).max(initial=0)) / 1.4)
        if beat is None:
            self.caption.setText("Too few clear beats to average.")
            return
        caption = f"{beat.beats} beats averaged; s from S1" if beat.beats > 1 else "One beat"
        self.caption.setText(caption + "\nLine: the murmur's envelope, enlarged" * bool(beat.murmur_envelope))
        pieces = [np.column_stack((piece, (np.nan, np.nan))) for piece in beat.murmur_envelope]
        self.envelope.setData(*np.hstack(pieces or [np.empty((2, 0))]), pen=pg.mkPen(theme.finding, width=2))
        times = np.arange(len(beat.samples)) / beat.sample_rate - beat.s1_s
        self.trace.wave.setData(times, beat.samples / (np.abs(beat.samples).max() or 1))
        self.trace.setYRange(-1.5, 1.5, padding=0)  # room for the labels
        sounds = ((0.0, "S1", theme.s1), (beat.s2_s - beat.s1_s, "S2", theme.s2))
        marks = [Mark(at - _SOUND_HALF_S, at + _SOUND_HALF_S, kind, colour) for at, kind, colour in sounds]
        self.trace.show_marks(marks + findings_of(beat.marks, theme, -beat.s1_s))
        shown = beat.frequencies_hz <= _HIGHEST_HZ
        self.spectrogram.show_frames(beat.spectrogram_db[:, shown], times[0], beat.hop_s, beat.frequencies_hz[shown])
        for plot in (self.ecg, self.trace, self.spectrogram):
            plot.setXRange(times[0], times[-1], padding=0)


class _RhythmPage(_PlotPage):
    def __init__(self) -> None:
        self.plot = plot = TimePlot()
        super().__init__(plot)
        self.line, self.dots, self.odd = pg.PlotCurveItem(), pg.ScatterPlotItem(), pg.ScatterPlotItem()
        for item in (self.line, self.dots, self.odd):
            plot.addItem(item, ignoreBounds=True)
        plot.showAxis("left")
        plot.getAxis("left").setStyle(maxTickLevel=1, tickFont=self.caption.font())
        plot.getAxis("left").setWidth(38)

    def draw(self, found: Findings | None, theme: Theme) -> None:
        self._dress(theme)
        intervals = found.intervals if found else None
        self.plot.setVisible(intervals is not None)
        if intervals is None:
            self.caption.setText("Too few clear beats to time.")
            return
        self.plot.getAxis("left").setPen(theme.faint)
        self.plot.getAxis("left").setTextPen(theme.faint)
        times, lengths = np.array(intervals.times), np.array(intervals.lengths_ms)
        # The line breaks where beats were left out.
        joined = np.append(np.diff(times) < lengths[1:] / 1000 + 0.1, False)
        self.line.setData(times, lengths, connect=joined, pen=pg.mkPen(theme.faint))
        dotted = slice(None if len(times) <= _MOST_DOTS else 0)
        self.dots.setData(times[dotted], lengths[dotted], size=5, pen=None, brush=theme.envelope)
        early, late = np.isin(times, intervals.premature_beats), np.isin(times, intervals.pauses)
        odd = early | late
        symbols = ["t" if is_early else "t1" for is_early in early[odd]]
        self.odd.setData(times[odd], lengths[odd], symbol=symbols or "t", size=12, pen=None, brush=theme.finding)
        middle, half = (lengths.max() + lengths.min()) / 2, max(float(np.ptp(lengths)), _LEAST_SPAN_MS) / 2
        self.plot.setRange(xRange=(times[0], times[-1]), yRange=(middle - half, middle + half), padding=0.08)
        key = "Beat to beat, ms" + "  ▼ premature" * bool(early.any()) + "  ▲ pause" * bool(late.any())
        self.caption.setText("\n".join([key, *describe_intervals(intervals)[-1:]]))


class FindingsPanel(QWidget):
    """Only the page in view is drawn, and only when it is out of date: an averaged beat is computed on demand."""

    def __init__(self) -> None:
        super().__init__()
        self._theme = DARK
        self._found: Findings | None = None
        self.words, self.beat, self.rhythm = self._pages = _Words(), _BeatPage(), _RhythmPage()
        self._drawn: set[int] = set()
        self.tabs = QTabWidget()
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setFont(self.words.details.font())
        for page, title in zip(self._pages, ("Findings", "Beat", "Rhythm"), strict=True):
            self.tabs.addTab(page, title)
        self.tabs.currentChanged.connect(self._draw)
        self.setLayout(column(self.tabs))
        self._draw()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._drawn.clear()
        self._draw()

    def show_result(self, result: object) -> None:
        """Take a live heart status or the result of a review. Anything else, such as None, clears the panel."""
        found = result if isinstance(result, Findings) else None
        if found is not self._found:
            self._found = found
            self._drawn.clear()
            self._draw()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._draw()

    def _draw(self) -> None:
        index = self.tabs.currentIndex()
        if index not in self._drawn and (self.isVisible() or index == 0):
            self._drawn.add(index)
            self._pages[index].draw(self._found, self._theme)
