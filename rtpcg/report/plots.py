"""The report's drawings, as vectors on a time grid like that of ECG paper. Lengths are in millimetres."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..analysis import ChannelResult
from ..analysis.bands import COLOURS, FINDING_COLOUR, Band, bands_of
from ..arrays import FloatArray
from ..auscultation.organ import DisplayOptions
from ..organs import organ_named
from ..records.results import SiteResult
from ..records.review.edits import examiners_label
from ..records.review.stretch import strip_peak
from ..records.review.traces import Traces
from ..results import Event
from ..text import clock
from .content import CLOCK_FROM_S
from .drawing import Drawing
from .sheet import FAINT, INK, Align, Pen, Sheet, line_height

Canvas = Sheet | Drawing
AXIS_ROOM = 3.6  # under a plot, for its times
_SMALL = 6.0
_COLUMNS_PER_MM = 10
_ENVELOPE_SHARE = 0.33  # of the averaged beat's height
_ECG_SHARE = 0.26  # of a figure's height
_STRIP_SHARE = 0.56  # of what the waveform and the spectrogram have together
_PEAK_SHARE = 0.65  # of half a plot's height, that the usual peak reaches
_GRID_MM, _SPACING_MM = 5, 0.8
_RANGE_DB = 50.0
_TOP_QUANTILE, _TOP_FROM_HZ, _LOWEST_TOP_DB = 0.998, 45, -120.0  # of the level that is drawn darkest
_SHADES = ((255, 255, 255), (198, 219, 239), (66, 146, 198), (8, 69, 148), (10, 16, 48))
_GAP_LABEL, _GAP_COLOUR = "sound lost", "#c00000"
_GRID_PEN, _SECOND_PEN = Pen("#d3d9df", 0.1), Pen("#9aa5b1", 0.1)
_AXIS_PEN, _TRACE_PEN, _ENVELOPE_PEN = Pen(FAINT, 0.12), Pen(INK, 0.12), Pen(FINDING_COLOUR, 0.35)
_ECG_GAIN, _BEAT_GAIN = 1.3, 1.1  # against a strip of sound
_BEAT_GRID_S = 0.1
_TIME_STEPS_S, _TIMES_APART_MM = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600), 14


class Box(NamedTuple):
    """A plot's place on the page, and the seconds that it spans."""

    x: float
    y: float
    width: float
    height: float
    start: float = 0.0
    end: float = 1.0

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    def x_of(self, time: float) -> float:
        return self.x + self.width * min(max((time - self.start) / (self.end - self.start), 0), 1)

    def split(self, share: float) -> tuple["Box", "Box"]:
        """The top `share` of it, and what is left below."""
        upper = self._replace(height=self.height * share)
        return upper, self._replace(y=upper.bottom + _SPACING_MM, height=self.height - upper.height - _SPACING_MM)


def draw_sound(sheet: Canvas, box: Box, site: SiteResult, traces: Traces) -> None:
    """Any ECG, the strip, and its spectrogram."""
    assert site.result is not None
    display = organ_named(site.organ).display
    if traces.ecg_channel is not None:
        lead = traces.lead(box.start, box.end, round(box.width * _COLUMNS_PER_MM))
        box = _draw_ecg(sheet, box, _GRID_MM / display.paper_mm_per_s, *lead)
    strip, below = box.split(_STRIP_SHARE)
    _grid(sheet, strip, _GRID_MM / display.paper_mm_per_s)
    _bands(sheet, strip, bands_of(site.result))
    _wave(sheet, strip, traces, site.result.channel, strip_peak(traces, site.result, box.start, box.end))
    _examiners_marks(sheet, strip, site.marked)
    draw_gaps(sheet, strip, site.gaps)
    _frame(sheet, strip)
    _spectrogram(sheet, below, traces, site.result.channel, display)
    _time_axis(sheet, below)


def _draw_ecg(sheet: Canvas, box: Box, grid_s: float, times: FloatArray, lead: FloatArray, peak: float) -> Box:
    """Draw the ECG at the top of `box`. Returns the room that is left."""
    own, rest = box.split(_ECG_SHARE)
    _grid(sheet, own, grid_s)
    _trace(sheet, own, times, lead, peak / _ECG_GAIN)
    _frame(sheet, own)
    _label(sheet, "ECG", own.x + 0.8, own.y, "L")
    return rest


