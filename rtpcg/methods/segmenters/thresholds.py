"""The segmenter of Liu et al. (section 3.3.5), on any of their three envelopes."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ...results import Sound
from ..signals import as_signal, check_duration, check_positive
from .envelopes import LIU_RATE, fahf_envelope, hilbert_envelope, liu_preprocess, shannon_energy_envelope
from .peaks import kinds_by_interval, sounds_around

COEFFICIENT = 2.0
_MERGE_S, _SEARCH_S = 0.13, 0.8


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
    """S1 and S2 from an envelope shaped (n,) or (n, channels), by the rules of Liu et al.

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
