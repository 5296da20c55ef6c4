"""Draws a result with Matplotlib, for notebooks and scripts."""

import io
import textwrap
from typing import Any

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import FloatArray
from ..auscultation.advice import advice_text
from ..dsp.filters import band_pass
from ..dsp.spectrogram import Spectrogram
from ..errors import InputError
from ..organs import organ_named
from ..text import printable
from .bands import Band, bands_of
from .channel import ChannelResult
from .waveform import Waveform

_COLUMNS = 4000  # of a trace
_RANGE_DB = 50.0
_MARGIN_S = 1.0  # in which the band-pass settles
_MOST_LABELLED_S = 30.0  # beyond it the names of the marks would overlap, and a legend has them


class _NotebookFigure(Figure):
    """A notebook shows it whether or not pyplot has been loaded, and pyplot does not hold on to it."""

    def _repr_png_(self) -> bytes:
        self.savefig(drawn := io.BytesIO(), format="png")
        return drawn.getvalue()


def figure_of(result: ChannelResult, waveform: Waveform, heading: list[str], start: float, end: float | None) -> Figure:
    organ, end = organ_named(waveform.organ), waveform.duration if end is None else min(end, waveform.duration)
    if not 0 <= start <= end - 0.05:
        raise InputError(f"There is nothing to plot from {start:g} to {end:g} s of {waveform.duration:g} s.")
    samples, channel, rate = waveform.samples(), result.channel, organ.rate
    first, last = round(start * rate), round(end * rate)
    before = max(first - round(_MARGIN_S * rate), 0)
    around = samples[before : last + round(_MARGIN_S * rate), channel]
    filtered = scipy.signal.sosfiltfilt(band_pass(*organ.band_hz, organ.order, rate), around, padlen=0)
    sound = filtered[first - before : last - before]

    figure = _NotebookFigure(figsize=(12, 6 if result.ecg else 5), layout="constrained")
    figure.suptitle(_title(result, waveform, heading), parse_math=False, fontsize=11)
    ratios = [2] * bool(result.ecg) + [4, 3]
    *above, trace, spectrum = figure.subplots(len(ratios), sharex=True, height_ratios=ratios)
    if result.ecg:
        lead, peaks = samples[first:last, result.ecg.channel], [at for at in result.ecg.r_peaks if start <= at < end]
        _draw_trace(above[0], lead, start, rate, "ECG")
        low, high = np.quantile(lead, (0.001, 0.999))  # a lead often begins with a leap
        above[0].set_ylim(low - 0.2 * (high - low) - 1e-9, high + 0.2 * (high - low))
        above[0].plot(peaks, lead.take([round((at - start) * rate) for at in peaks], mode="clip"), ".", color="tab:red")
    _draw_trace(trace, sound, start, rate, "{:g} to {:g} Hz (full scale 1)".format(*organ.band_hz))
    _draw_bands(trace, [band for band in bands_of(result) if band.end > start and band.start < end], start, end)
    shown = sound if organ.display.spectrum_of == "filtered" else samples[first:last, channel]
    _draw_spectrogram(spectrum, shown - shown.mean(), start, rate, min(organ.display.top_hz, waveform.sample_rate / 2))
    spectrum.set(xlabel="Time (s)", xlim=(start, end))
    return figure


def _title(result: ChannelResult, waveform: Waveform, heading: list[str]) -> str:
    organ, channel = organ_named(waveform.organ), f"channel {result.channel}" * (waveform.channels > 1)
    rate = f"{per_minute:.0f} {organ.unit}" if (per_minute := organ.per_minute(result)) else ""
    heading = [*map(printable, heading), channel, rate, f"quality {result.quality}"]
    said = [*(organ.describe(result) if result.quality != "none" else ()), advice_text(result.advice)]
    words = " ".join(f"{line.removesuffix('.')}." for line in said if line)
    return "\n".join([" · ".join(filter(None, heading)), *textwrap.wrap(words, 140)])


def _draw_trace(axes: Axes, samples: FloatArray, start: float, rate: int, label: str) -> None:
    """A long one goes by the extremes of each column."""
    edges = np.arange(0, len(samples), max(len(samples) // _COLUMNS, 1))
    extremes = np.column_stack((np.minimum.reduceat(samples, edges), np.maximum.reduceat(samples, edges)))
    axes.plot(start + edges.repeat(2) / rate, extremes.ravel(), color="0.15", linewidth=0.5)
    axes.set_ylabel(label)
    axes.margins(y=0.15)


def _draw_bands(axes: Axes, bands: list[Band], start: float, end: float) -> None:
    place: dict[str, Any] = {"transform": axes.get_xaxis_transform()}
    for label, colour in dict.fromkeys((band.label, band.colour) for band in bands):
        spans = [(band.start, band.end - band.start) for band in bands if band.label == label]
        axes.broken_barh(spans, (0, 1), color=colour, alpha=0.2, linewidth=0.5, label=label, **place)
    if end - start > _MOST_LABELLED_S:
        if bands:
            axes.legend(loc="upper right", ncols=8, fontsize=8)
        return
    free = {False: start, True: start}  # where each row of labels has room again
    for band in bands:
        middle, half = (band.start + band.end) / 2, 0.0035 * len(band.label) * (end - start)
        if free[band.below] <= middle - half and middle + half <= end:
            height, free[band.below] = 0.02 if band.below else 0.93, middle + half
            axes.text(middle, height, band.label, color=band.colour, fontsize=8, ha="center", **place)


def _draw_spectrogram(axes: Axes, samples: FloatArray, start: float, rate: int, top_hz: float) -> None:
    stage = Spectrogram(rate, hop_s=max(len(samples) / rate / _COLUMNS, 0.004))
    hz = stage.frequencies_hz[stage.frequencies_hz <= top_hz]
    levels = stage.process(samples)[:, : len(hz)]
    top_db = max(float(np.quantile(levels[:, hz >= 45], 0.998)), -120.0)
    extent = (start - stage.hop_s / 2, start + (len(levels) - 0.5) * stage.hop_s, 0, float(hz[-1]))
    axes.imshow(levels.T, "Blues", aspect="auto", origin="lower", extent=extent, vmin=top_db - _RANGE_DB, vmax=top_db)
    axes.set_ylabel("Frequency (Hz)")
