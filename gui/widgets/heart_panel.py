"""What was found in a heart's sound: in words, as an averaged beat, and as beat-to-beat intervals."""

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QSize, Qt
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QSizePolicy, QTabWidget, QToolButton, QWidget

from rtpcg.ecg.wording import timings
from rtpcg.heart.findings import Findings, details
from rtpcg.heart.findings.wording import Statement, describe_intervals, statements
from rtpcg.heart.summary import SUMMARY
from rtpcg.results import Sound

from .controls import Scroller, column, configure, row
from .labels import PlainLabel
from .marks import marks_between
from .plots import Canvas, EcgPlot, SpectrogramPlot, TimePlot, TracePlot
from .theme import Theme, current_theme

_WAITING = Statement("Findings appear after about five clear beats")
_HEADLINE_ROLES = {"present": "finding", "absent": "", "unknown": "faint"}
_HIGHEST_HZ = 650
_SOUND_HALF_S = 0.04
_LEAST_SPAN_MS = 200  # so that a steady rhythm looks steady
_MOST_DOTS = 300
_ECG_PIXELS = 70


class _WordsTab(Scroller):
    def __init__(self) -> None:
        super().__init__()
        self.headline, self.details = PlainLabel(pixels=15, bold=True, wrap=True), PlainLabel(pixels=13, wrap=True)
        self.measured = PlainLabel(pixels=12, wrap=True, role="faint", visible=False)
        self.more = configure(QToolButton(), text="Details", checkable=True, autoRaise=True, iconSize=QSize(8, 8))
        self.more.setArrowType(Qt.ArrowType.RightArrow)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click must not take the space bar from the window
        self.more.toggled.connect(self._expand)
        parts = column(self.headline, self.details, row(self.more, None), self.measured, None)
        parts.setContentsMargins(0, 8, 0, 0)
        self.fill(parts)

    def draw(self, found: Findings | None) -> None:
        first, *rest = [_WAITING] if found is None else statements(found)
        lines = first.explanation, *(statement.line for statement in rest), *timings(getattr(found, "ecg", None))
        verdicts = SUMMARY.verdicts(found) if found else {"murmur": "unknown"}
        verdict = "present" if "present" in verdicts.values() else verdicts["murmur"]
        self.headline.show_text(first.headline, _HEADLINE_ROLES[verdict])
        self.details.setText("\n".join(filter(None, lines)))
        self.measured.setText("\n".join(details(found) if found else ()))
        self.more.setVisible(bool(self.measured.text()))

    def _expand(self, shown: bool) -> None:
        self.more.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)
        self.measured.setVisible(shown)


class _PlotTab(QWidget):
    def __init__(self, *plots: TimePlot) -> None:
        super().__init__()
        self.canvas, self.caption = Canvas(*plots, spacing=2), PlainLabel(pixels=12, wrap=True, role="faint")
        self.canvas.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)  # or it asks for 480 pixels
        self.setLayout(column((self.canvas, 1), self.caption, spacing=2, margin=2))


class _BeatTab(_PlotTab):
    def __init__(self) -> None:
        self.ecg, self.trace, self.spectrogram = EcgPlot(), TracePlot(time_axis=False), SpectrogramPlot()
        super().__init__(self.ecg, self.trace, self.spectrogram)
        self.envelope = self.trace.add(pg.PlotCurveItem(connect="finite"))
        self.spectrogram.getAxis("bottom").setTickSpacing(levels=[(0.2, 0)])

    def draw(self, found: Findings | None) -> None:
        self.canvas.follow_theme()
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
        self.envelope.setData(*np.hstack(pieces or [np.empty((2, 0))]), pen=pg.mkPen(current_theme().finding, width=2))
        times = np.arange(len(beat.samples)) / beat.sample_rate - beat.s1_s
        self.trace.wave.setData(times, beat.samples / (np.abs(beat.samples).max() or 1))
        self.trace.setYRange(-1.5, 1.5, padding=0)  # room for the labels
        centres = {"S1": 0.0, "S2": beat.s2_s - beat.s1_s}
        sounds = [Sound(kind, at - _SOUND_HALF_S, at + _SOUND_HALF_S, 1.0) for kind, at in centres.items()]
        findings = [(start - beat.s1_s, end - beat.s1_s, label) for start, end, label in beat.marks]
        marks = marks_between(-np.inf, np.inf, sounds=sounds) + marks_between(-np.inf, np.inf, findings=findings)
        self.trace.marks.set_marks(marks)
        levels_db = beat.spectrogram_db[:, (shown := beat.frequencies_hz <= _HIGHEST_HZ)]
        self.spectrogram.show_frames(levels_db, times[0], beat.hop_s, beat.frequencies_hz[shown], levels_db.max())
        for plot in (self.ecg, self.trace, self.spectrogram):
            plot.setXRange(times[0], times[-1], padding=0)


