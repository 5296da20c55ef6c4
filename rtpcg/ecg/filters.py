"""The two filters of an ECG: one for finding its complexes, and one for drawing it."""

import numpy as np

from ..arrays import FloatArray
from ..dsp.design import butterworth, notch
from ..dsp.filters import band_pass

QRS_BAND_HZ = (8.0, 30.0)
MONITOR_BAND_HZ = (0.5, 60.0)
_MAINS_HZ = (50, 60)


def qrs_filter(rate: int) -> FloatArray:
    """Its notches are wide, so that hum which comes and goes does not ring."""
    return np.vstack([band_pass(*QRS_BAND_HZ, 2, rate), *(notch(hz, 25, rate) for hz in _MAINS_HZ)])


def monitor_filter(rate: int) -> FloatArray:
    """Without drift and hum. It bends the ST segment, as a bedside monitor's does."""
    low, high = MONITOR_BAND_HZ
    drift, hiss = butterworth(1, low, "highpass", rate), butterworth(2, high, "lowpass", rate)
    return np.vstack([drift, hiss, *(notch(hz, 3, rate) for hz in _MAINS_HZ)])
