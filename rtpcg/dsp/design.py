"""The few textbook filter designs that the live path needs.

Importing `scipy.signal` takes longer than all the rest of a start, so they are written out here. The tests hold
each against SciPy's.
"""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..arrays import FloatArray

_Poles = NDArray[np.complex128]


def _prototype(order: int) -> _Poles:
    """One of each conjugate pair of an analogue Butterworth low-pass at 1 rad/s, the least resonant first."""
    return -np.exp(1j * np.pi * np.arange(1 + order % 2, order, 2) / (2 * order))


def _warped(hz: float, sample_rate: float) -> float:
    return math.tan(math.pi * hz / sample_rate)


def _denominators(analogue: _Poles) -> FloatArray:
    poles = (1 + analogue) / (1 - analogue)
    return np.column_stack((np.ones(len(poles)), -2 * poles.real, np.abs(poles) ** 2))


def _with_unit_gain(above: FloatArray, below: FloatArray, at: complex) -> FloatArray:
    powers = at ** -np.arange(3.0)
    return np.hstack((above * np.abs((below @ powers) / (above @ powers))[:, None], below))


def butterworth(order: int, cutoff_hz: float, kind: Literal["lowpass", "highpass"], sample_rate: float) -> FloatArray:
    """Second-order sections, shaped (sections, 6) as SciPy has them."""
    edge, sign = _warped(cutoff_hz, sample_rate), 1.0 if kind == "lowpass" else -1.0
    below = _denominators(edge * _prototype(order))  # both kinds have the same poles
    above = np.tile((1, 2 * sign, 1), (len(below), 1))
    if order % 2:
        above, below = np.vstack(((1, sign, 0), above)), np.vstack(((1, (edge - 1) / (edge + 1), 0), below))
    return _with_unit_gain(above, below, sign)


def butterworth_band(low_hz: float, high_hz: float, sample_rate: float) -> FloatArray:
    """The two sections of a fourth-order Butterworth band-pass."""
    low, high = _warped(low_hz, sample_rate), _warped(high_hz, sample_rate)
    half = _prototype(2) * (high - low) / 2
    below = _denominators(half + np.array((1, -1)) * np.sqrt(half**2 - low * high))
    centre = 1j * math.sqrt(low * high)
    return _with_unit_gain(np.tile((1.0, 0, -1), (2, 1)), below, (1 + centre) / (1 - centre))


def notch(centre_hz: float, width_hz: float, sample_rate: float) -> FloatArray:
    """One section, 3 dB down over `width_hz` (Orfanidis, Introduction to Signal Processing, 11.3)."""
    gain, cosine = 1 / (1 + _warped(width_hz, sample_rate)), math.cos(2 * math.pi * centre_hz / sample_rate)
    return np.array((gain, -2 * gain * cosine, gain, 1, -2 * gain * cosine, 2 * gain - 1))


def kaiser_size(stop_band_db: float, width: float) -> tuple[int, float]:
    """Kaiser's taps and beta for a stop band of over 50 dB, and a transition `width` as a share of Nyquist."""
    return math.ceil((stop_band_db - 7.95) / 2.285 / (math.pi * width) + 1), 0.1102 * (stop_band_db - 8.7)


def settled_state(sos: FloatArray) -> FloatArray:
    """The state, shaped (sections, 2), in which an input that has always been 1 leaves the sections."""
    outputs = np.cumprod(sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1))
    inputs = np.concatenate(([1.0], outputs[:-1]))
    return np.column_stack((outputs - sos[:, 0] * inputs, sos[:, 2] * inputs - sos[:, 5] * outputs))
