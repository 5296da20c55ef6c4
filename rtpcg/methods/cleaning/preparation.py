"""Two small steps of the notes "PCG Signal Processing": fixed windows, and the band of lung sounds."""

from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ...arrays import FloatArray
from ..signals import as_signal, butterworth, check_duration, check_positive, resample

_LUNG_RATE, _LUNG_BAND_HZ = 4000, (120.0, 1800.0)


def sliding_windows(signal: ArrayLike, fs: float, *, window_s: float, hop_s: float | None = None) -> FloatArray:
    """The notes' simplest segmentation: equal pieces, shaped (windows, samples). What is left over is dropped."""
    samples, hop_s = as_signal(signal), window_s if hop_s is None else hop_s
    check_positive(window_s=window_s, hop_s=hop_s)
    check_duration(samples, fs, window_s)
    return sliding_window_view(samples, max(round(window_s * fs), 1))[:: max(round(hop_s * fs), 1)].copy()


def lung_preprocess(signal: ArrayLike, fs: float) -> FloatArray:
    """The notes' lung sound: at 4 kHz, through a twelfth-order Butterworth of 120 to 1,800 Hz, here run both ways."""
    return butterworth(resample(as_signal(signal), fs, _LUNG_RATE), 6, _LUNG_BAND_HZ, _LUNG_RATE, "bandpass")
