"""The denoiser as a stage, at any sample rate."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import FloatArray
from ...dsp.intake import to_float
from ...dsp.layers import aligned_zeros
from ...dsp.limits import check_format
from ...errors import InputError
from ...organs import check_organ
from .frames import STATE_SIZE, Arrays, denoise
from .transform import BINS, HOP_S, LONG_HOPS, WEIGHTS_FOLDER, WEIGHTS_FORMAT, long_transform, short_transform

_LAYERS = ("encoder", "fast", "slow", "context", "head", "gains")
_LEAST_WORKING_RATE = 4800  # leaves room above the top bin for a resampler that fits into the rest of the delay
_MOST_DELAY_S = 0.02
_KAISER_BETA = 5.5
_VECTOR = 32  # columns, which go through vector instructions together


@cache
def _weights(organ: str) -> dict[str, FloatArray]:
    with np.load(path := WEIGHTS_FOLDER / f"{organ}.npz", allow_pickle=False) as arrays:
        if arrays["format"] != WEIGHTS_FORMAT:
            raise InputError(f"{path} holds weights for another version of rtpcg.")
        return {name: arrays[name] for name in (*_LAYERS, "long_hz")}


@lru_cache(maxsize=8)
def _tables(organ: str, hop: int) -> Arrays:
    """The transforms, with each cosine beside its sine, and then the layers."""
    weights = _weights(organ)
    analysis, synthesis, long = (
        waves.reshape(2, -1, waves.shape[1]).swapaxes(0, 1).reshape(waves.shape)
        for waves in (*short_transform(hop), long_transform(hop, weights["long_hz"]))
    )
    transforms = np.pad(analysis.T, ((0, 0), (0, 2 * BINS - len(analysis)))), long.T, synthesis
    tables = []
    for index, matrix in enumerate((*transforms, *(weights[name] for name in _LAYERS))):
        tables.append(aligned_zeros(len(matrix), matrix.shape[1] + (-matrix.shape[1] % _VECTOR if index < 3 else 0)))
        tables[-1][:, : matrix.shape[1]] = matrix
    return tuple(tables)


def _zeros(sizes: tuple[int, ...]) -> Arrays:
    return tuple(aligned_zeros(1, size) for size in sizes)


class Denoiser:
    """Turns down what is not the `organ`'s own sound, by up to 26 dB, and drops all above 2 kHz.

    `delay` is in samples, and at most 20 ms. Each channel is treated alone. NaN counts as silence.
    """

    def __init__(self, sample_rate: int, channels: int = 1, *, organ: str = "heart") -> None:
        check_format(sample_rate, channels)
        check_organ(organ)
        self._channels, self._step = channels, max(int(sample_rate) // _LEAST_WORKING_RATE, 1)
        self._hop = round(HOP_S * sample_rate / self._step)
        frame = 2 * self._hop * self._step
        reach = (int(_MOST_DELAY_S * sample_rate) - frame) // 2 if self._step > 1 else 0
        taps = np.sinc(np.arange(-reach, reach + 1) / self._step) * np.kaiser(2 * reach + 1, _KAISER_BETA)
        self._taps, self._tables = (taps / taps.sum()).astype(np.float32), _tables(organ, self._hop)
        self.delay: int = frame + 2 * reach
        self.reset()

    def reset(self) -> None:
        """Forget all that was heard, to start on another stream."""
        analysis, long, synthesis, encoder, fast, slow, _, head, gains = self._tables
        line = self._hop * self._step + len(self._taps) - 1
        buffers = line, LONG_HOPS * self._hop, analysis.shape[1], long.shape[1], synthesis.shape[1], line
        lstms = (size for lstm in (fast, slow) for size in (len(lstm) - 1, lstm.shape[1], lstm.shape[1] // 4))
        rows = len(encoder) - 1, *lstms, head.shape[1], head.shape[1], gains.shape[1]
        self._states = [(np.zeros(STATE_SIZE), _zeros(buffers), _zeros(rows)) for _ in range(self._channels)]

    def process(self, block: ArrayLike) -> FloatArray:
        """Denoise (samples, channels), or (samples,) of one. Floats come back, with an integer's full scale at 1."""
        block = np.asarray(block)
        if block.shape[1:] != (self._channels,) and (block.ndim != 1 or (self._channels > 1 and len(block))):
            raise InputError(f"Expected samples shaped (n, {self._channels}), not {block.shape}.")
        channels = to_float(block.T).reshape(self._channels, len(block))
        for channel, (state, buffers, rows) in enumerate(self._states):
            denoise(channels[channel], self._step, state, self._taps, self._tables, buffers, rows)
        return channels.T.reshape(block.shape)
