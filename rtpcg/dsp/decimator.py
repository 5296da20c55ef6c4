"""A low-delay change of sample rate."""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import i0

from ..arrays import FloatArray, IntArray
from .design import kaiser_size
from .kernel import kernel

_STOP_BAND_DB = 65
_STRIDE = 32  # taps are padded with zeros to a multiple of this, so that all go through vector instructions
_MAX_TABLE = 2**19  # coefficients; a ratio that needs more uses the nearest of fewer phases


@lru_cache(maxsize=8)
def _design(input_rate: int, output_rate: int, pass_share: float) -> FloatArray:
    """A Kaiser-windowed sinc for each position of an output sample between two input samples."""
    if input_rate == output_rate:
        return np.ones((1, 1), np.float32)
    cutoff = min(input_rate, output_rate) / input_rate  # of the input's Nyquist frequency
    taps, beta = kaiser_size(_STOP_BAND_DB, 2 * (1 - pass_share) * cutoff)
    reach = taps // 2
    phases = min(output_rate // math.gcd(input_rate, output_rate), _MAX_TABLE // taps)
    distance = np.arange(-reach, reach + 1) - np.arange(phases)[:, None] / phases
    table: FloatArray = np.sinc(cutoff * distance) * i0(beta * np.sqrt(1 - (distance / (reach + 1)) ** 2))
    # Equal gain in every phase, or a DC offset would come out as a tone.
    table /= table.sum(axis=1, keepdims=True)
    return table.astype(np.float32)


@kernel
def _resample(
    block: FloatArray,
    offset: FloatArray,
    history: FloatArray,
    table: FloatArray,
    position: int,
    step: int,
    unit: int,
    line: FloatArray,
    places: IntArray,
    out: FloatArray,
) -> None:
    """Single precision is twice as fast. The `offset` goes around the filter, so that it adds no rounding noise."""
    phases, taps = table.shape
    kept = history.shape[1]
    fresh, left_over = line[kept:], line[block.shape[0] :]
    starts, rows = places[0], places[1]
    for k in range(len(out)):  # divisions are slow, and the same for every channel
        starts[k] = (position + k * step) // unit
        rows[k] = (position + k * step - starts[k] * unit) * phases // unit
    for channel in range(block.shape[1]):
        first = offset[channel]
        for n in range(kept):
            line[n] = history[channel, n]
        for n in range(block.shape[0]):
            fresh[n] = block[n, channel] - first
        for k in range(out.shape[0]):
            weights, window = table[rows[k]], line[starts[k] :]
            total = np.float32(0)
            for n in range(taps):
                total += weights[n] * window[n]
            out[k, channel] = total + first
        for n in range(kept):
            history[channel, n] = left_over[n]


class Decimator:
    """A polyphase FIR between any two whole rates, flat up to `pass_share` of the lower Nyquist frequency.

    Output sample k lies at k / output_rate seconds of the input: the filter holds samples back for
    `delay_s` (7 ms on the way to 2 kHz), and does not shift them. Without `compiled` it is slower, but starts at once.
    """

    def __init__(
        self, input_rate: int, output_rate: int, channels: int = 1, *, pass_share: float = 0.85, compiled: bool = True
    ) -> None:
        self._compiled = compiled
        table = _design(input_rate, output_rate, pass_share)
        self._table = np.pad(table, ((0, 0), (0, -table.shape[1] % _STRIDE)))
        self._input_rate, self._output_rate, self._channels = input_rate, output_rate, channels
        self._reach = table.shape[1] // 2
        self.delay_s = self._reach / input_rate
        self.reset()

    def reset(self) -> None:
        self._history = np.zeros((self._channels, 2 * self._reach), np.float32)
        self._offset = np.zeros(self._channels)
        self._taken = self._given = 0

    def process(self, block: FloatArray) -> FloatArray:
        """Resample `block`, float64 and shaped (samples, channels)."""
        if not self._reach:
            return block
        if not self._taken and len(block):
            self._offset[:] = block[0]  # so the filter starts settled on the first sample
        covered = self._taken + len(block) - self._reach
        count = max(-(-covered * self._output_rate // self._input_rate) - self._given, 0)
        out = np.empty((count, self._channels))
        # Where the next output's window starts in history + block, in 1 / output_rate of an input sample.
        position = self._given * self._input_rate - (self._taken - self._reach) * self._output_rate
        # Work space that a kernel makes for itself lengthens its compiling, and the first sound waits for this one.
        line = np.zeros(len(block) + self._table.shape[1], np.float32)
        if self._compiled:
            rates, places = (self._input_rate, self._output_rate), np.empty((2, count), np.int64)
            _resample(block, self._offset, self._history, self._table, position, *rates, line, places, out)
        else:
            self._resample_with_numpy(block, position, line, out)
        self._taken += len(block)
        self._given += count
        return out

    def flush(self) -> FloatArray:
        """The samples still held back, as if the input had stayed at its last value."""
        if not self._reach or not self._taken:
            return np.empty((0, self._channels))
        return self.process(np.tile(self._history[:, -1] + self._offset, (self._reach, 1)))

    def _resample_with_numpy(self, block: FloatArray, position: int, line: FloatArray, out: FloatArray) -> None:
        """The kernel's `py_func` is 80 times slower than this, and `upfirdn` would wait a second for scipy.signal."""
        starts, rests = np.divmod(position + self._input_rate * np.arange(len(out)), self._output_rate)
        weights, kept = self._table[rests * len(self._table) // self._output_rate], self._history.shape[1]
        for channel, first in enumerate(self._offset):
            line[:kept], line[kept : kept + len(block)] = self._history[channel], block[:, channel] - first
            windows = sliding_window_view(line, weights.shape[1])[starts]
            out[:, channel] = np.einsum("kn,kn->k", weights, windows) + first
            self._history[channel] = line[len(block) : len(block) + kept]
