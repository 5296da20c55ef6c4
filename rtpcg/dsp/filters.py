"""Causal filters in second-order sections."""

from functools import lru_cache

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from .design import butterworth, settled_state
from .kernel import NEGLIGIBLE, kernel

MAX_ORDER = 12


@lru_cache(maxsize=32)
def band_pass(low_hz: float, high_hz: float, order: int, sample_rate: int) -> FloatArray:
    """A Butterworth high-pass and a low-pass, each of `order`."""
    if not 0 < low_hz < high_hz < sample_rate / 2:
        raise InputError(f"The band must lie between 0 and {sample_rate / 2:g} Hz, not {low_hz:g} to {high_hz:g}.")
    if order not in range(1, MAX_ORDER + 1):
        raise InputError(f"The filter order must be from 1 to {MAX_ORDER}, not {order}.")
    high_pass = butterworth(order, low_hz, "highpass", sample_rate)
    return np.vstack((high_pass, butterworth(order, high_hz, "lowpass", sample_rate)))


@kernel
def _run(sos: FloatArray, state: FloatArray, block: FloatArray, out: FloatArray) -> None:
    for n in range(block.shape[0]):
        for channel in range(block.shape[1]):
            x = block[n, channel]
            for s in range(sos.shape[0]):
                y = sos[s, 0] * x + state[s, 0, channel]
                if abs(y) < NEGLIGIBLE:
                    y = 0.0
                state[s, 0, channel] = sos[s, 1] * x - sos[s, 4] * y + state[s, 1, channel]
                state[s, 1, channel] = sos[s, 2] * x - sos[s, 5] * y
                x = y
            out[n, channel] = x


class CausalFilter:
    """An SOS filter that carries its state from block to block. Its delay is its group delay.

    Without `compiled` it is far slower, but starts at once.
    """

    def __init__(self, sos: FloatArray, *, compiled: bool = True) -> None:
        self._sos, self._compiled = np.ascontiguousarray(sos, float), compiled
        self._state: FloatArray | None = None

    def reset(self) -> None:
        self._state = None

    def process(self, block: FloatArray) -> FloatArray:
        """Filter `block`, float64 and shaped (samples, channels)."""
        out = np.empty(block.shape)
        if len(block):
            if self._state is None:
                # Settled on the first sample, or a DC offset would ring like a heart sound.
                self._state = settled_state(self._sos)[..., None] * block[0]
            run = _run if self._compiled else getattr(_run, "py_func", _run)
            run(self._sos, self._state, block, out)
        return out
