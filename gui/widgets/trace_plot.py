"""One channel's waveform, envelope and marks."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from PyQt5.QtGui import QFont

from rtpcg.arrays import FloatArray
from rtpcg.lung.results import turns_of
from rtpcg.results import Event, Sound, Spike

from .marks import Mark, Marks
from .theme import Theme


def outline(samples: FloatArray, first: int, per_column: int, rate: float) -> tuple[FloatArray, FloatArray]:
    """The lowest and highest sample of each column, in turn, with their times. `first` numbers samples[0].

    Columns are tied to sample numbers and not to the view, or the trace would shimmer as it scrolls.
    """
    if per_column <= 2:
        return (first + np.arange(len(samples))) / rate, samples
    skip = -first % per_column
    count = max(len(samples) - skip, 0) // per_column
    columns = samples[skip : skip + count * per_column].reshape(count, per_column)
    times = (first + skip + (np.arange(count) + 0.5) * per_column) / rate
    return times.repeat(2), np.column_stack((columns.min(axis=1), columns.max(axis=1))).ravel()


def marks_of(sounds: Iterable[Sound], spikes: Iterable[Spike], theme: Theme, shift: float = 0.0) -> list[Mark]:
    marks = [
        Mark(
            s.start + shift,
            s.end + shift,
            s.label,
            theme.s1 if s.kind == "S1" else theme.s2,
            max(s.confidence**2, 0.45),
        )
        for s in sounds
    ]
    return marks + [Mark(s.start + shift, s.end + shift, "× spike", theme.spike, below=True) for s in spikes]


def findings_of(found: Iterable[tuple[float, float, str]], theme: Theme, shift: float = 0.0) -> list[Mark]:
    """Shading for findings and lung events, given as (start, end, label)."""
    return [Mark(start + shift, end + shift, label, theme.finding, below=True) for start, end, label in found]


def breaths_of(breaths: Iterable[Event], theme: Theme) -> list[Mark]:
    turns = (turn for breath in breaths for turn in turns_of(breath))
    return [Mark(time, time, word, theme.faint if word == "out" else theme.s2) for time, word in turns]


class TimePlot(pg.PlotItem):  # type: ignore[misc]
    """A plot over seconds, with marks."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setMouseEnabled(False, False)
        self.disableAutoRange()
        self.hideButtons()
        self.hideAxis("left")
        self.marks = Marks()
        self.addItem(self.marks, ignoreBounds=True)
        font = QFont()
        font.setPixelSize(13)
        self.getAxis("bottom").setStyle(tickFont=font, maxTickLevel=1)
        self.getAxis("bottom").enableAutoSIPrefix(False)

    def set_theme(self, theme: Theme) -> None:
        self.getAxis("bottom").setPen(theme.faint)
        self.getAxis("bottom").setTextPen(theme.faint)

    def show_marks(self, marks: Sequence[Mark]) -> None:
        self.marks.set_marks(marks)


class TracePlot(TimePlot):
    def __init__(self) -> None:
        super().__init__()
        self.wave, self.envelope = pg.PlotCurveItem(), pg.PlotCurveItem()
        for curve in (self.wave, self.envelope):
            self.addItem(curve, ignoreBounds=True)

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.wave.setPen(pg.mkPen(theme.wave))  # a wider pen would be many times slower on so jagged a line
        self.envelope.setPen(pg.mkPen(theme.envelope, width=2))
