"""The R package PCGCleaner, under its own names and argument order.

M. Fu, "PCGCleaner: development and implementation of an R package for heart sound signal preprocessing",
University of Michigan, 2020. Signals are shaped (n,); `fs` and cut-offs are in Hz.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import BoolArray, FloatArray
from ..signals import analytic_magnitude, as_signal, butterworth, check_positive, is_silent

BAND_HZ = (25.0, 400.0)
_SPIKE_WINDOW_S = 0.5
_SPIKE_FACTOR = 3
_ENVELOPE_FLOOR = 1e-9  # of the peak


def butterworth_low_pass_filter(signal: ArrayLike, order: int, cutoff: float, fs: float) -> FloatArray:
    """PCGCleaner's zero-phase low-pass. It runs forward and backward, which doubles `order`."""
    return butterworth(as_signal(signal), order, cutoff, fs, "lowpass")


def butterworth_high_pass_filter(signal: ArrayLike, order: int, cutoff: float, fs: float) -> FloatArray:
    """PCGCleaner's zero-phase high-pass. It runs forward and backward, which doubles `order`."""
    return butterworth(as_signal(signal), order, cutoff, fs, "highpass")


def _unmuted(maxima: FloatArray) -> BoolArray:
    # Against the third loudest window, so that a huge spike or two do not make the heart count as muted.
    loudest = np.sort(maxima)[-3:]
    return np.asarray(maxima > max(1e-3 * loudest[0], 1e-5 * loudest[-1]))


def schmidt_spike_removal(signal: ArrayLike, fs: float) -> FloatArray:
    """Zero friction spikes (PCGCleaner, after Schmidt et al. 2010).

    While the largest maximum among 500 ms windows is over three times their median, the half-wave that holds it
    is set to zero, from zero crossing to zero crossing within that window.

    The thesis leaves two cases open. Muted windows (60 dB down) stay out of the median, which would otherwise be
    zero and erase everything; and a last, shorter window is cleaned but does not count in the median.
    Below about 40 bpm most windows hold no heart sound, and the rule takes S1 and S2 for spikes.
    """
    samples = as_signal(signal)
    check_positive(fs=fs)
    size = max(round(_SPIKE_WINDOW_S * fs), 1)
    maxima = np.maximum.reduceat(np.abs(samples), np.arange(0, len(samples), size))
    counted = np.flatnonzero(_unmuted(maxima)[: len(samples) // size])
    # Each pass zeroes at least one more sample, so the loop ends.
    while len(counted := counted[maxima[counted] > 0]):
        worst = int(maxima.argmax())
        if maxima[worst] <= _SPIKE_FACTOR * np.median(maxima[counted]):
            break
        window = samples[worst * size : (worst + 1) * size]
        top = int(np.abs(window).argmax())
        outside = np.r_[-1, np.flatnonzero(window * np.sign(window[top]) <= 0), len(window)]
        after = np.searchsorted(outside, top)
        window[outside[after - 1] + 1 : outside[after]] = 0
        maxima[worst] = np.abs(window).max()
    return samples


def homomorphic_from_magnitude(magnitude: FloatArray, fs: float, lpf_frequency: float = 8) -> FloatArray:
    """The homomorphic envelope, for a caller that has the analytic signal's magnitude already."""
    peak = float(magnitude.max())
    logarithm = np.log(np.maximum(magnitude / (peak or 1.0), _ENVELOPE_FLOOR))
    return np.asarray(peak * np.exp(butterworth(logarithm, 1, lpf_frequency, fs, "lowpass")))


def homomorphic_envelope_with_hilbert(signal: ArrayLike, fs: float, lpf_frequency: float = 8) -> FloatArray:
    """PCGCleaner's envelope: exp(low-pass(log |analytic signal|)), by a zero-phase first-order Butterworth.

    It is not normalised. It is as long as the signal, where the R package's is one sample shorter.
    """
    return homomorphic_from_magnitude(analytic_magnitude(as_signal(signal)), fs, lpf_frequency)


def normalize_signal(signal: ArrayLike) -> FloatArray:
    """PCGCleaner's normalisation: less the mean, over the standard deviation (with n - 1, as in R).

    The thesis says that this limits the signal to -1 to 1; it does not. A constant signal gives zeros.
    """
    samples = as_signal(signal)
    if is_silent(samples):
        return np.zeros_like(samples)
    return np.asarray((samples - samples.mean()) / samples.std(ddof=1))


@dataclass(frozen=True)
class Cleaned:
    """The steps of PCGCleaner's workflow, each shaped like the signal."""

    filtered: FloatArray
    despiked: FloatArray
    envelope: FloatArray


def filter_band(samples: FloatArray, fs: float, band_hz: tuple[float, float] = BAND_HZ, order: int = 2) -> FloatArray:
    if is_silent(samples):
        return np.zeros_like(samples)
    # At a low sample rate, nothing lies above the usual upper edge.
    if not (band_hz[1] == BAND_HZ[1] and fs / 2 <= band_hz[1]):
        samples = butterworth(samples, order, band_hz[1], fs, "lowpass")
    return butterworth(samples, order, band_hz[0], fs, "highpass")


def clean_signal(signal: ArrayLike, fs: float, *, band_hz: tuple[float, float] = BAND_HZ, order: int = 2) -> Cleaned:
    """PCGCleaner's workflow: low-pass, high-pass, spike removal, envelope.

    The thesis's example code gives the raw signal to both filters. Its text chains them, as is done here.
    """
    filtered = filter_band(as_signal(signal), fs, band_hz, order)
    despiked = schmidt_spike_removal(filtered, fs)
    return Cleaned(filtered, despiked, homomorphic_envelope_with_hilbert(despiked, fs))
