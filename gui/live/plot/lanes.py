"""The rows of the live plot. Each can draw any stretch of its columns, with the same result however they are cut."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from PyQt5.QtCore import QPoint, QRect, Qt
from PyQt5.QtGui import QColor, QImage, QPainter, QPen

from rtpcg.arrays import FloatArray
from rtpcg.dsp.ring import Ring
from rtpcg.lung.wording import as_mark
from rtpcg.organs import organ_named

from ...widgets.marks import LABEL_ROW_PIXELS, Mark, marks_between
from ...widgets.plots import colour_indexes, colour_map, frequency_ticks
from ...widgets.theme import Theme
from .scene import Scene
from .shading import Shading
from .spectra import LiveSpectra

_SCALE_OVER_PEAK = 1.35
_SMALLEST = 1e-6
_EASE = 0.25  # of the way to a new scale, in each frame
_LEAST_FILL, _MOST_FILL = 0.35, 0.95  # of the plot, by the usual peaks
_SETTLED = 0.02  # of the target
_SCALE_S = 6  # the scale looks at least this far back, to span a few slow beats
_RESCALE_S = 0.1
_HEADROOM = 1.12  # keeps the trace clear of the labels
_SPECTRUM_BELOW_PEAK_DB = 14  # of a sound's strongest bin, against its highest sample
_LABEL_REACH_S = 2.0  # a label may reach into view from a mark that has left it
_TICK_STEPS_S = ((1.01, 0.1), (3.01, 0.5), (10.01, 1), (math.inf, 5))  # the longest span, and its step
OVERLAP = 4  # columns: a line is drawn from this far outside a stretch, so that no seam shows
Caption = tuple[float, str]  # text that stays at the left edge, after the y of its middle in the lane


class SteadyScale:
    """An automatic scale with hysteresis, so that it never pumps with the beat."""

    def __init__(self) -> None:
        self.limit = self._target = 0.0

    @property
    def moving(self) -> bool:
        return self.limit != self._target

    def follow(self, sizes: FloatArray, seconds: float, *, at_once: bool = False) -> float:
        """`sizes` are the trace's absolute values over the last `seconds`."""
        if len(sizes):
            # The second highest of the seconds' peaks: one tap does not flatten the beats.
            peaks = sorted(float(part.max(initial=0)) for part in np.array_split(sizes, max(round(seconds), 1)))
            usual = max(peaks[-2 if len(peaks) > 3 else -1], _SMALLEST)
            if not _LEAST_FILL * self._target < usual < _MOST_FILL * self._target:
                self._target = _SCALE_OVER_PEAK * usual
            near = at_once or not self.limit or abs(self._target / self.limit - 1) < _SETTLED
            self.limit = self._target if near else self.limit * (self._target / self.limit) ** _EASE
        return self.limit or 1.0


class Lane(ABC):
    weight = 0  # its share of the height

    def __init__(self) -> None:
        self.top = self.height = 0
        self.shading = Shading()

    def follow(self, scene: Scene) -> Hashable:
        """Adapt to the newest sound. When the result changes, the whole plot is drawn again."""
        return None

    def wanted_marks(self, scene: Scene) -> list[Mark]:
        return []

    def captions(self, scene: Scene) -> list[Caption]:
        return []

    @abstractmethod
    def paint(self, painter: QPainter, scene: Scene, first: int, stop: int) -> None:
        """Column `first` lies at x = 0, and the lane's top at y = 0."""


