"""Runs PCGCleaner's workflow on a file, and writes the sound and its four panels; or runs the listening chain."""

import io
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from ...arrays import FloatArray
from ...enhancement.chain import LISTENING_RATE, render
from ...enhancement.options import ListenOptions
from ...errors import StorageError, log_warning
from ...files.reading import Reading
from ...files.sidecar import recorded_options
from ...files.storage import read_head, write_atomically
from ...methods.cleaning.denoisers import denoise
from ...methods.cleaning.pcgcleaner import filter_band, homomorphic_envelope_with_hilbert, schmidt_spike_removal
from ...methods.signals import as_signal
from ...text import printable
from .recordings import errors_naming, read_channels

_MARK = "Made by rtpcg clean"  # in each output's header, so that a second run may replace it
_PLOT_COLUMNS = 3000
_FLAC_CHANNELS, _FLAC_ANY_RATE, _FLAC_RATE_STEP = 8, 65_535, 10  # a higher rate is stored in tens of Hz
Band = tuple[float, float]  # in Hz


def is_cleaned(path: Path) -> bool:
    return _MARK.encode() in read_head(path)


def clean_file(
    path: Path, reading: Reading, band: Band, order: int, denoiser: str | None, out: Path | None, plot: Path | None
) -> None:
    """The denoiser comes first, as those that measure the noise expect it to be white."""
    raw, fs, _ = read_channels(path, reading)
    filtered, despiked = np.empty_like(raw), np.empty_like(raw)
    with errors_naming(path):
        for channel, samples in enumerate(raw.T):
            signal = denoise(denoiser, samples, fs) if denoiser else as_signal(samples)
            filtered[:, channel] = filter_band(signal, fs, band, order)
            despiked[:, channel] = schmidt_spike_removal(filtered[:, channel], fs)
    if out:
        write_atomically(out, _encoded([_within_full_scale(despiked, out)], fs, raw.shape[1], out))
    if plot:
        steps = f"{denoiser} denoising, then " if denoiser else ""
        panels = {
            "Raw": raw,
            f"Filtered: {steps}{band[0]:g} to {band[1]:g} Hz": filtered,
            "Despiked": despiked,
            "Homomorphic envelope": np.column_stack([homomorphic_envelope_with_hilbert(x, fs) for x in despiked.T]),
        }
        write_atomically(plot, _figure(printable(path.name), panels, fs))


def write_listening_chain(path: Path, reading: Reading, options: ListenOptions, organ: str | None, out: Path) -> None:
    """Each channel as the headphones would get it. The organ and the notch are the recording's own, unless given."""
    raw, fs, _ = read_channels(path, reading)
    recorded = recorded_options(path)
    options = replace(options, organ=organ or recorded.get("organ", "heart"), notch=recorded.get("notch", "auto"))
    channels = (render(np.array_split(samples, len(samples) // fs + 1), fs, options) for samples in raw.T)
    blocks = map(np.column_stack, zip(*channels, strict=True))
    with errors_naming(path):
        write_atomically(out, _encoded(blocks, LISTENING_RATE, raw.shape[1], out, f"{_MARK}. {options.description}"))


def _within_full_scale(samples: FloatArray, out: Path) -> FloatArray:
    if (peak := float(np.abs(samples).max())) > 1:
        log_warning(f"{out} is turned down by {20 * np.log10(peak):.2g} dB, so as not to clip.")
    return samples / max(peak, 1)


def _encoded(blocks: Iterable[FloatArray], fs: int, channels: int, out: Path, comment: str = _MARK) -> bytes:
    """24 bits, so that a quiet recording loses nothing to rounding."""
    contents, kind = io.BytesIO(), out.suffix[1:].upper()
    if kind == "FLAC" and (channels > _FLAC_CHANNELS or (fs > _FLAC_ANY_RATE and fs % _FLAC_RATE_STEP)):
        raise StorageError(f"FLAC cannot hold {channels}-channel sound at {fs} Hz. End the name of {out} in .wav.")
    with soundfile.SoundFile(contents, "w", fs, channels, "PCM_24", format=kind) as file:
        file.comment = comment
        for block in blocks:
            file.write(block)
    return contents.getvalue()


def _min_max(samples: FloatArray, fs: int) -> tuple[FloatArray, FloatArray]:
    """Min-max decimation for a plot: the times and values of the least and greatest sample in each column of pixels."""
    step = max(len(samples) // _PLOT_COLUMNS, 1)
    starts = np.arange(0, len(samples), step)
    extremes = np.stack((np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)), axis=1)
    return np.repeat(starts / fs, 2), extremes.reshape(-1, samples.shape[1])


def _figure(title: str, panels: dict[str, FloatArray], fs: int) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure((11, 8), layout="constrained")
    figure.suptitle(title, parse_math=False)
    for axes, (name, samples) in zip(figure.subplots(len(panels), sharex=True), panels.items(), strict=True):
        lines = axes.plot(*_min_max(samples, fs), linewidth=0.7, alpha=1 if samples.shape[1] == 1 else 0.6)
        axes.set_title(name, loc="left", fontsize="medium")
        axes.set_ylabel("Amplitude")
        axes.margins(x=0)
    axes.set_xlabel("Time (s)")
    if len(lines) > 1:
        figure.legend(lines, [f"Channel {number}" for number in range(len(lines))], loc="outside right upper")
    contents = io.BytesIO()
    figure.savefig(contents, format="png", dpi=120, metadata={"Comment": _MARK})
    return contents.getvalue()
