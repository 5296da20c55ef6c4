"""Turns samples that wrapped round, as integers do when they overflow, into clipped ones.

A peak that wraps jumps from one end of the range to the other and back, which sounds like a loud extra beat. It is
detected by linear prediction from the two samples before: the error is the whole range, just where the prediction
leaves the range. The range is that of all the input so far, so the converter's width and any later gain do not matter.
The first loud sound of a recording can look the same, so nothing is changed until some peaks have wrapped and returned.
"""

import math

import numpy as np

from ..arrays import FloatArray
from .kernel import NEGLIGIBLE, kernel

_LONGEST_S = 0.05  # beyond the range: half a period at 10 Hz. After that, the way back is taken to have been missed
_SETTLING = 64  # samples, over which the error is averaged
_OF_RANGE, _NEAR_END = 0.8, 0.1  # the least error; how far short of the range's end the prediction may fall
_OVER_LAST, _OVER_MEAN = 4.0, 10.0  # times the last error, and the mean one. Noise jumps too, but all the time
_TOLERANCE = 0.15  # of a jump's difference from the range
_MIN_PEAKS, _MAX_PEAKS = 3, 12  # peaks that wrapped and returned, less those that did not return
_LAST, _SLOPE, _TOP, _BOTTOM, _LAST_ERROR, _MEAN_ERROR, _TURNS, _BEYOND, _PEAKS, _SPAN, _SEEN = range(11)


@kernel
def _clamp(block: FloatArray, states: FloatArray, longest: int, counts: FloatArray) -> None:
    for channel in range(block.shape[1]):
        state = states[channel]
        last, slope, top, bottom = state[_LAST], state[_SLOPE], state[_TOP], state[_BOTTOM]
        last_error, mean, turns, beyond = state[_LAST_ERROR], state[_MEAN_ERROR], state[_TURNS], state[_BEYOND]
        for n in range(len(block)):
            sample, predicted = block[n, channel], last + slope
            top, bottom = sample if sample > top else top, sample if sample < bottom else bottom
            error, span = abs(sample - predicted), top - bottom
            wraps = error > span / 2 and (turns != 0 or state[_PEAKS] >= _MIN_PEAKS)
            clear = error > _OF_RANGE * span and error > _OVER_LAST * last_error and error > _OVER_MEAN * mean
            if clear and not wraps:
                past = predicted - top if sample < predicted else bottom - predicted
                wraps = slope * (sample - predicted) < 0 and past > -_NEAR_END * span and state[_SEEN] + n > _SETTLING
            if wraps:
                if span > (1 + _TOLERANCE) * state[_SPAN]:  # the range has grown, so those were no wraps
                    state[_PEAKS], state[_SPAN] = 0.0, span
                turn = 1.0 if sample < predicted else -1.0
                turns, slope = turns + turn, sample + turn * span - last
                state[_PEAKS] += turns == 0 and clear and error < (1 + _TOLERANCE) * span and state[_PEAKS] < _MAX_PEAKS
            else:
                slope, last_error, mean = sample - last, error, mean + (error + NEGLIGIBLE - mean) / _SETTLING
            last, beyond = sample, beyond + 1 if turns else 0.0
            if beyond > longest:
                turns, state[_PEAKS] = 0.0, state[_PEAKS] - (state[_PEAKS] > 0)
            if turns and state[_PEAKS] >= _MIN_PEAKS:
                block[n, channel] = top if turns > 0 else bottom
                counts[channel] += 1
        state[_LAST], state[_SLOPE], state[_TOP], state[_BOTTOM] = last, slope, top, bottom
        state[_LAST_ERROR], state[_MEAN_ERROR], state[_TURNS], state[_BEYOND] = last_error, mean, turns, beyond
        state[_SEEN] += len(block)


class WrapGuard:
    """Works in place, on finite (samples, channels). No delay. `counts` has each channel's clamped samples."""

    def __init__(self, sample_rate: int, channels: int) -> None:
        self._longest, self._channels = round(_LONGEST_S * sample_rate), channels
        self.reset()

    def reset(self) -> None:
        self._states, self.counts = np.zeros((self._channels, _SEEN + 1)), np.zeros(self._channels)
        self._states[:, _TOP], self._states[:, _BOTTOM] = -math.inf, math.inf

    def process(self, block: FloatArray) -> FloatArray:
        _clamp(block, self._states, self._longest, self.counts)
        return block
