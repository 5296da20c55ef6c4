"""Tracks the cycle from how the sound repeats, with no need of an S1 or an S2.

A running autocorrelation of five band envelopes covers every lag that a heart can have. Its peak is
the period. What was heard one period ago, averaged over the last beats, is a template of the beat, which
predicts the next frames. All that goes to the network as evidence, and decides nothing by itself: a clock
repeats too, a fibrillating heart does not, and twice the period fits as well as the period.
"""

import math

import numpy as np

from ...arrays import FloatArray
from ...dsp.kernel import kernel
from ...results import FRAME_S, LONGEST_CYCLE_S, SHORTEST_CYCLE_S
from ..features import ALL_BANDS, FEATURES

_GROUPS = 5  # of two bands each: their edges are 20, 50, 100, 190, 350 and 630 Hz
_SHORTEST, _LAGS = round(SHORTEST_CYCLE_S / FRAME_S), round(LONGEST_CYCLE_S / FRAME_S)
_AHEAD = (-2, 2, 6, 10)  # the frames, from now, at which the template is read

# The columns that the tracker adds to the features.
STRENGTH, PERIOD, _MATCH, _BAND_STRENGTHS = range(FEATURES, FEATURES + 4)
_TEMPLATE = _BAND_STRENGTHS + _GROUPS
INPUTS = _TEMPLATE + len(_AHEAD) * _GROUPS

_SMOOTHING = 0.5  # of the loudness, from frame to frame
_MEAN_STEP, _LONG_STEP, _SHORT_STEP = (FRAME_S / memory_s for memory_s in (1.5, 4.0, 0.4))
_LARGEST = 1.5  # a thump counts no more than a sound that is 16 dB over the mean
_STEADY_VARIANCE = 0.004  # a variance below this is a steady sound, however well it repeats
_SHORT_WEIGHT = 0.35  # of the last moments in the choice of the lag, so that it follows each beat
_LAG_PENALTY = 0.12 * FRAME_S  # so that a multiple of the period loses a tie
_LEAST_WEIGHT = 0.02
_NEW_BEAT = 0.5  # its share in the template
_SMOOTH, _MEAN, _WEIGHT = range(3)
_PAST, _BEAT, _LONG, _SHORT = range(4)


@kernel
def _track(
    features: FloatArray, seen: int, levels: FloatArray, lines: FloatArray, scores: FloatArray, out: FloatArray
) -> None:
    for channel in range(features.shape[1]):
        level, line = levels[channel], lines[channel]
        for frame in range(len(features)):
            now, row = features[frame, channel], out[frame, channel]
            for column in range(FEATURES):
                row[column] = now[column]
            # The rings run backwards and are written twice, so that entry `at + lag` is `lag` frames old.
            at = _LAGS - 1 - (seen + frame) % _LAGS
            for lag in range(_LAGS):
                scores[lag] = 0.0
            weights = 0.0
            for g in range(_GROUPS):
                heard = (now[2 * g] + now[2 * g + 1] + now[ALL_BANDS + 2 * g] + now[ALL_BANDS + 2 * g + 1]) / 4
                level[_SMOOTH, g] += max(_SMOOTHING, 1 / (seen + frame + 1)) * (heard - level[_SMOOTH, g])
                level[_MEAN, g] += max(_MEAN_STEP, 1 / (seen + frame + 1)) * (level[_SMOOTH, g] - level[_MEAN, g])
                change = np.float32(min(max(level[_SMOOTH, g] - level[_MEAN, g], -_LARGEST), _LARGEST))
                line[_PAST, g, at] = line[_PAST, g, at + _LAGS] = change
                past, long, short = line[_PAST, g, at:], line[_LONG, g], line[_SHORT, g]
                for lag in range(_LAGS):
                    long[lag] += np.float32(_LONG_STEP) * (change * past[lag] - long[lag])
                    short[lag] += np.float32(_SHORT_STEP) * (change * past[lag] - short[lag])
                # A periodic band gets more weight: a murmur may stand alone above the rumble.
                weight = level[_WEIGHT, g] + _LEAST_WEIGHT
                by_long = np.float32(weight / (long[0] + _STEADY_VARIANCE))
                by_short = np.float32(weight * _SHORT_WEIGHT / (max(short[0], long[0]) + _STEADY_VARIANCE))
                for lag in range(_LAGS):
                    scores[lag] += by_long * long[lag] + by_short * short[lag]
                weights += weight
            period, best = _LAGS - 1, -math.inf
            for lag in range(_SHORTEST, _LAGS - 1):
                score = scores[lag] * (1 - _LAG_PENALTY * lag)
                if score > best and scores[lag - 1] <= scores[lag] >= scores[lag + 1]:
                    period, best = lag, score
            strength = match = 0.0
            for g in range(_GROUPS):
                long, short, beat = line[_LONG, g], line[_SHORT, g], line[_BEAT, g]
                correlation = min(max(long[period] / (long[0] + _STEADY_VARIANCE), 0.0), 1.0)
                share = (level[_WEIGHT, g] + _LEAST_WEIGHT) / weights
                strength += share * correlation
                match += share * short[period] / (max(short[0], long[0]) + _STEADY_VARIANCE)
                level[_WEIGHT, g] += _SHORT_STEP * (correlation**2 - level[_WEIGHT, g])
                beat[at] = beat[at + _LAGS] = _NEW_BEAT * line[_PAST, g, at] + (1 - _NEW_BEAT) * beat[at + period]
                row[_BAND_STRENGTHS + g] = 2 * correlation
                for tap in range(len(_AHEAD)):
                    row[_TEMPLATE + tap * _GROUPS + g] = (
                        3 * correlation * beat[at + min(period - _AHEAD[tap], _LAGS - 1)]
                    )
            row[STRENGTH], row[PERIOD] = strength, 2 * strength * math.log(period * FRAME_S)
            row[_MATCH] = min(max(match, -1.0), 1.5)


class CycleTracker:
    """Adds what it knows of the cycle to each frame of features. No delay.

    Column STRENGTH is the correlation of one cycle with the next, from 0 to 1.
    """

    def __init__(self, channels: int = 1) -> None:
        self._levels = np.zeros((channels, 3, _GROUPS))
        self._lines = np.zeros((channels, 4, _GROUPS, 2 * _LAGS), np.float32)
        self._scores = np.zeros(_LAGS, np.float32)  # work space
        self._seen = 0

    def reset(self) -> None:
        self._levels[:] = self._lines[:] = self._seen = 0

    def process(self, features: FloatArray) -> FloatArray:
        """From float32 (frames, channels, FEATURES) to (frames, channels, INPUTS)."""
        out = np.empty((*features.shape[:2], INPUTS), np.float32)
        _track(features, self._seen, self._levels, self._lines, self._scores, out)
        self._seen += len(features)
        return out
