"""The mel spectrogram and its cepstrum, as in the notes "PCG Signal Processing"."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.fft import dct, rfft, rfftfreq
from scipy.signal import get_window

from ...arrays import FloatArray
from ...dsp.spectrogram import mel_filters
from ...errors import InputError
from ..signals import as_signal, check_duration, check_positive, is_silent, resample, to_unit_peak

BANDS, COEFFICIENTS, WINDOW_S, HOP_S = 40, 13, 0.064, 0.016
MFCC_RATE = 2000
_RANGE_DB = 80
_FLOOR = 1e-20
_FRAMES_AT_ONCE = 2048


def mel_spectrogram(
    signal: ArrayLike, fs: float, *, bands: int = BANDS, window_s: float = WINDOW_S, hop_s: float = HOP_S
) -> FloatArray:
    """Power in triangular bands, evenly spaced in mel from 0 Hz to fs / 2 and shaped (bands, frames).

    Frame k is a Hann window centred on k hops. The notes print m = 2595 log(1 + f / 500), which does not invert
    their own f = 700 (10^(m / 2595) - 1); 700 is used. They also round the corners to FFT bins, which would
    leave low bands empty, so that is not done.
    """
    samples = as_signal(signal)
    check_positive(bands=bands, window_s=window_s, hop_s=hop_s)
    check_duration(samples, fs, window_s)
    window = get_window("hann", max(round(window_s * fs), 2))
    size = 2 ** (len(window) - 1).bit_length()
    filters = mel_filters(rfftfreq(size, 1 / fs), bands, 0, fs / 2)[0]
    if not filters.any(axis=1).all():
        raise InputError(f"A window of {window_s:g} s cannot resolve {bands} bands. Use fewer, or a longer window.")
    # SciPy's ShortTimeFFT takes seven times as long.
    frames = sliding_window_view(np.pad(samples, len(window) // 2), len(window))[:: max(round(hop_s * fs), 1)]
    pieces = (frames[at : at + _FRAMES_AT_ONCE] for at in range(0, len(frames), _FRAMES_AT_ONCE))
    return np.hstack([filters @ (np.abs(rfft(piece * window, size)) ** 2).T for piece in pieces])


def mfcc(
    signal: ArrayLike,
    fs: float,
    *,
    coefficients: int = COEFFICIENTS,
    bands: int = BANDS,
    window_s: float = WINDOW_S,
    hop_s: float = HOP_S,
) -> FloatArray:
    """The orthonormal DCT of the mel spectrogram in dB (to 80 dB under its peak), shaped (coefficients, frames).

    The notes once take the logarithm before the mel bands, and an inverse DCT. This follows their five numbered steps.
    """
    if not 1 <= coefficients <= bands:
        raise InputError(f"There can be 1 to {bands} coefficients, not {coefficients}.")
    power = mel_spectrogram(signal, fs, bands=bands, window_s=window_s, hop_s=hop_s)
    decibels = 10 * np.log10(np.maximum(power, max(power.max() * 10 ** (-_RANGE_DB / 10), _FLOOR)))
    return np.asarray(dct(decibels, axis=0, norm="ortho")[:coefficients])


def mfcc_feature_names(coefficients: int = COEFFICIENTS) -> tuple[str, ...]:
    return tuple(f"mfcc_{index}_{statistic}" for statistic in ("mean", "sd") for index in range(coefficients))


def mfcc_features(
    signal: ArrayLike, fs: float, *, coefficients: int = COEFFICIENTS, rate: float = MFCC_RATE
) -> FloatArray:
    """One vector for a recording: the mean of each MFCC, then its deviation. Neither document says how to pool frames.

    The signal is first resampled to `rate` and scaled to a peak of 1, so that devices and gains can be mixed.
    """
    samples = as_signal(signal)
    check_duration(samples, fs, 4 * WINDOW_S)
    if is_silent(samples):
        raise InputError("The signal is silent, so it has no features.")
    frames = mfcc(to_unit_peak(resample(samples - samples.mean(), fs, rate)), rate, coefficients=coefficients)
    return np.concatenate((frames.mean(axis=1), frames.std(axis=1)))
