"""A causal homomorphic envelope: analytic signal, logarithm, first-order low-pass, exponential."""

import math
from functools import cache

import numpy as np
from scipy.special import ellipj, ellipk

from ..arrays import FloatArray
from .kernel import NEGLIGIBLE, kernel

CUTOFF_HZ = 8.0
DELAY_S = 0.02  # where it best matches the whole-file form on heart recordings
_QUADRATURE_FROM_HZ = 20.0
_SECTIONS = 4  # first-order all-passes, half in each branch; more would only add delay
_FLOOR = 1e-9
# Without a floor that follows the signal, a zeroed spike or a gated gap drags the logarithm down for long.
_RELATIVE_FLOOR = 0.05


@cache
def _all_pass_pair(sample_rate: int) -> FloatArray:
    """Coefficients of two all-pass chains, interleaved, whose outputs are 90 degrees apart with equal ripple."""
    low, high = (math.tan(math.pi * hz / sample_rate) for hz in (_QUADRATURE_FROM_HZ, 0.3 * sample_rate))
    parameter = 1 - (low / high) ** 2
    sn, cn, _, _ = ellipj((2 * np.arange(_SECTIONS) + 1) / (2 * _SECTIONS) * ellipk(parameter), parameter)
    poles = low * sn / cn
    return np.asarray((poles - 1) / (poles + 1))


@kernel
def _follow(block: FloatArray, pair: FloatArray, step: float, states: FloatArray, out: FloatArray) -> None:
    for n in range(block.shape[0]):
        for channel in range(block.shape[1]):
            real = imaginary = block[n, channel]
            for s in range(_SECTIONS):
                y = pair[s] * real + states[channel, s]
                states[channel, s] = real - pair[s] * y if abs(y) + abs(real) > NEGLIGIBLE else 0.0
                real, imaginary = imaginary, y
            floor = _FLOOR + _RELATIVE_FLOOR * states[channel, _SECTIONS + 1]
            level = math.log(real * real + imaginary * imaginary + floor * floor) / 2
            states[channel, _SECTIONS] += step * (level - states[channel, _SECTIONS])
            out[n, channel] = states[channel, _SECTIONS + 1] = math.exp(states[channel, _SECTIONS])


class Envelope:
    """The envelope of a band-passed signal, DELAY_S behind it."""

    def __init__(self, sample_rate: int, channels: int = 1) -> None:
        self._pair = _all_pass_pair(sample_rate)
        self._step = 1 - math.exp(-2 * math.pi * CUTOFF_HZ / sample_rate)
        self._channels = channels
        self.reset()

    def reset(self) -> None:
        self._states = np.zeros((self._channels, _SECTIONS + 2))
        self._states[:, _SECTIONS] = math.log(_FLOOR) / 2

    def process(self, block: FloatArray) -> FloatArray:
        out = np.empty(block.shape)
        _follow(block, self._pair, self._step, self._states, out)
        return out
