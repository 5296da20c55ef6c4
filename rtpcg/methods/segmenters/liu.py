"""The method of Liu et al.: its preprocessing, its three envelopes, and its segmenter.

J. Liu, W. Liu, H. Wang, T. Tao and J. Zhang, "A novel envelope extraction method for multichannel heart sounds
signal detection". Signals are shaped (n,) or (n, channels), and each channel is treated by itself.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_toeplitz
from scipy.signal import find_peaks, freqz, hilbert
from scipy.special import entr

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ...results import Sound
from ..signals import (
    as_signal,
    autocorrelation,
    butterworth,
    check_duration,
    check_positive,
    is_silent,
    moving_mean,
    resample,
    to_unit_peak,
)
from ..wavelets import wavelet_denoise
from .peaks import kinds_by_interval, sounds_around

LIU_RATE = 2000
_BAND_HZ = (20.0, 700.0)
_AR_ORDER = 40
_CUTOFF_RANGE_HZ = (20.0, 100.0)  # where the first band ends in the paper's table 1
COEFFICIENT = 2.0
_MERGE_S, _SEARCH_S = 0.13, 0.8


def _each_channel(signal: ArrayLike, method: Callable[[FloatArray], FloatArray]) -> FloatArray:
    samples = as_signal(signal, channels=True)
    return method(samples) if samples.ndim == 1 else np.column_stack([method(channel) for channel in samples.T])


def liu_preprocess(signal: ArrayLike, fs: float) -> FloatArray:
    """Liu et al.: to 2 kHz, a tenth-order band-pass of 20 to 700 Hz, wavelet shrinkage, and a peak of 1.

    The paper names no wavelet: this is db6 to level 4, with a soft SURE threshold. Its text scales to unit
    variance and its equation 1 to unit peak; Shannon energy needs the latter. The filter is run both ways.
    """

    def prepare(samples: FloatArray) -> FloatArray:
        samples = resample(samples, fs, LIU_RATE)
        if is_silent(samples):
            return np.zeros_like(samples)
        filtered = butterworth(samples, 5, _BAND_HZ, LIU_RATE, "bandpass")
        return to_unit_peak(wavelet_denoise(filtered, wavelet="db6", level=4))

    return _each_channel(signal, prepare)


def hilbert_envelope(signal: ArrayLike) -> FloatArray:
    """The magnitude of the analytic signal (Liu et al., section 3.1)."""
    return _each_channel(signal, lambda samples: np.asarray(np.abs(hilbert(samples))))


def shannon_energy_envelope(signal: ArrayLike, fs: float, *, window_s: float = 0.02, hop_s: float = 0.01) -> FloatArray:
    """Normalised average Shannon energy (Liu et al., section 3.2): the mean of -x² ln x² in frames, to a peak of 1.

    The signal is first scaled to a peak of 1. The frames are interpolated back to `fs`, so that the envelope is
    shaped like the signal.
    """
    check_positive(fs=fs, window_s=window_s, hop_s=hop_s)

    def envelope(samples: FloatArray) -> FloatArray:
        energy = np.maximum(moving_mean(entr(to_unit_peak(samples) ** 2), fs, window_s), 0)
        centres = np.arange(0, len(samples), max(round(hop_s * fs), 1))
        return to_unit_peak(np.asarray(np.interp(np.arange(len(samples)), centres, energy[centres])))

    return _each_channel(signal, envelope)


def ar_spectrum(signal: ArrayLike, fs: float, *, order: int = _AR_ORDER) -> tuple[FloatArray, FloatArray]:
    """Frequencies, and the two-sided power density of an autoregressive model (Liu et al., equation 4), of one channel.

    The model is fitted by the Yule-Walker equations, without the mean. The paper gives no order.
    """
    samples = as_signal(signal)
    check_positive(fs=fs, order=order)
    if len(samples) <= order:
        raise InputError(f"A model of order {order} needs more than {len(samples)} samples.")
    frequencies = np.linspace(0, fs / 2, 1024, endpoint=False)
    if is_silent(samples):
        return frequencies, np.zeros_like(frequencies)
    lags = autocorrelation(samples - samples.mean(), order)
    weights = solve_toeplitz(lags[:-1], lags[1:])
    response = freqz(1, np.r_[1, -weights], frequencies, fs=fs)[1]
    return frequencies, np.asarray((lags[0] - weights @ lags[1:]) / fs * np.abs(response) ** 2)


def fahf_cutoff(signal: ArrayLike, fs: float, *, drop_db: float = 20, order: int = _AR_ORDER) -> float:
    """The boundary in Hz between the two humps in the AR spectrum of one rectified channel (Liu et al., 3.3.3).

    The paper finds it by a threshold that it does not give. Here it is the first valley from 20 Hz up, or where the
    spectrum is `drop_db` under its low hump if that comes first; at most 100 Hz, as in the paper's table 1.
    """
    samples = as_signal(signal)
    check_duration(samples, fs, 0.1)
    rectified = resample(np.abs(samples), fs, LIU_RATE)
    frequencies, power = ar_spectrum(rectified, LIU_RATE, order=order)
    low, high = np.searchsorted(frequencies, _CUTOFF_RANGE_HZ)
    inside = power[low:high]
    valley = (inside < power[low - 1 : high - 1]) & (inside <= power[low + 1 : high + 1])
    ends = valley | (inside <= power[:low].max() * 10 ** (-drop_db / 10))
    return float(frequencies[low + ends.argmax()]) if ends.any() else _CUTOFF_RANGE_HZ[1]


def fahf_envelope(signal: ArrayLike, fs: float, *, cutoff_hz: float | None = None) -> FloatArray:
    """Frequency-alterable homomorphic filtering (Liu et al., 3.3.3): exp(low-pass(ln(1 + |x|))) - 1.

    The signal is first scaled to a peak of 1, and the cut-off is each channel's `fahf_cutoff` unless it is given.
    The paper does not name the low-pass: it is a second-order Butterworth, run both ways.
    """

    def envelope(samples: FloatArray) -> FloatArray:
        cutoff = fahf_cutoff(samples, fs) if cutoff_hz is None else cutoff_hz
        smooth = butterworth(np.log1p(np.abs(to_unit_peak(samples))), 2, cutoff, fs, "lowpass")
        return np.asarray(np.maximum(np.expm1(smooth), 0))

    return _each_channel(signal, envelope)


def _with_lost_peaks(envelope: FloatArray, strong: IntArray, weak: IntArray, longest_gap: float) -> IntArray:
    """Add the highest weak peak of each gap that is too long, until none is."""
    found, gaps = list(strong), list(pairwise(strong))
    while gaps:
        start, end = gaps.pop()
        inside = weak[np.searchsorted(weak, start, "right") : np.searchsorted(weak, end)]
        if end - start > longest_gap and len(inside):
            found.append(peak := inside[envelope[inside].argmax()])
            gaps += [(start, peak), (peak, end)]
    return np.sort(np.array(found, np.int64))


def dual_threshold(envelope: ArrayLike, fs: float, *, coefficient: float = COEFFICIENT) -> list[Sound]:
    """S1 and S2 from an envelope shaped (n,) or (n, channels), by the rules of Liu et al. (section 3.3.5).

    The low threshold is the envelope's mean, and the high one `coefficient` times that; the paper gives no value.
    Peaks over the high one count. Of two within 0.13 s the higher stays. A gap over 0.8 s is searched down to the
    low threshold, which also bounds each sound, within 0.03 to 0.15 s. The longer interval is diastole.
    """
    envelopes = as_signal(envelope, channels=True)
    check_positive(fs=fs, coefficient=coefficient)
    sounds = []
    for channel, curve in enumerate(envelopes.reshape(len(envelopes), -1).T):
        low = float(curve.mean())
        candidates = find_peaks(curve, height=low, distance=max(_MERGE_S * fs, 1))[0]
        peaks = _with_lost_peaks(curve, candidates[curve[candidates] > coefficient * low], candidates, _SEARCH_S * fs)
        sounds += [replace(s, channel=channel) for s in sounds_around(curve, fs, peaks, kinds_by_interval(peaks), low)]
    return sounds


def liu_segment(
    signal: ArrayLike,
    fs: float,
    *,
    envelope: Literal["hilbert", "nase", "fahf"] = "fahf",
    coefficient: float = COEFFICIENT,
) -> list[Sound]:
    """The whole method of Liu et al., on a signal shaped (n,) or (n, channels): preprocessing, envelope, thresholds."""
    if envelope not in ("hilbert", "nase", "fahf"):
        raise InputError(f'The envelope must be "hilbert", "nase" or "fahf", not "{envelope}".')
    samples = as_signal(signal, channels=True)
    check_duration(samples, fs, 1)
    prepared = liu_preprocess(samples, fs)
    if envelope == "hilbert":
        curve = hilbert_envelope(prepared)
    else:
        curve = (fahf_envelope if envelope == "fahf" else shannon_energy_envelope)(prepared, LIU_RATE)
    return dual_threshold(curve, LIU_RATE, coefficient=coefficient)