class _RhythmTab(_PlotTab):
    """A tachogram, with premature beats and pauses as triangles."""

    def __init__(self) -> None:
        self.plot = plot = TimePlot()
        super().__init__(plot)
        self.line = plot.add(pg.PlotCurveItem())
        self.dots, self.ectopic = plot.add(pg.ScatterPlotItem()), plot.add(pg.ScatterPlotItem())
        plot.showAxis("left")
        plot.getAxis("left").setStyle(maxTickLevel=1, tickFont=self.caption.font())
        plot.getAxis("left").setWidth(38)

    def draw(self, found: Findings | None) -> None:
        self.canvas.follow_theme()
        intervals, theme = found.intervals if found else None, current_theme()
        self.plot.setVisible(intervals is not None)
        if intervals is None:
            self.caption.setText("Too few clear beats to time.")
            return
        times, lengths = np.array(intervals.times), np.array(intervals.lengths_ms)
        # The line breaks where beats were left out.
        joined = np.append(np.diff(times) < lengths[1:] / 1000 + 0.1, False)
        self.line.setData(times, lengths, connect=joined, pen=theme.faint)
        dotted = slice(None if len(times) <= _MOST_DOTS else 0)
        self.dots.setData(times[dotted], lengths[dotted], size=5, pen=None, brush=theme.envelope)
        early, late = np.isin(times, intervals.premature_beats), np.isin(times, intervals.pauses)
        odd = early | late
        symbols = ["t" if is_early else "t1" for is_early in early[odd]]
        self.ectopic.setData(times[odd], lengths[odd], symbol=symbols or "t", size=12, pen=None, brush=theme.finding)
        middle, half = (lengths.max() + lengths.min()) / 2, max(float(np.ptp(lengths)), _LEAST_SPAN_MS) / 2
        self.plot.setRange(xRange=(times[0], times[-1]), yRange=(middle - half, middle + half), padding=0.08)
        key = "Beat to beat, ms" + "  ▼ premature" * bool(early.any()) + "  ▲ pause" * bool(late.any())
        self.caption.setText("\n".join([key, *describe_intervals(intervals)[-1:]]))


class HeartPanel(QTabWidget):
    """Only the tab in view is drawn, and only when it is out of date: an averaged beat is computed on demand."""

    result_type = Findings

    def __init__(self) -> None:
        super().__init__()
        self._found: Findings | None = None
        self._drawn: dict[int, Theme] = {}  # by tab, for these findings
        self.words, self.beat, self.rhythm = self._tabs = _WordsTab(), _BeatTab(), _RhythmTab()
        for tab, title in zip(self._tabs, ("Findings", "Beat", "Rhythm"), strict=True):
            self.addTab(tab, title)
        configure(self, usesScrollButtons=False, font=self.words.details.font(), currentChanged=self._draw)
        self._draw()

    def show_result(self, result: object) -> None:
        """Take a live heart status or the result of a review. Anything else, such as None, clears the panel."""
        if (found := result if isinstance(result, Findings) else None) is not self._found:
            self._found, self._drawn = found, {}
        self._draw()

    def showEvent(self, _: QShowEvent | None) -> None:
        self._draw()

    def _draw(self) -> None:
        index = self.currentIndex()
        if self._drawn.get(index) is not current_theme() and (self.isVisible() or index == 0):
            self._drawn[index] = current_theme()
            self._tabs[index].draw(self._found)
