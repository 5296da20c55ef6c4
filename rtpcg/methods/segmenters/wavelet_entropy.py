"""The wavelet and Shannon-entropy segmenter of Müller and Goda 2022 (WT-SE)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks, hilbert
from scipy.special import entr

from ...arrays import FloatArray, IntArray
from ...results import Sound
from ..cleaning.breathing import MULLER_RATE, muller_preprocess
from ..signals import moving_mean, moving_rms, to_unit_peak
from ..wavelets import wavelet_detail
from .peaks import kinds_by_interval, sounds_around

_SMOOTHING_S, _EDGE_SHARE = 0.06, 0.6
# The paper gives no value for these three. The second was the best of 0.13, 0.17 and 0.2 on validation recordings.
_CENTROID_REACH_S, _NEAREST_S, _RMS_WINDOW_S = 0.06, 0.2, 0.05


def _events(detail: FloatArray, rms: FloatArray) -> IntArray:
    entropy = moving_mean(entr(np.abs(detail)), MULLER_RATE, _SMOOTHING_S)
    phase = np.angle(hilbert(entropy - entropy.mean()))
    # A step up from -π to π is a wrap, not a crossing.
    rising = np.flatnonzero((phase[:-1] < 0) & (phase[1:] >= 0) & (np.diff(phase) < np.pi))
    reach = round(_CENTROID_REACH_S * MULLER_RATE)
    around = np.clip(rising[:, None] + np.arange(-reach, reach + 1), 0, len(rms) - 1)
    centroids = np.round(np.average(around, axis=1, weights=rms[around] + 1e-12)).astype(np.int64)
    marks = np.zeros(len(rms))
    marks[centroids] = rms[centroids]
    return np.asarray(find_peaks(marks, distance=_NEAREST_S * MULLER_RATE)[0])


def wavelet_entropy_segment(signal: ArrayLike, fs: float) -> list[Sound]:
    """S1 and S2 by the WT-SE method of Müller and Goda 2022, after their preprocessing but with the ends kept.

    The Shannon entropy -|x| ln |x| of the level 4 details of db6 (31 to 62 Hz) is smoothed over 60 ms. Where its
    Hilbert phase rises through zero there is a sound, which is moved to the centroid of the RMS within 60 ms. Of two
    within 200 ms the louder stays. A sound ends at 60% of its RMS, and the shorter interval is systole. The paper's
    removal of outlying intervals is in `cycle_features`, where intervals are used.
    """
    detail = to_unit_peak(wavelet_detail(muller_preprocess(signal, fs, trim_s=0), "db6", 4))
    rms = moving_rms(detail, MULLER_RATE, _RMS_WINDOW_S)
    events = _events(detail, rms)
    return sounds_around(rms, MULLER_RATE, events, kinds_by_interval(events), _EDGE_SHARE * rms[events])
