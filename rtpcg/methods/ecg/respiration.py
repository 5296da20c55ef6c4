"""Breathing from an ECG.

Breathing turns the heart's electrical axis, which changes the height and the shape of each QRS complex, and it speeds
and slows the heart. Each series, joined by a cubic spline, is a breathing wave; its strongest frequency is the rate.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import welch

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import InputError
from ..signals import check_positive
from .qrs import around, checked_ecg, hamilton_tompkins, upright

__all__ = ["EcgRespiration", "RespirationWindow", "ecg_respiration", "hamilton_tompkins"]

WAVE_RATE = 4
METHODS = ("amplitude", "interval")
_QRS_REACH_S = 0.1
_FINE_RATE = 1000  # peaks are placed between samples, or the sampling itself would seem to breathe
_CORE = np.arange(-60, 61, 5)  # of a complex, at that rate
_LIKE_USUAL = 0.85  # the correlation of a sound complex with the usual one
_NEIGHBOURS = 60  # beats that share a usual complex
_PREMATURE = 0.2
_LONGEST_INTERVAL_S = 3.0
_MIN_COVERED = 0.7
_SHORTEST_WINDOW_S = 20
_SEGMENT_S = 32
_RANGE_HZ = (0.09, 1.02)  # 6 to 60 a minute
_KNEE_HZ = 0.25  # slower changes, which blood pressure and posture cause too, are weakened
_PEAK_WIDTH_HZ = 0.07
_CLEAR = 0.27  # on the simulated ECG, about one window in ten passes this without any breathing
_CLEAR_AMONG_THREE = 0.29
_SAME_HZ = _PEAK_WIDTH_HZ / 3


@dataclass(frozen=True)
class RespirationWindow:
    """Rates are per minute, and None where they cannot be told."""

    start: float
    end: float
    respiratory_rate: float | None
    heart_rate: float | None


@dataclass(frozen=True)
class EcgRespiration:
    r_peaks: IntArray  # samples of the ECG
    times: FloatArray  # of the waves, in seconds
    amplitude: FloatArray  # the R-to-S height, as a share of its median; NaN without beats
    interval: FloatArray  # the R-R interval in seconds; likewise
    windows: list[RespirationWindow]


class _Beats(NamedTuple):
    times: FloatArray
    heights: FloatArray
    usual: BoolArray  # shaped like their neighbours
    turns: FloatArray  # how far each is bent in the way that they most often differ, around 1


class _Peak(NamedTuple):
    hz: float
    clarity: float  # 1 is just enough


def _turns(shapes: FloatArray, usual: BoolArray) -> FloatArray:
    """The first principal component of the complexes, at equal size (Langley et al., IEEE TBME 57:821, 2010)."""
    units = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-30)
    units -= np.median(units, axis=0)
    return np.asarray(1 + units @ np.linalg.svd(units * usual[:, None], full_matrices=False)[2][0])


def _measure(signal: FloatArray, peaks: IntArray, fs: float) -> _Beats:
    reach = round(_QRS_REACH_S * fs)
    clean = upright(signal, peaks, fs)
    offsets = np.arange(-_QRS_REACH_S, _QRS_REACH_S, 1 / _FINE_RATE)
    parts = []
    for group in np.array_split(peaks, max(len(peaks) // _NEIGHBOURS, 1)):
        shapes = CubicSpline(np.arange(-reach, reach + 1) / fs, around(clean, group, reach), axis=1)(offsets)
        near = np.where(np.abs(offsets) <= 1.5 / fs + 0.002, shapes, -np.inf)
        heights, tops = near.max(axis=1) - shapes[:, offsets > 0].min(axis=1), near.argmax(axis=1)
        cores = np.take_along_axis(shapes, np.clip(tops[:, None] + _CORE, 0, len(offsets) - 1), axis=1)
        shapes -= shapes.mean(axis=1, keepdims=True)
        usual = np.median(shapes, axis=0)
        likeness = shapes @ usual / (np.linalg.norm(shapes, axis=1) * np.linalg.norm(usual) + 1e-30)
        parts.append((group / fs + offsets[tops], heights, likeness > _LIKE_USUAL, cores - cores.mean(axis=1)[:, None]))
    times, heights, alike, cores = map(np.concatenate, zip(*parts, strict=True))
    return _Beats(times, heights, alike, _turns(cores, alike))


def _wave(beat_times: FloatArray, values: FloatArray, times: FloatArray) -> FloatArray:
    """A cubic spline through the values, less the wild ones. It is NaN where beats are missing."""
    if len(values) < 4:
        return np.full(len(times), np.nan)
    usual = median_filter(values, 15, mode="reflect")
    limit = 4 * median_filter(np.abs(values - usual), 61, mode="reflect")
    wave = CubicSpline(beat_times, np.clip(values, usual - limit, usual + limit), bc_type="natural")
    after = np.clip(np.searchsorted(beat_times, times), 1, len(beat_times) - 1)
    bridged = np.maximum(beat_times[after], times) - np.minimum(beat_times[after - 1], times)
    return np.where(bridged <= 1.5 * _LONGEST_INTERVAL_S, wave(np.clip(times, beat_times[0], beat_times[-1])), np.nan)


def _spectrum(wave: FloatArray, highest_hz: float) -> tuple[FloatArray, FloatArray] | None:
    """The frequencies that breathing can have, and each one's share of the power."""
    known = np.isfinite(wave)
    if known.mean() < _MIN_COVERED or np.nanstd(wave) < 3e-4 * np.nanmean(wave):
        return None
    filled = np.interp(np.arange(len(wave)), np.flatnonzero(known), wave[known])
    length = min(_SEGMENT_S * WAVE_RATE, len(wave))
    hz, power = welch(filled, WAVE_RATE, ("tukey", 0.6), length, length * 7 // 8, 2048, "linear")
    inside = (hz >= _RANGE_HZ[0]) & (hz <= highest_hz)
    power = (power * hz**2 / (hz**2 + _KNEE_HZ**2))[inside]
    return hz[inside], power / power.sum()


def _peak(hz: FloatArray, shares: FloatArray) -> tuple[float, float]:
    """The strongest frequency, and its clarity: 0 for a flat spectrum, 1 for a pure tone."""
    width = round(_PEAK_WIDTH_HZ / float(hz[1] - hz[0])) | 1
    near = uniform_filter1d(shares, width, mode="constant") * width
    best, flat = int(near.argmax()), width / len(hz)
    part = slice(max(best - width // 2, 0), best + width // 2 + 1)
    if shares.argmax() in (0, len(hz) - 1):  # the skirt of something outside the range
        return float(hz[best]), 0.0
    return float(np.average(hz[part], weights=shares[part] ** 2)), float((near[best] - flat) / (1 - flat))


def _rate(waves: dict[str, FloatArray], heart_rate: float) -> float | None:
    """From the clearest wave. One of the complexes that agrees with the intervals counts for more."""
    # Each beat is one sample of the wave, so breathing faster than half the heart rate cannot be seen.
    highest_hz = min(_RANGE_HZ[1], heart_rate / 120)
    if highest_hz < _RANGE_HZ[0] + 2 * _PEAK_WIDTH_HZ:
        return None
    # In a narrow range, chance alone gathers more of the power in one place.
    enough = (_CLEAR if len(waves) == 1 else _CLEAR_AMONG_THREE) * (0.55 / (highest_hz - _RANGE_HZ[0])) ** 0.4
    found = {name: _peak(*spectrum) for name, wave in waves.items() if (spectrum := _spectrum(wave, highest_hz))}
    peaks = {name: _Peak(hz, clarity / enough) for name, (hz, clarity) in found.items() if clarity > 0}
    interval = peaks.pop("interval", None)
    together = [
        _Peak(
            float(np.average((peak.hz, interval.hz), weights=(peak.clarity**2, interval.clarity**2))),
            1.4 * max(peak.clarity, interval.clarity),
        )
        for peak in peaks.values()
        if interval and abs(peak.hz - interval.hz) < _SAME_HZ
    ]
    best = max([*peaks.values(), *together, interval or _Peak(0, 0)], key=lambda peak: peak.clarity)
    return round(60 * best.hz, 1) if best.clarity >= 1 else None


def ecg_respiration(ecg: ArrayLike, fs: float, *, method: str | None = None, window_s: float = 60) -> EcgRespiration:
    """The breathing waves of `ecg`, shaped (n,) at `fs` Hz, and the rates in each whole window.

    Args:
        method: "amplitude" or "interval"; by default the clearest of these and of the complexes' shape.
        window_s: an ECG that is shorter than this makes one window. A respiratory rate needs 20 s.
    """
    if method not in (None, *METHODS):
        raise InputError(f'The method must be "amplitude" or "interval", not {method!r}.')
    check_positive(window_s=window_s)
    signal = checked_ecg(ecg, fs)
    peaks, duration = hamilton_tompkins(signal, fs), len(signal) / fs
    none = np.empty(0)
    beats = _measure(signal, peaks, fs) if len(peaks) > 3 else _Beats(none, none, none > 0, none)
    times, ends, intervals = np.arange(0, duration, 1 / WAVE_RATE), beats.times[1:], np.diff(beats.times)
    on_time = (
        np.abs(intervals / median_filter(intervals, 9, mode="reflect") - 1) < _PREMATURE if len(ends) else ends > 0
    )
    steady = on_time & beats.usual[1:] & beats.usual[:-1]
    heights = beats.heights[beats.usual]
    waves = {
        "amplitude": _wave(beats.times[beats.usual], heights / (np.median(heights) if len(heights) else 1), times),
        "interval": _wave(ends[steady], intervals[steady], times),
        "shape": _wave(beats.times[beats.usual], beats.turns[beats.usual], times),
    }
    windows = []
    for start in (window_s * np.arange(max(int((duration + 0.5) / window_s), 1))).tolist():
        end = min(start + window_s, duration)
        inside = slice(*np.searchsorted(ends, (start, end)))
        spans = intervals[inside][intervals[inside] <= _LONGEST_INTERVAL_S]
        heart_rate = rate = None
        if spans.sum() >= _MIN_COVERED * (end - start) and beats.usual[1:][inside].mean() >= 0.5:
            heart_rate = round(60 / float(spans.mean()), 1)
        if heart_rate and end - start >= _SHORTEST_WINDOW_S:
            part = slice(round(start * WAVE_RATE), round(end * WAVE_RATE))
            rate = _rate({name: wave[part] for name, wave in waves.items() if method in (None, name)}, heart_rate)
        windows.append(RespirationWindow(float(start), round(float(end), 3), rate, heart_rate))
    return EcgRespiration(peaks, times, waves["amplitude"], waves["interval"], windows)
