"""Where a QRS complex peaks, and where it begins."""

import numpy as np

from ..arrays import FloatArray

RATE = 500
WAVE_LENGTH = 128  # samples that are kept of each complex. It begins no sooner than halfway
_SMOOTH = np.hanning(11)[1:-1] / np.hanning(11).sum()
_EDGE = len(_SMOOTH) // 2
_WIDEST = round(0.11 * RATE)  # from the start of a complex to its peak
_FLAT = round(0.014 * RATE)
_FLAT_SLOPE = 0.045  # of the steepest slope
_OVER_NOISE = 2.5


def r_peak(wave: FloatArray) -> int:
    """The largest deflection from the level before the complex."""
    first = WAVE_LENGTH // 2
    level = wave[first - 20 : first].sum() / 20
    return first + int(np.abs(np.convolve(wave[first - _EDGE :], _SMOOTH, "valid") - level).argmax())


def q_onset(wave: FloatArray, peak: int) -> int:
    """The end of the last flat stretch before `peak`. `wave` should be a mean of several complexes."""
    slope = np.abs(np.diff(np.convolve(wave, _SMOOTH, "valid")))
    peak -= _EDGE
    near = slope[peak - _WIDEST : peak]
    threshold = max(_FLAT_SLOPE * slope[peak - _WIDEST :].max(), _OVER_NOISE * np.sort(slope[:peak])[peak // 4])
    steepest = len(near) - _WIDEST // 2 + int(near[-(_WIDEST // 2) :].argmax())
    flat = np.flatnonzero(np.convolve(near[:steepest] < threshold, np.ones(_FLAT), "valid") == _FLAT)
    return peak + _EDGE - _WIDEST + (int(flat[-1]) + _FLAT if len(flat) else int(near[:steepest].argmin()))