class TraceLane(Lane):
    """One channel's waveform."""

    def __init__(self, channel: int, weight: int) -> None:
        super().__init__()
        self.channel, self.weight, self.name = channel, weight, ""
        self._scale, self._raw, self._middle, self._scaled_at = SteadyScale(), False, 0.0, -math.inf

    @property
    def limit(self) -> float:
        """The height that the trace is cut off at."""
        return self._scale.limit or 1.0

    def follow(self, scene: Scene) -> Hashable:
        if self._raw != scene.settings.raw:
            self._scale, self._raw, self._middle, self._scaled_at = SteadyScale(), scene.settings.raw, 0.0, -math.inf
        end_s, rate = min(scene.right_s, scene.history.now), scene.history.rate
        if self._scale.moving or abs(end_s - self._scaled_at) >= _RESCALE_S:
            start_s, self._scaled_at = min(scene.left_s, end_s - _SCALE_S), end_s
            samples = self._ring(scene).read(round(start_s * rate), round(end_s * rate))[:, self.channel]
            mean = float(samples.mean()) if self._raw and len(samples) else self._middle
            if abs(mean - self._middle) > self._scale.limit / 10:
                self._middle = mean
            self._scale.follow(np.abs(samples - self._middle), len(samples) / rate, at_once=scene.still)
        return self._raw, self._middle, self.limit, self.name

    def captions(self, scene: Scene) -> list[Caption]:
        return [(1.5 * LABEL_ROW_PIXELS * scene.unit, self.name)] if self.name else []

    def _ring(self, scene: Scene) -> Ring:
        return scene.history.raw if self._raw else scene.history.filtered

    def _edges(self, scene: Scene, first: int, stop: int, delay_s: float = 0.0) -> FloatArray:
        """Where these columns and the next begin, in samples."""
        return (np.arange(first, stop + 1) / scene.per_s + delay_s) * scene.history.rate

    def _samples(self, ring: Ring, edges: FloatArray) -> tuple[FloatArray, FloatArray, int]:
        """The samples around `edges`, the edges within them as indexes, and the number of edges before them."""
        start = max(math.floor(edges[0]), ring.written - ring.capacity, 0)
        samples = ring.read(start, math.floor(edges[-1]) + 2)[:, self.channel]
        skipped, end = np.searchsorted(edges, (start, start + len(samples) - 1))
        return samples, edges[skipped:end] - start, int(skipped)

    def _draw_wave(self, painter: QPainter, scene: Scene, first: int, stop: int, colour: str) -> None:
        """In each column, an upright line over all that the wave passes through there."""
        samples, edges, skipped = self._samples(self._ring(scene), self._edges(scene, first, stop))
        if len(edges) < 2:
            return
        crossing = np.interp(edges, np.arange(len(samples)), samples)
        starts = np.ceil(edges).astype(int)
        ends = []
        for extreme in (np.maximum, np.minimum):
            within = np.where(np.diff(starts) > 0, extreme.reduceat(samples, starts)[:-1], crossing[1:])
            ends.append(self._y(extreme(within, extreme(crossing[:-1], crossing[1:])) - self._middle).astype(int))
        thickness, brush = max(round(scene.unit), 1), QColor(colour)
        for x, (high, low) in enumerate(zip(ends[0].tolist(), ends[1].tolist(), strict=True), skipped):
            painter.fillRect(x, high, 1, low - high + thickness, brush)

    def _y(self, values: FloatArray) -> FloatArray:
        return np.asarray(self.height / 2 * (1 - np.minimum(np.maximum(values / self.limit, -1), 1) / _HEADROOM))


class SoundLane(TraceLane):
    """A waveform with its envelope, over what was heard in it."""

    def follow(self, scene: Scene) -> Hashable:
        return super().follow(scene), scene.settings.envelope, scene.settings.heart_sounds, scene.settings.hide_findings

    def wanted_marks(self, scene: Scene) -> list[Mark]:
        history, since = scene.history, scene.left_s - _LABEL_REACH_S
        if scene.settings.hide_findings:
            return marks_between(since, math.inf, gaps=history.gaps)
        sounds = (sound for sound in history.sounds if sound.channel == self.channel and scene.settings.heart_sounds)
        spikes = (spike for spike in history.spikes if spike.channel == self.channel)
        breaths = (breath for breath in history.breaths if breath.channel == self.channel)
        marks = marks_between(since, math.inf, sounds=sounds, spikes=spikes, breaths=breaths, gaps=history.gaps)
        return marks + _finding_marks(scene, self.channel)

    def paint(self, painter: QPainter, scene: Scene, first: int, stop: int) -> None:
        self.shading.paint(painter, scene, first, stop, self.height)
        self._draw_wave(painter, scene, first, stop, scene.theme.wave)
        edges = self._edges(scene, first - OVERLAP, stop + OVERLAP, scene.history.envelope_delay)
        samples, edges, skipped = self._samples(scene.history.envelope, edges)
        if scene.settings.envelope and len(edges) > 1 and samples.any():
            heights = self._y(samples[edges.astype(int)]).astype(int)
            _draw_thick(painter, skipped - OVERLAP, heights.tolist(), round(2 * scene.unit), scene.theme.envelope)