def draw_gaps(sheet: Canvas, box: Box, gaps: Sequence[float]) -> None:
    width, free = sheet.measure(_GAP_LABEL, _SMALL, bold=True), box.x
    top = box.bottom - 2 * line_height(_SMALL)
    for x in sorted({round(box.x_of(time), 1) for time in gaps if box.start <= time <= box.end}):
        sheet.fill(x - 0.2, box.y, 0.4, box.height, _GAP_COLOUR)
        if (left := x + 0.6 if x + 0.6 + width < box.right else x - 0.6 - width) >= free:
            sheet.fill(left - 0.3, top, width + 0.6, line_height(_SMALL), "#ffffff", 0.85)  # over the waveform
            sheet.put(_GAP_LABEL, left, top, _SMALL, colour=_GAP_COLOUR, bold=True)
            free = left + width


def draw_overview(sheet: Canvas, box: Box, traces: Traces, channel: int, shown: tuple[float, float]) -> None:
    """The whole recording, with the stretch of the strip shaded."""
    left, right = map(box.x_of, shown)
    sheet.fill(left, box.y, max(right - left, 0.5), box.height, "#d5e6f5")
    _wave(sheet, box, traces, channel, traces.usual_peak(channel, box.start, box.end))
    _frame(sheet, box)
    _time_axis(sheet, box)


def _spectrogram(sheet: Canvas, box: Box, traces: Traces, channel: int, display: DisplayOptions) -> None:
    top_hz = min(display.top_hz, traces.sample_rate / 2)
    columns = round(box.width * _COLUMNS_PER_MM / 2)
    levels, first, hop_s, hz = traces.spectrogram(channel, box.start, box.end, columns, trace=display.spectrum_of)
    times = np.linspace(box.start, box.end, columns, endpoint=False) + (box.end - box.start) / columns / 2
    frames = np.round((times[times < traces.duration] - first) / hop_s).astype(int)
    if len(levels) and len(frames):
        levels = levels[frames.clip(0, len(levels) - 1)][:, hz <= top_hz]
        top_db = max(float(np.quantile(levels[:, hz[hz <= top_hz] >= _TOP_FROM_HZ], _TOP_QUANTILE)), _LOWEST_TOP_DB)
        shade = (levels.T[::-1] - top_db) / _RANGE_DB + 1
        stops = np.linspace(0, 1, len(_SHADES))
        pixels = np.stack([np.interp(shade, stops, part) for part in zip(*_SHADES, strict=True)], axis=-1)
        size = len(frames), round(box.height * 6)
        picture = Image.fromarray(pixels.astype(np.uint8)).resize(size, Image.Resampling.BILINEAR)
        sheet.image(picture, box.x, box.y, box.width * len(frames) / columns, box.height)
    _frame(sheet, box)
    for tick in range(0, int(top_hz), display.tick_hz):
        y = box.y + box.height * (1 - tick / top_hz)
        sheet.segment(box.x - 0.7, y, box.x, y, _AXIS_PEN)
        _label(sheet, str(tick), box.x - 1.1, y - line_height(_SMALL) * (0.5 if tick else 0.8), "R")
    _label(sheet, "Hz", box.x - 1.1, box.y - 0.8, "R")


def draw_averaged_beat(sheet: Canvas, box: Box, result: ChannelResult) -> None:
    if (beat := result.averaged_beat) is None:
        _label(sheet, "No averaged beat:", box.x + box.width / 2, box.y + box.height / 2 - 3, "C")
        _label(sheet, "too few clear beats", box.x + box.width / 2, box.y + box.height / 2, "C")
        _frame(sheet, box)
        return
    times = np.arange(len(beat.samples)) / beat.sample_rate - beat.s1_s
    box = box._replace(start=float(times[0]), end=float(times[-1]))
    if result.ecg and result.ecg.averaged and len((lead := result.ecg.averaged.trace)[0]):
        box = _draw_ecg(sheet, box, _BEAT_GRID_S, lead[0], lead[1], float(np.abs(lead[1]).max()))
    _grid(sheet, box, _BEAT_GRID_S)
    for kind, time in (("S1", 0.0), ("S2", beat.s2_s - beat.s1_s)):
        sheet.put(kind, box.x_of(time), box.y, _SMALL, align="C", colour=COLOURS[kind], bold=True)
    _trace(sheet, box, times, beat.samples, float(np.abs(beat.samples).max()) / _BEAT_GAIN)
    for murmur_times, heights in beat.murmur_envelope:
        ys = box.y + box.height * (0.5 - _ENVELOPE_SHARE * heights)
        sheet.curve(list(zip(map(box.x_of, murmur_times.tolist()), ys.tolist(), strict=True)), _ENVELOPE_PEN)
    if beat.murmur_envelope:
        foot = box.bottom - 2 * line_height(_SMALL)
        sheet.put("Murmur's envelope, enlarged", box.right - 0.8, foot, _SMALL, align="R", colour=FINDING_COLOUR)
    _frame(sheet, box)
    step = 0.2 if box.width / (box.end - box.start) > 40 else 0.4
    for time in np.arange(0, box.end - 0.06, step):
        _label(sheet, f"{time:.1f}" if time else "0 s", box.x_of(time), box.bottom + 0.3, "C")
    caption = f"Average of {beat.beats} beats"
    _label(sheet, caption, box.right - 0.8, box.bottom - line_height(_SMALL), "R")


