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
from .qrs import checked_ecg, hamilton_tompkins, windows_around, with_positive_qrs

WAVE_RATE = 4
METHODS = ("amplitude", "interval")
_QRS_REACH_S = 0.1
_FINE_RATE = 1000  # peaks are placed between samples, or the sampling itself would seem to breathe
_CORE = np.arange(-60, 61, 5)  # of a complex, at that rate
_MIN_CORRELATION = 0.85  # of a normal complex with the template, which is its neighbours' median
_NEIGHBOURS = 60  # beats that share a template
_PREMATURE = 0.2
_LONGEST_INTERVAL_S = 3.0
_MIN_COVERED = 0.7
_SHORTEST_WINDOW_S = 20
_SEGMENT_S = 32
_RANGE_HZ = (0.09, 1.02)  # 6 to 60 a minute
_KNEE_HZ = 0.25  # slower changes, which blood pressure and posture cause too, are weakened
_PEAK_WIDTH_HZ = 0.07
_MIN_PROMINENCE = 0.27  # on the simulated ECG, about one window in ten passes this without any breathing
_MIN_PROMINENCE_OF_THREE = 0.29
_REFERENCE_RANGE_HZ, _RANGE_EXPONENT = 0.55, 0.4  # those two hold for a range this wide; and how they scale
_SAME_HZ, _AGREEMENT_GAIN = _PEAK_WIDTH_HZ / 3, 1.4  # two waves that agree this closely gain this in prominence


@dataclass(frozen=True)
class RespirationWindow:
    """Rates are per minute, and None where they cannot be measured."""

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
    typical: BoolArray  # shaped like their neighbours
    shape_component: FloatArray  # each one's score on their first principal component, plus 1


class _Peak(NamedTuple):
    hz: float
    prominence: float  # 1 is just enough


def _shape_component(shapes: FloatArray, typical: BoolArray) -> FloatArray:
    """The first principal component of the complexes, at equal size (Langley et al., IEEE TBME 57:821, 2010)."""
    units = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-30)
    units -= np.median(units, axis=0)
    return np.asarray(1 + units @ np.linalg.svd(units * typical[:, None], full_matrices=False)[2][0])


