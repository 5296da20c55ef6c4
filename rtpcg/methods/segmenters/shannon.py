"""Segmentation by the Shannon-energy envelogram, which the notes "PCG Signal Processing" show in one figure.

The figure's three steps are those of Liang, Lukkarinen and Hartimo, Computers in Cardiology 24:105, 1997. The notes
give no values, so those below are this project's.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from ...arrays import FloatArray, IntArray
from ...results import Sound
from ..cleaning.pcgcleaner import filter_band, normalize_signal
from ..signals import as_signal, check_duration, resample
from .liu import shannon_energy_envelope
from .peaks import sounds_around

_RATE = 1000
_SPLIT_S = 0.12  # closer peaks are parts of one sound
_SYSTOLE_RANGE_S = (0.15, 0.5)
_SYSTOLE_TOLERANCE = 0.2


def _usual_intervals(peaks: IntArray) -> tuple[float, float] | None:
    """Systole and diastole, from the gaps that are shorter and longer than both their neighbours."""
    gaps = np.diff(peaks)
    plausible = gaps[(gaps >= _SYSTOLE_RANGE_S[0] * _RATE) & (gaps <= _SYSTOLE_RANGE_S[1] * _RATE)]
    padded = np.r_[np.inf, gaps, np.inf]
    short = gaps[(gaps <= padded[:-2]) & (gaps <= padded[2:]) & np.isin(gaps, plausible)]
    if not len(short):
        return None
    systole = float(np.median(short))
    long = gaps[gaps > systole]
    return systole, float(np.median(long)) if len(long) else systole


def _recovered(envelope: FloatArray, peaks: IntArray, weak: IntArray, systole: float, diastole: float) -> IntArray:
    """Where a gap is too long to be one diastole, add the highest weak peaks: as many as there is room for."""
    found = list(peaks)
    for start, end in pairwise(peaks):
        if end - start > diastole + systole / 2:
            inside = weak[np.searchsorted(weak, start, "right") : np.searchsorted(weak, end)]
            lost = max(round(2 * (end - start) / (systole + diastole)) - 1, 1)
            found += list(inside[np.argsort(-envelope[inside])[:lost]])
    return np.sort(np.array(found, np.int64))


def _pairs(peaks: IntArray, systole: float) -> IntArray:
    """S1 and S2 in turn: neighbours about one systole apart, the closest fits first. The rest are artefacts."""
    misfit = np.abs(np.diff(peaks) / systole - 1)
    taken = np.zeros(len(peaks), bool)
    for index in np.argsort(misfit):
        if misfit[index] <= _SYSTOLE_TOLERANCE and not taken[index : index + 2].any():
            taken[index : index + 2] = True
    return peaks[taken]


def shannon_segment(signal: ArrayLike, fs: float, *, threshold: float = 0.5, recover: bool = True) -> list[Sound]:
    """S1 and S2 from the standardised average Shannon energy of the 25 to 400 Hz band (Liang et al. 1997).

    Peaks count from `threshold` standard deviations over the mean. With `recover`, gaps too long for a diastole are
    searched for lost peaks, down to the envelope's median. Systole is the shorter and steadier interval: peaks one
    systole apart are S1 and S2, and the others are dropped as artefacts.
    """
    samples = as_signal(signal)
    check_duration(samples, fs, 1)
    envelope = normalize_signal(shannon_energy_envelope(filter_band(resample(samples, fs, _RATE), _RATE), _RATE))
    floor = float(np.median(envelope))
    weak = find_peaks(envelope, height=floor + 1e-3, distance=_SPLIT_S * _RATE)[0]
    peaks = weak[envelope[weak] > threshold]
    intervals = _usual_intervals(peaks)
    if intervals is None:
        return []
    peaks = _pairs(_recovered(envelope, peaks, weak, *intervals) if recover else peaks, intervals[0])
    levels = floor + 0.1 * (envelope[peaks] - floor)
    return sounds_around(envelope, _RATE, peaks, ["S1", "S2"] * (len(peaks) // 2), levels)
