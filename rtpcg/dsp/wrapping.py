"""Turns samples that wrapped round, as integers do when they overflow, into clipped ones.

A peak that wraps leaps from one end of the range to the other and back, which sounds like a loud extra beat. It is
told by a sample that misses the straight line through the two before it by the whole range, just where that line
leaves the range. The range is that of all the input so far, so the converter's width and any later gain do not matter.
The first loud sound of a recording can do the same, so nothing is changed until some peaks have leapt there and back.
"""

import math

import numpy as np

from ..arrays import FloatArray
from .kernel import NEGLIGIBLE, kernel

_LONGEST_S = 0.05  # beyond the range: half a period at 10 Hz. After that, the way back is taken to have been missed
_SETTLING = 64  # samples, over which the usual miss is averaged
_OF_RANGE, _NEAR_END = 0.8, 0.1  # the least miss; how far short of the range's end the line may fall
_OVER_LAST, _OVER_USUAL = 4.0, 10.0  # times the miss before it, and the usual one. Noise leaps too, but all the time
_ALIKE = 0.15  # a leap's difference from the range
_SURE, _MOST = 3, 12  # peaks that leapt there and back, less those that did not come back
_LAST, _SLOPE, _TOP, _BOTTOM, _LAST_MISS, _USUAL_MISS, _TURNS, _BEYOND, _PEAKS, _SPAN, _SEEN = range(11)


@kernel
def _clamp(block: FloatArray, states: FloatArray, longest: int, counts: FloatArray) -> None:
    for channel in range(block.shape[1]):
        state = states[channel]
        last, slope, top, bottom = state[_LAST], state[_SLOPE], state[_TOP], state[_BOTTOM]
        last_miss, usual, turns, beyond = state[_LAST_MISS], state[_USUAL_MISS], state[_TURNS], state[_BEYOND]
        for n in range(len(block)):
            sample, line = block[n, channel], last + slope
            top, bottom = sample if sample > top else top, sample if sample < bottom else bottom
            miss, span = abs(sample - line), top - bottom
            wraps = miss > span / 2 and (turns != 0 or state[_PEAKS] >= _SURE)
            clear = miss > _OF_RANGE * span and miss > _OVER_LAST * last_miss and miss > _OVER_USUAL * usual
            if clear and not wraps:
                past = line - top if sample < line else bottom - line
                wraps = slope * (sample - line) < 0 and past > -_NEAR_END * span and state[_SEEN] + n > _SETTLING
            if wraps:
                if span > (1 + _ALIKE) * state[_SPAN]:  # the range has grown, so those were no wraps
                    state[_PEAKS], state[_SPAN] = 0.0, span
                turn = 1.0 if sample < line else -1.0
                turns, slope = turns + turn, sample + turn * span - last
                state[_PEAKS] += turns == 0 and clear and miss < (1 + _ALIKE) * span and state[_PEAKS] < _MOST
            else:
                slope, last_miss, usual = sample - last, miss, usual + (miss + NEGLIGIBLE - usual) / _SETTLING
            last, beyond = sample, beyond + 1 if turns else 0.0
            if beyond > longest:
                turns, state[_PEAKS] = 0.0, state[_PEAKS] - (state[_PEAKS] > 0)
            if turns and state[_PEAKS] >= _SURE:
                block[n, channel] = top if turns > 0 else bottom
                counts[channel] += 1
        state[_LAST], state[_SLOPE], state[_TOP], state[_BOTTOM] = last, slope, top, bottom
        state[_LAST_MISS], state[_USUAL_MISS], state[_TURNS], state[_BEYOND] = last_miss, usual, turns, beyond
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
