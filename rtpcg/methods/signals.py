"""What the methods share: checks of their input, small steps, and the loading of optional libraries."""

import math
from fractions import Fraction
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, resample_poly, sosfiltfilt

from ..arrays import FloatArray
from ..errors import InputError, MissingExtraError

_LONG = 2**19  # samples
_LARGEST = 1e60  # fourth powers must not overflow
_PACKAGES = {"pywt": "PyWavelets", "sklearn": "scikit-learn"}


def library(module: str) -> Any:
    """A module of the `methods` extra, such as "pywt" or "sklearn.svm"."""
    try:
        return import_module(module)
    except ImportError as error:
        needs = f"This method needs {_PACKAGES[module.partition('.')[0]]}"
        raise MissingExtraError(f'{needs}. Install it with: pip install "rtpcg[methods]"') from error


def as_signal(signal: ArrayLike, *, channels: bool = False) -> FloatArray:
    """A float copy of `signal`, which must be finite and shaped (n,); with `channels`, or (n, channels)."""
    try:
        given = np.asarray(signal)
        samples = given.astype(np.float64, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise InputError("The signal must be an array of real numbers.") from error
    if samples.ndim != 1 and not (channels and samples.ndim == 2):
        wanted = "(n,) or (n, channels)" if channels else "(n,): one channel at a time"
        raise InputError(f"Expected a signal shaped {wanted}, not {samples.shape}.")
    if not samples.size:
        raise InputError("The signal is empty.")
    if samples.ndim == 2 and samples.shape[1] > len(samples):
        raise InputError(f"Expected a signal shaped (n, channels), not {samples.shape}. Transpose it.")
    if not np.abs(samples).max() < _LARGEST:
        raise InputError("The signal holds NaN or infinite values. Cut them out, or replace them with zeros.")
    return samples


def check_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be more than 0, not {value:g}.")


def check_duration(signal: FloatArray, fs: float, least_s: float) -> None:
    check_positive(fs=fs)
    if len(signal) < least_s * fs:
        raise InputError(f"The signal lasts {len(signal) / fs:.3g} s; this method needs at least {least_s:g} s.")


def analytic_magnitude(signal: FloatArray) -> FloatArray:
    """The Hilbert envelope. A long signal is padded: at an awkward length, its transform takes ten times the memory."""
    size = next_fast_len(len(signal), real=True) if len(signal) > _LONG else len(signal)
    return np.asarray(np.hypot(signal, irfft(-1j * rfft(signal, size), size)[: len(signal)]))


def is_silent(signal: FloatArray) -> bool:
    """Whether it is constant, but for rounding."""
    return bool(np.ptp(signal) <= 1e-12 * np.abs(signal).max())


def to_unit_peak(signal: FloatArray) -> FloatArray:
    return signal / (float(np.abs(signal).max()) or 1.0)


def resample(signal: FloatArray, fs: float, new_fs: float) -> FloatArray:
    """Zero-phase: sample k of the result is at k / new_fs."""
    check_positive(fs=fs, rate=new_fs)
    if fs == new_fs:
        return signal
    ratio = Fraction(new_fs / fs).limit_denominator(20_000)
    # Without its mean, an offset leaves no ripple behind.
    mean = signal.mean()
    return np.asarray(resample_poly(signal - mean, ratio.numerator, ratio.denominator, padtype="edge") + mean)


def butterworth(
    signal: FloatArray, order: int, cutoff_hz: float | tuple[float, float], fs: float, kind: str
) -> FloatArray:
    """Forward and backward, so without phase shift."""
    check_positive(fs=fs, order=order)
    if order != int(order):
        raise InputError(f"The order must be a whole number, not {order:g}.")
    for edge in np.atleast_1d(cutoff_hz):
        if not 0 < edge < fs / 2:
            raise InputError(f"The cut-off must lie between 0 and half the sample rate ({fs / 2:g} Hz), not {edge:g}.")
    sos = butter(int(order), cutoff_hz, kind, fs=fs, output="sos")
    padding = 3 * (int(order) * np.size(cutoff_hz) + 1)
    return np.asarray(sosfiltfilt(sos, signal, padlen=min(padding, len(signal) - 1)))


def moving_mean(signal: FloatArray, fs: float, window_s: float) -> FloatArray:
    return np.asarray(uniform_filter1d(signal, 2 * round(window_s * fs / 2) + 1, mode="nearest"))


def moving_rms(signal: FloatArray, fs: float, window_s: float) -> FloatArray:
    return np.asarray(np.sqrt(np.maximum(moving_mean(signal**2, fs, window_s), 0)))


def autocorrelation(signal: FloatArray, lags: int) -> FloatArray:
    """The biased estimate for lags 0 to `lags`, or as many as there are. The mean is not removed."""
    lags = min(lags, len(signal) - 1)
    size = next_fast_len(len(signal) + lags, real=True)
    return np.asarray(irfft(np.abs(rfft(signal, size)) ** 2, size)[: lags + 1] / len(signal))
