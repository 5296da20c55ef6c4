"""Draws an ECG's beats, its breathing waves and their rates."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ...errors import InputError
from ...files.places import Outputs
from ...files.storage import read_head, write_atomically
from ...methods.ecg.respiration import EcgRespiration
from ...text import printable
from .ecg_files import Ecg

_DETAIL_S = 60
_MARK = "Drawn by rtpcg respiration"
_LARGEST_BYTES = 2**26


def _is_own(path: Path) -> bool:
    contents = read_head(path, _LARGEST_BYTES)  # a PDF has its creator at the end
    return not contents or _MARK.encode() in contents


def save_respiration_figure(path: Path, title: str, ecg: Ecg, result: EcgRespiration) -> None:
    """The first minute in detail, and the rates of the whole recording. It replaces only an earlier one."""
    Outputs([]).check(path, _is_own)
    if (kind := path.suffix[1:].lower()) not in ("png", "pdf", "svg"):
        raise InputError(f"Cannot tell the format of {path}. End its name in .png, .pdf or .svg.")
    figure = Figure(figsize=(11, 8), layout="constrained")
    figure.suptitle(printable(title), parse_math=False)
    trace, height, interval, rates = figure.subplots(4)
    samples = ecg.samples[: round(_DETAIL_S * ecg.sample_rate)]
    peaks = result.r_peaks[result.r_peaks < len(samples)]
    trace.plot(np.arange(len(samples)) / ecg.sample_rate, samples, color="0.25", linewidth=0.6)
    trace.plot(peaks / ecg.sample_rate, samples[peaks], ".", color="tab:red")
    shown = result.times <= _DETAIL_S
    height.plot(result.times[shown], 100 * result.amplitude[shown])
    interval.plot(result.times[shown], 1000 * result.interval[shown], color="tab:green")
    for axes, label in ((trace, "ECG and R peaks"), (height, "R-to-S height (%)"), (interval, "R-R interval (ms)")):
        axes.set(ylabel=label, xlim=(0, len(samples) / ecg.sample_rate))
    interval.set_xlabel("Time (s)")
    edges = np.array([0, *(window.end for window in result.windows)]) / 60
    for axes, name, label, colour in (
        (rates, "respiratory_rate", "Breaths a minute", "tab:blue"),
        (rates.twinx(), "heart_rate", "Beats a minute", "tab:red"),
    ):
        values = np.array([getattr(window, name) for window in result.windows], float)
        axes.stairs(values, edges, baseline=None, color=colour, linewidth=2)
        axes.set_ylabel(label, color=colour)
        axes.set_ylim(0, (1.8 if axes is rates else 1.15) * np.nanmax([10, *values]))
    rates.set(xlabel="Time (min)", xlim=(0, edges[-1]))
    drawn = io.BytesIO()
    figure.savefig(drawn, format=kind, dpi=120, metadata={"Creator": _MARK})
    write_atomically(path, drawn.getvalue())
