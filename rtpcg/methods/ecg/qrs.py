"""The R peaks of a whole ECG, from the detector that the pipeline uses."""

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import FloatArray, IntArray
from ...ecg.lead import review_lead
from ...errors import InputError
from ..signals import as_signal, butterworth, check_duration, is_silent, to_unit_peak

LOWEST_ECG_RATE, HIGHEST_ECG_RATE = 50, 50_000
_MIN_WAVES_FOR_QUALITY = 3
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


def windows_around(signal: FloatArray, centres: IntArray, reach: int) -> FloatArray:
    """The samples within `reach` of each centre, shaped (centres, 2 * reach + 1)."""
    return np.asarray(signal.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip"))


def with_positive_qrs(signal: FloatArray, beats: IntArray, fs: float) -> FloatArray:
    """The ECG without drift and hiss, turned so that the largest wave of its complexes points up."""
    clean = butterworth(signal, 2, (0.7, min(40, 0.45 * fs)), fs, "bandpass")
    typical = np.median(windows_around(clean, beats, round(_REACH_S * fs)), axis=0)
    return clean if typical.max() >= -typical.min() else -clean


def hamilton_tompkins(ecg: ArrayLike, fs: float) -> IntArray:
    """The sample of each R peak in `ecg`, shaped (n,) at `fs` Hz, after Hamilton and Tompkins (1986).

    The lead may be either way up. Where it is off, or only noise, there are none.
    """
    signal = checked_ecg(ecg, fs)
    waves = [] if is_silent(signal) else review_lead(signal, round(fs))
    accepted = [wave.time for wave in waves if wave.quality != "none" or len(waves) < _MIN_WAVES_FOR_QUALITY]
    beats, reach = np.round(np.array(accepted) * round(fs)).astype(int), round(_REACH_S * fs)
    if not len(beats):
        return np.zeros(0, int)
    shifts = windows_around(with_positive_qrs(signal, beats, fs), beats, reach).argmax(axis=1) - reach
    return np.asarray(np.clip(beats + shifts, 0, len(signal) - 1))
