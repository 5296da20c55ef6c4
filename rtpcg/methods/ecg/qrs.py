"""QRS detection after Hamilton and Tompkins, IEEE Trans. Biomed. Eng. 33:1157, 1986.

The ECG is band-passed, differentiated, squared and averaged. A peak of that is a QRS complex if it passes a
threshold between the medians of the last eight noise peaks and the last eight QRS peaks, and is no T wave.
After too long a pause, the largest peak in it is taken at half the threshold. The filters here run both ways.
"""

from collections import deque
from statistics import median

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ..signals import as_signal, butterworth, check_duration, is_silent, moving_mean, to_unit_peak

LOWEST_ECG_RATE, HIGHEST_ECG_RATE = 50, 50_000
_BAND_HZ = (6.0, 18.0)
_AVERAGE_S = 0.12
_REFRACTORY_S = 0.2
_T_WAVE_S = 0.36
_THRESHOLD = 0.19
_SEARCH_BACK = 1.5  # R-R intervals
_MEMORY = 8
_LOST_S = 4.0  # without a beat for this long, the levels are learnt again
_REACH_S = 0.07  # from the middle of a complex to its R peak


def checked_ecg(ecg: ArrayLike, fs: float) -> FloatArray:
    """The ECG as floats with a peak of 1. Missing samples (NaN) are bridged by straight lines."""
    if not LOWEST_ECG_RATE <= fs <= HIGHEST_ECG_RATE:
        raise InputError(f"An ECG's sample rate must be from {LOWEST_ECG_RATE} to {HIGHEST_ECG_RATE} Hz, not {fs:g}.")
    samples = np.array(ecg)
    if samples.ndim == 1 and samples.dtype.kind == "f" and not (known := np.isfinite(samples)).all():
        if not known.any():
            raise InputError("The ECG holds no numbers. Choose another column.")
        samples[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), samples[known])
    signal = as_signal(samples)
    check_duration(signal, fs, 2)
    return to_unit_peak(signal)


def around(signal: FloatArray, centres: IntArray, reach: int) -> FloatArray:
    """The samples within `reach` of each centre, shaped (centres, 2 * reach + 1)."""
    return np.asarray(signal.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip"))


def _complexes(energy: FloatArray, slope: FloatArray, fs: float) -> list[int]:
    peaks = find_peaks(np.pad(energy, 1), height=1e-10, distance=round(_REFRACTORY_S * fs))[0] - 1
    beats: list[int] = []
    passed: list[int] = []  # the peaks since the last beat
    signal: deque[float] = deque(maxlen=_MEMORY)
    noise: deque[float] = deque(maxlen=_MEMORY)
    intervals: deque[float] = deque([fs], maxlen=_MEMORY)
    learnt_at = 0

    def is_t_wave(peak: int) -> bool:
        return bool(beats and peak - beats[-1] < _T_WAVE_S * fs and slope[peak] < slope[beats[-1]] / 2)

    def accept(peak: int) -> None:
        if beats and peak - beats[-1] < _LOST_S * fs:
            intervals.append(peak - beats[-1])
        beats.append(peak)
        signal.append(energy[peak])
        passed[:] = [later for later in passed if later > peak]

    for peak in peaks.tolist():
        if not signal or peak - max([learnt_at, *beats[-1:]]) > _LOST_S * fs:
            ahead = energy[peak : peak + round(_MEMORY * fs)]
            signal.extend([median(part.max() for part in np.array_split(ahead, min(4, len(ahead))))] * _MEMORY)
            noise.extend([0.0] * _MEMORY)
            learnt_at = peak
        threshold = median(noise) + _THRESHOLD * (median(signal) - median(noise))
        if beats and peak - beats[-1] > _SEARCH_BACK * median(intervals):
            missed = [p for p in passed if energy[p] > threshold / 2 and p - beats[-1] >= _T_WAVE_S * fs]
            if missed:
                accept(max(missed, key=energy.__getitem__))
        if energy[peak] > threshold and not is_t_wave(peak):
            accept(peak)
        else:
            noise.append(energy[peak])
            passed[:] = [*passed[-4 * _MEMORY :], peak]
    return beats


def upright(signal: FloatArray, beats: IntArray, fs: float) -> FloatArray:
    """The ECG without drift and hiss, turned so that the largest wave of its complexes points up."""
    clean = butterworth(signal, 2, (0.7, min(40, 0.45 * fs)), fs, "bandpass")
    usual = np.median(around(clean, beats, round(_REACH_S * fs)), axis=0)
    return clean if usual.max() >= -usual.min() else -clean


def hamilton_tompkins(ecg: ArrayLike, fs: float) -> IntArray:
    """The sample of each R peak in `ecg`, shaped (n,) at `fs` Hz. The lead may be either way up."""
    signal = checked_ecg(ecg, fs)
    if is_silent(signal):
        return np.empty(0, int)
    slope = np.abs(np.gradient(butterworth(signal, 2, _BAND_HZ, fs, "bandpass"))) * fs / 100
    reach = round(_REACH_S * fs)
    beats = np.array(_complexes(moving_mean(slope**2, fs, _AVERAGE_S), maximum_filter1d(slope, 2 * reach), fs), int)
    if not len(beats):
        return beats
    shifts = around(upright(signal, beats, fs), beats, reach).argmax(axis=1) - reach
    return np.asarray(np.clip(beats + shifts, 0, len(signal) - 1))
