"""Where S1 and S2 lie after the R wave, estimated from the last beats of one channel of sound.

It combines the sounds that the detector heard with the ensemble average of the band energies, aligned on the
R waves. Noise does not keep time with the ECG, so it averages out of the second.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...results import Sound

BAND_EDGES_HZ = (20, 35, 60, 100, 180, 400)
HOP_S = 0.01
BEFORE, AFTER = 14, 66  # frames around the R wave
FEWEST_BEATS, MOST_BEATS = 2, 24
USUAL_S1_S = 0.06  # from the R wave to its centre
_OFFSETS = HOP_S * (np.arange(-BEFORE, AFTER) + 0.5)
_S1_RANGE_S = (-0.03, 0.19)
_SURE = 0.9
_BEATS_TO_CONTRADICT = 5  # after which clear sounds that keep no time with the R waves are another heart's

# Chosen on the training rows of CinC 2016's subset a, clean and under noise.
_S1_SPREAD_S, _S2_SPREAD_S = 0.035, 0.06  # between people
_VOTE_SPREAD_S = 0.025
_VOTE_WEIGHT, _CONTRAST_WEIGHT, _MOST_CONTRAST = 9.0, 1.5, 3.0
_VOTE_SIGNIFICANCE = 12.0
_LEAST_SIGNIFICANCE = (2, 8), (5.4, 7.0)  # by the number of beats. Noise gives about 3, and 5.3 once in a hundred
_DOUBTFUL_OUTLIERS, _CONTRARY_OUTLIERS = 0.15, 0.5  # for each beat
_SMOOTHING = np.maximum(1 - np.abs(_OFFSETS[:, None] - _OFFSETS) / 0.035, 0)
_SMOOTHING /= _SMOOTHING.sum(axis=1, keepdims=True)


class BeatTemplate(NamedTuple):
    s1: float  # the centres, in seconds after the R wave
    s2: float
    s1_level: float  # the usual log energy there
    s2_level: float
    heard: bool  # something in the sound keeps time with the R waves
    doubted: bool  # some clear sounds keep no time with them
    contradicted: bool  # the sound is clear, and keeps another time


def log_energies(energies: FloatArray) -> FloatArray:
    """The row of one beat, from the (BEFORE + AFTER, bands) `energies` around its R wave."""
    return np.asarray(np.log(_SMOOTHING @ energies + 1e-30))


def level_of(energies: FloatArray) -> FloatArray:
    """One figure for each frame."""
    return np.asarray(np.log(energies.sum(axis=-1) + 1e-30))


def _contrast(rows: FloatArray) -> FloatArray:
    """How far each moment of the beat stands out, in standard errors. Quiet beats and clear bands count most."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    count = len(rows)
    spread = np.minimum(np.abs(rows - rows.mean(axis=0)), 3).mean(axis=1, keepdims=True)
    weights = 1 / (spread + 0.15) ** 2
    weights /= weights.sum(axis=0)
    mean = (weights * rows).sum(axis=0)
    variance = ((weights * (rows - mean)) ** 2).sum(axis=0).mean(axis=0) * count / (count - 1) + 1e-3
    scores = mean / np.sqrt(variance)
    shares = np.sqrt(np.maximum((scores**2).mean(axis=0) - 0.8, 0.02))
    return np.asarray(scores @ shares / math.sqrt(shares @ shares))


def _best(evidence: FloatArray, expected: float, spread: float, low: float, high: float) -> int:
    log_posterior = evidence - 0.5 * ((_OFFSETS - expected) / spread) ** 2
    return int(np.where((low <= _OFFSETS) & (high >= _OFFSETS), log_posterior, -np.inf).argmax())


def fit_template(beats: Sequence[float], rows: Sequence[FloatArray], sounds: Sequence[Sound]) -> BeatTemplate:
    """From the times of R waves, the `log_energies` of each, and the `sounds` that were heard among them."""
    stacked, count = np.array(rows), len(rows)
    cycle = min(median(b - a for a, b in pairwise(beats)), 1.5)
    contrast = _contrast(stacked)
    heard = np.array([(s.centre, s.confidence) for s in sounds if not s.inferred]).reshape(-1, 2)
    apart = heard[:, :1] - np.array(beats)
    which, _ = near = np.nonzero((apart > _OFFSETS[0]) & (apart < _OFFSETS[-1]))
    offsets, confidences = apart[near], heard[which, 1]
    votes = confidences @ np.exp(-0.5 * ((offsets[:, None] - _OFFSETS) / _VOTE_SPREAD_S) ** 2) / (count + 1)
    evidence = _VOTE_WEIGHT * votes + _CONTRAST_WEIGHT * contrast / max(1, contrast.max() / _MOST_CONTRAST)
    first = _best(evidence, USUAL_S1_S, _S1_SPREAD_S, *_S1_RANGE_S)
    s1 = float(_OFFSETS[first])
    expected = (s1 + USUAL_S1_S) / 2 + 0.345 * cycle**0.45  # systole shortens less than the cycle does
    second = _best(evidence, expected, _S2_SPREAD_S, s1 + 0.13, max(min(s1 + 0.75 * cycle, 0.6), s1 + 0.15))
    s2 = float(_OFFSETS[second])
    fitting = np.zeros(len(heard), bool)
    fitting[which[np.minimum(np.abs(offsets - s1), np.abs(offsets - s2)) < 0.1]] = True
    among = (apart > 0).any(axis=1) & (np.where(apart > 0, apart, np.inf).min(axis=1, initial=np.inf) < cycle)
    sure = heard[:, 1] >= _SURE
    outliers = int((among & ~fitting & sure).sum())
    levels = np.median(level_of(np.exp(stacked[:, (first, second)])), axis=0)
    significance = max(
        max(votes[first], votes[second]) * _VOTE_SIGNIFICANCE, contrast[first] + max(contrast[second], 0) / 2
    )
    in_time = bool(significance > np.interp(count, *_LEAST_SIGNIFICANCE))
    unrelated = not in_time and count >= _BEATS_TO_CONTRADICT and (among & sure).sum() > count
    return BeatTemplate(
        s1,
        s2,
        float(levels[0]),
        float(levels[1]),
        heard=in_time,
        doubted=outliers > _DOUBTFUL_OUTLIERS * count + 0.5,
        contradicted=bool(unrelated or outliers > _CONTRARY_OUTLIERS * count + 1),
    )