def _time_axis(sheet: Canvas, box: Box) -> None:
    mm_per_s = box.width / (box.end - box.start)
    step = next((s for s in _TIME_STEPS_S if s * mm_per_s >= _TIMES_APART_MM), _TIME_STEPS_S[-1])
    for time in range(math.ceil(box.start / step) * step, int(box.end) + 1, step):
        x = box.x_of(time)
        sheet.segment(x, box.bottom, x, box.bottom + 0.6, _AXIS_PEN)
        text = f"{time} s" if box.end < CLOCK_FROM_S else clock(time)
        _label(sheet, text, x, box.bottom + 0.4, "R" if x > box.right - 2 else "C")


def _label(sheet: Canvas, text: str, x: float, y: float, align: Align) -> None:
    sheet.put(text, x, y, _SMALL, align=align, colour=FAINT)


def _frame(sheet: Canvas, box: Box) -> None:
    sheet.frame(box.x, box.y, box.width, box.height, _AXIS_PEN)


def _grid(sheet: Canvas, box: Box, step_s: float) -> None:
    for n in range(math.ceil(box.start / step_s), math.floor(box.end / step_s) + 1):
        x = box.x_of(n * step_s)
        sheet.segment(x, box.y, x, box.bottom, _GRID_PEN if n * step_s % 1 > 1e-6 else _SECOND_PEN)
    sheet.segment(box.x, box.y + box.height / 2, box.right, box.y + box.height / 2, _GRID_PEN)


def _bands(sheet: Canvas, box: Box, bands: Sequence[Band]) -> None:
    free = {False: box.x, True: box.x}  # where each row of labels has room again
    for band in (band for band in bands if band.end > box.start and band.start < box.end):
        left, right = box.x_of(band.start), box.x_of(band.end)
        sheet.fill(left, box.y, max(right - left, 0.25), box.height, band.colour, 0.2 if right - left > 0.5 else 0.5)
        width = sheet.measure(band.label, _SMALL, bold=True)
        x = min(max((left + right - width) / 2, box.x), box.right - width)
        if x >= free[band.below]:
            y = box.y + (box.height - line_height(_SMALL)) * band.below
            sheet.put(band.label, x, y, _SMALL, colour=band.colour, bold=True)
            free[band.below] = x + width + 0.3


def _examiners_marks(sheet: Canvas, box: Box, marks: Sequence[Event]) -> None:
    """They are black bars, so that they are never taken for the automatic shading."""
    y, free = box.y + line_height(_SMALL) + 0.4, box.x
    for mark in (mark for mark in marks if mark.end > box.start and mark.start < box.end):
        left, right = box.x_of(mark.start), box.x_of(mark.end)
        sheet.fill(left, y, max(right - left, 0.4), 0.5, INK)
        label = examiners_label(mark)
        width = sheet.measure(label, _SMALL)
        if (x := min(left, box.right - width)) >= free:
            sheet.put(label, x, y + 0.4, _SMALL)
            free = x + width + 0.5


def _wave(sheet: Canvas, box: Box, traces: Traces, channel: int, peak: float) -> None:
    _trace(sheet, box, *traces.line("filtered", channel, box.start, box.end, round(box.width * _COLUMNS_PER_MM)), peak)


def _trace(sheet: Canvas, box: Box, times: FloatArray, values: FloatArray, peak: float) -> None:
    inside = (times >= box.start) & (times <= box.end)
    reach = box.height / 2
    xs = box.x + (times[inside] - box.start) * box.width / (box.end - box.start)
    ys = box.y + reach - np.clip(values[inside] * _PEAK_SHARE * reach / max(peak, 1e-7), -reach, reach)
    if len(xs) > 1:
        sheet.curve(list(zip(xs.tolist(), ys.tolist(), strict=True)), _TRACE_PEN)
