"""A causal homomorphic envelope: analytic signal, logarithm, first-order low-pass, exponential.

The whole-file form runs its low-pass forwards and then backwards. Here the backward run starts about 30 ms ahead,
which is what makes the two agree on sharp sounds.
"""

import math
from functools import cache

import numpy as np
from scipy.special import ellipj, ellipk

from ..arrays import FloatArray
from .kernel import NEGLIGIBLE, kernel

CUTOFF_HZ = 8.0
_LOOK_AHEAD_S = 0.0315  # 64 taps at 2 kHz, which fill the vector registers
DELAY_S = _LOOK_AHEAD_S + 0.0035  # the rest is the all-passes' group delay at the pitch of heart sounds
_QUADRATURE_FROM_HZ = 20.0
_SECTIONS = 4  # first-order all-passes, half in each branch; more would only add delay
_FLOOR = 1e-9
# In nepers. Without a floor that follows the signal, a zeroed spike would drag the logarithm down for long.
_STEEPEST_FALL = 3.0
_OUT_OF_SILENCE = 6.0  # nepers: after a rise this large, the low-pass starts settled on the new level


@cache
def _all_pass_pair(sample_rate: int) -> FloatArray:
    """Coefficients of two all-pass chains, interleaved, whose outputs are 90 degrees apart with equal ripple."""
    low, high = (math.tan(math.pi * hz / sample_rate) for hz in (_QUADRATURE_FROM_HZ, 0.3 * sample_rate))
    parameter = 1 - (low / high) ** 2
    sn, cn, _, _ = ellipj((2 * np.arange(_SECTIONS) + 1) / (2 * _SECTIONS) * ellipk(parameter), parameter)
    poles = low * sn / cn
    return np.asarray((poles - 1) / (poles + 1))


@kernel
def _envelope(
    block: FloatArray,
    pair: FloatArray,
    backward: FloatArray,
    states: FloatArray,
    past: FloatArray,
    levels: FloatArray,
    out: FloatArray,
) -> None:
    kept, step = past.shape[1], backward[0]
    for channel in range(block.shape[1]):
        state = states[channel]
        for n in range(kept):
            levels[n] = past[channel, n]
        for n in range(block.shape[0]):
            real = imaginary = block[n, channel]
            for s in range(_SECTIONS):
                y = pair[s] * real + state[s]
                state[s] = real - pair[s] * y if abs(y) + abs(real) > NEGLIGIBLE else 0.0
                real, imaginary = imaginary, y
            level = math.log(np.float32(real * real + imaginary * imaginary + _FLOOR**2)) / 2
            before = levels[kept + n - 1]
            before = level if level - before > _OUT_OF_SILENCE else before
            levels[kept + n] = before + step * max(level - before, -_STEEPEST_FALL)
        for n in range(block.shape[0]):
            ahead, total = levels[n:], 0.0
            for k in range(len(backward)):
                total += backward[k] * ahead[k]
            out[n, channel] = math.exp(np.float32(total))
        for n in range(kept):
            past[channel, n] = levels[block.shape[0] + n]


class Envelope:
    """The envelope of a band-passed signal, DELAY_S behind it."""

    def __init__(self, sample_rate: int, channels: int = 1) -> None:
        self._pair = _all_pass_pair(sample_rate)
        keep = math.exp(-2 * math.pi * CUTOFF_HZ / sample_rate)
        # The backward run's impulse response. It starts settled, so the newest sample stands for all that follow.
        self._backward = keep ** np.arange(round(_LOOK_AHEAD_S * sample_rate) + 1.0)
        self._backward[:-1] *= 1 - keep
        self._channels = channels
        self.reset()

    def reset(self) -> None:
        self._states = np.zeros((self._channels, _SECTIONS))
        self._past = np.full((self._channels, len(self._backward) - 1), math.log(_FLOOR))

    def process(self, block: FloatArray) -> FloatArray:
        levels, out = np.empty(self._past.shape[1] + len(block)), np.empty(block.shape)
        _envelope(block, self._pair, self._backward, self._states, self._past, levels, out)
        return out