class EcgLane(TraceLane):
    def wanted_marks(self, scene: Scene) -> list[Mark]:
        since = scene.left_s - _LABEL_REACH_S
        return [Mark(time, time, "R", scene.theme.envelope) for time in scene.history.r_peaks if time > since]

    def paint(self, painter: QPainter, scene: Scene, first: int, stop: int) -> None:
        self.shading.paint(painter, scene, first, stop, self.height)
        self._draw_wave(painter, scene, first, stop, scene.theme.envelope)


def _finding_marks(scene: Scene, channel: int) -> list[Mark]:
    events = () if scene.settings.hide_findings else scene.history.supported_events(channel)
    return marks_between(scene.left_s - _LABEL_REACH_S, math.inf, findings=map(as_mark, events))


def _draw_thick(painter: QPainter, x: int, heights: list[int], thickness: int, colour: str) -> None:
    """A line through one height in each column. Qt's own wide pen is many times slower."""
    brush = QColor(colour)
    for at, (here, then) in enumerate(pairwise(heights), x - thickness // 2):
        painter.fillRect(at, min(here, then) - thickness // 2, thickness, abs(here - then) + thickness, brush)


class SpectrumLane(Lane):
    """The spectrogram of the channel that is heard best, as bright as its lane among `traces` is tall."""

    weight = 3

    def __init__(self, traces: dict[int, TraceLane], spectra: LiveSpectra) -> None:
        super().__init__()
        self._traces, self._spectra = traces, spectra

    def follow(self, scene: Scene) -> Hashable:
        return self._spectra.stage

    def wanted_marks(self, scene: Scene) -> list[Mark]:
        if not organ_named(scene.history.organ).display.marks_on_spectrum:
            return []
        return [mark._replace(label="") for mark in _finding_marks(scene, scene.history.channel)]  # named above

    def captions(self, scene: Scene) -> list[Caption]:
        ticks = frequency_ticks(self._spectra.stage.frequencies_hz)
        return [(self.height * (1 - height), text) for height, text in ticks]

    def paint(self, painter: QPainter, scene: Scene, first: int, stop: int) -> None:
        times = np.arange(first, stop + 1) / scene.per_s
        frames, start_s = self._spectra.between(times[0], times[-1])
        edges = np.floor((times - start_s) / self._spectra.stage.hop_s + 0.5 + 1e-6).astype(int)
        skipped, end = np.searchsorted(edges, (0, len(frames)))
        if end - skipped > 1:
            top_db = 20 * math.log10(self._traces[scene.history.channel].limit) - _SPECTRUM_BELOW_PEAK_DB
            levels = colour_indexes(np.maximum.reduceat(frames, edges[skipped:end])[:-1], top_db)
            bins = (np.arange(self.height)[::-1] + 0.5) * (frames.shape[1] / self.height)
            pixels = np.ascontiguousarray(_pixels(scene.theme)[levels.T[bins.astype(int)]])
            image = QImage(pixels.tobytes(), pixels.shape[1], self.height, QImage.Format_RGB32)
            painter.drawImage(int(skipped), 0, image)
        self.shading.paint(painter, scene, first, stop, self.height)


@cache
def _pixels(theme: Theme) -> NDArray[np.uint32]:
    return np.array([QColor(*rgb).rgb() for rgb in colour_map(theme)], "u4")


class AxisLane(Lane):
    """Seconds of the source."""

    PIXELS = 24
    _REACH = 40

    def paint(self, painter: QPainter, scene: Scene, first: int, stop: int) -> None:
        span_s, origin, reach = scene.right_s - scene.left_s, scene.history.origin, round(self._REACH * scene.unit)
        step_s = next(step for most, step in _TICK_STEPS_S if span_s <= most)
        painter.fillRect(0, 0, stop - first, max(round(scene.unit), 1), QColor(scene.theme.faint))
        low, high = (math.ceil((x / scene.per_s + origin) / step_s) for x in (first - reach, stop + reach))
        for tick in range(max(low, 0), high):
            x, length = scene.column(tick * step_s - origin) - first, round(4 * scene.unit)
            painter.setPen(QPen(QColor(scene.theme.faint)))
            painter.setFont(scene.font(13))
            painter.drawLine(QPoint(x, 0), QPoint(x, length))
            box = QRect(x - reach, length, 2 * reach, self.height - length)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"{round(tick * step_s, 1):.10g} s")