def _measure(signal: FloatArray, peaks: IntArray, fs: float) -> _Beats:
    reach = round(_QRS_REACH_S * fs)
    clean = with_positive_qrs(signal, peaks, fs)
    offsets = np.arange(-_QRS_REACH_S, _QRS_REACH_S, 1 / _FINE_RATE)
    parts = []
    for group in np.array_split(peaks, max(len(peaks) // _NEIGHBOURS, 1)):
        shapes = CubicSpline(np.arange(-reach, reach + 1) / fs, windows_around(clean, group, reach), axis=1)(offsets)
        near = np.where(np.abs(offsets) <= 1.5 / fs + 0.002, shapes, -np.inf)
        heights, tops = near.max(axis=1) - shapes[:, offsets > 0].min(axis=1), near.argmax(axis=1)
        cores = np.take_along_axis(shapes, np.clip(tops[:, None] + _CORE, 0, len(offsets) - 1), axis=1)
        shapes -= shapes.mean(axis=1, keepdims=True)
        typical = np.median(shapes, axis=0)
        correlation = shapes @ typical / (np.linalg.norm(shapes, axis=1) * np.linalg.norm(typical) + 1e-30)
        cores -= cores.mean(axis=1, keepdims=True)
        parts.append((group / fs + offsets[tops], heights, correlation > _MIN_CORRELATION, cores))
    times, heights, alike, cores = map(np.concatenate, zip(*parts, strict=True))
    return _Beats(times, heights, alike, _shape_component(cores, alike))


def _spline_wave(beat_times: FloatArray, values: FloatArray, times: FloatArray) -> FloatArray:
    """A cubic spline through the values, with outliers clipped. It is NaN where beats are missing."""
    if len(values) < 4:
        return np.full(len(times), np.nan)
    typical = median_filter(values, 15, mode="reflect")
    limit = 4 * median_filter(np.abs(values - typical), 61, mode="reflect")
    wave = CubicSpline(beat_times, np.clip(values, typical - limit, typical + limit), bc_type="natural")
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
    """The strongest frequency, and its prominence: 0 for a flat spectrum, 1 for a pure tone."""
    width = round(_PEAK_WIDTH_HZ / float(hz[1] - hz[0])) | 1
    near = uniform_filter1d(shares, width, mode="constant") * width
    best, flat = int(near.argmax()), width / len(hz)
    part = slice(max(best - width // 2, 0), best + width // 2 + 1)
    if shares.argmax() in (0, len(hz) - 1):  # the skirt of something outside the range
        return float(hz[best]), 0.0
    return float(np.average(hz[part], weights=shares[part] ** 2)), float((near[best] - flat) / (1 - flat))


def _respiratory_rate(waves: dict[str, FloatArray], heart_rate: float) -> float | None:
    """From the most prominent spectral peak. A QRS wave that agrees with the R-R intervals is preferred."""
    # Each beat is one sample of the wave, so breathing faster than half the heart rate cannot be seen.
    highest_hz = min(_RANGE_HZ[1], heart_rate / 120)
    if highest_hz < _RANGE_HZ[0] + 2 * _PEAK_WIDTH_HZ:
        return None
    # In a narrow range, chance alone gathers more of the power in one place.
    enough = _MIN_PROMINENCE if len(waves) == 1 else _MIN_PROMINENCE_OF_THREE
    enough *= (_REFERENCE_RANGE_HZ / (highest_hz - _RANGE_HZ[0])) ** _RANGE_EXPONENT
    found = {name: _peak(*spectrum) for name, wave in waves.items() if (spectrum := _spectrum(wave, highest_hz))}
    peaks = {name: _Peak(hz, prominence / enough) for name, (hz, prominence) in found.items() if prominence > 0}
    interval = peaks.pop("interval", None)
    agreeing = []
    for peak in peaks.values():
        if interval and abs(peak.hz - interval.hz) < _SAME_HZ:
            hz = np.average((peak.hz, interval.hz), weights=(peak.prominence**2, interval.prominence**2))
            agreeing.append(_Peak(float(hz), _AGREEMENT_GAIN * max(peak.prominence, interval.prominence)))
    best = max([*peaks.values(), *agreeing, interval or _Peak(0, 0)], key=lambda peak: peak.prominence)
    return round(60 * best.hz, 1) if best.prominence >= 1 else None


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
    local = median_filter(intervals, 9, mode="reflect") if len(intervals) else intervals
    steady = (np.abs(intervals / local - 1) < _PREMATURE) & beats.typical[1:] & beats.typical[:-1]
    typical_times, heights = beats.times[beats.typical], beats.heights[beats.typical]
    waves = {
        "amplitude": _spline_wave(typical_times, heights / (np.median(heights) if len(heights) else 1), times),
        "interval": _spline_wave(ends[steady], intervals[steady], times),
        "shape": _spline_wave(typical_times, beats.shape_component[beats.typical], times),
    }
    windows = []
    for start in (window_s * np.arange(max(int((duration + 0.5) / window_s), 1))).tolist():
        end = min(start + window_s, duration)
        inside = slice(*np.searchsorted(ends, (start, end)))
        spans = intervals[inside][intervals[inside] <= _LONGEST_INTERVAL_S]
        heart_rate = rate = None
        if spans.sum() >= _MIN_COVERED * (end - start) and beats.typical[1:][inside].mean() >= 0.5:
            heart_rate = round(60 / float(spans.mean()), 1)
        if heart_rate and end - start >= _SHORTEST_WINDOW_S:
            part = slice(round(start * WAVE_RATE), round(end * WAVE_RATE))
            chosen = {name: wave[part] for name, wave in waves.items() if method in (None, name)}
            rate = _respiratory_rate(chosen, heart_rate)
        windows.append(RespirationWindow(float(start), round(float(end), 3), rate, heart_rate))
    return EcgRespiration(peaks, times, waves["amplitude"], waves["interval"], windows)
