"""Runs the detector's network. training/detector/model.py is its definition in PyTorch."""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...dsp.kernel import inner, kernel
from ...errors import InputError
from .cycle import INPUTS

WEIGHTS_FORMAT = 2
SHIPPED_WEIGHTS = Path(__file__).with_name("detector.npz")
CONTEXT_FRAMES = 3
LAG_FRAMES = 3  # the live output describes the frame this far back
STATES = 5  # no heart, then the four of rtpcg.results
NO_HEART = 0
_HALF, _LAMBERT = np.float32(0.5), np.float32(34459425)
_LINE_BYTES = 64


class Weights(NamedTuple):
    """Each layer is one float32 matrix, inputs by outputs, with its bias as the last row."""

    front: FloatArray
    first: FloatArray
    second: FloatArray
    live: FloatArray
    backward: FloatArray
    join: FloatArray
    review: FloatArray
    live_judge: FloatArray  # as the decoder reads them
    review_judge: FloatArray
    lamp: FloatArray  # a vector, for heart.quality


@cache
def load_weights(path: Path = SHIPPED_WEIGHTS) -> Weights:
    with np.load(path, allow_pickle=False) as arrays:
        if arrays["format"] != WEIGHTS_FORMAT:
            raise InputError(f"{path} holds weights for another version of rtpcg.")
        weights = Weights(*(_aligned_zeros(*arrays[name].shape) for name in Weights._fields))
        for name, layer in weights._asdict().items():
            layer[:] = arrays[name]
    return weights


# The kernels below take a row for each channel, and the column at which their part of that row begins.


@inner
def _copy(source: FloatArray, target: FloatArray) -> None:
    # Numba's own slice assignment is slower, and takes seconds to compile.
    for i in range(len(source)):
        target[i] = source[i]


@inner
def _dense(inputs: FloatArray, start: int, layer: FloatArray, out: FloatArray) -> None:
    """Fetching the weights costs more than the arithmetic, so each row of them serves all the channels at once."""
    count, width = layer.shape[0] - 1, layer.shape[1]
    for channel in range(len(out)):
        _copy(layer[count], out[channel])
    for i in range(0, count - 7, 8):
        w = layer[i : i + 8]
        for channel in range(len(out)):
            x, total = inputs[channel, start + i :], out[channel]
            a, b, c, d, e, f, g, h = x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
            for j in range(width):
                total[j] += (a * w[0, j] + b * w[1, j] + c * w[2, j] + d * w[3, j]) + (
                    e * w[4, j] + f * w[5, j] + g * w[6, j] + h * w[7, j]
                )
    for i in range(count - count % 8, count):
        for channel in range(len(out)):
            for j in range(width):
                out[channel, j] += inputs[channel, start + i] * layer[i, j]


@inner
def _tanh(value: np.float32) -> np.float32:
    """Lambert's continued fraction, within 1e-5. Unlike the C library's tanh, it vectorises."""
    x = min(max(value, np.float32(-6.3)), np.float32(6.3))
    s = x * x
    above = (((s + np.float32(990)) * s + np.float32(135135)) * s + np.float32(4729725)) * s + _LAMBERT
    below = (((np.float32(45) * s + np.float32(13860)) * s + np.float32(945945)) * s + np.float32(16216200)) * s
    return x * above / (below + _LAMBERT)


@inner
def _logistic(value: np.float32) -> np.float32:
    return _HALF + _HALF * _tanh(_HALF * value)


@inner
def _lstm(lines: FloatArray, start: int, layer: FloatArray, cells: FloatArray, gates: FloatArray) -> None:
    """One step, from the layer's `gates`. Each line holds the input and then its own output, which is replaced."""
    size = layer.shape[1] // 4
    for channel in range(len(lines)):
        row, cell, output = gates[channel], cells[channel], lines[channel, start + len(layer) - 1 - size :]
        admit, keep, new, show = row[:size], row[size:], row[2 * size :], row[3 * size :]
        for j in range(size):
            cell[j] = _logistic(keep[j]) * cell[j] + _logistic(admit[j]) * _tanh(new[j])
        for j in range(size):
            output[j] = _logistic(show[j]) * _tanh(cell[j])


@inner
def _rectify(out: FloatArray, width: int) -> None:
    for channel in range(len(out)):
        for j in range(width):
            out[channel, j] = max(out[channel, j], np.float32(0))


@inner
def _softmax(out: FloatArray) -> None:
    for channel in range(len(out)):
        total = 0.0
        for j in range(STATES):
            out[channel, j] = math.exp(min(max(out[channel, j], -60), 60))
            total += out[channel, j]
        for j in range(STATES):
            out[channel, j] /= total


@kernel
def _forward(
    features: FloatArray,
    front: FloatArray,
    first: FloatArray,
    second: FloatArray,
    live: FloatArray,
    memory: FloatArray,
    probabilities: FloatArray,
    traces: FloatArray,
) -> None:
    channels, width, size, taps = features.shape[1], front.shape[1], len(live) - 1, len(front) - 1
    # A line holds the three layers' outputs side by side, so each LSTM finds its input next to its own.
    contexts, lines, first_cells, second_cells, gates = memory[0], memory[1], memory[2], memory[3], memory[4]
    origin = len(front) * 0  # a literal zero would have the kernels compiled twice
    for frame in range(len(features)):
        for channel in range(channels):
            _copy(contexts[channel, INPUTS:taps], contexts[channel])
            _copy(features[frame, channel], contexts[channel, taps - INPUTS :])
        # Each function that called `_dense` would have it compiled again, so only the outermost do.
        _dense(contexts, origin, front, lines)
        _rectify(lines, width)
        _dense(lines, origin, first, gates)
        _lstm(lines, origin, first, first_cells, gates)
        _dense(lines, width, second, gates)
        _lstm(lines, width, second, second_cells, gates)
        _dense(lines, width + size, live, probabilities[frame])
        _softmax(probabilities[frame])
        for channel in range(channels):
            _copy(lines[channel, :width], traces[frame, channel])
            _copy(lines[channel, width + size : width + 2 * size], traces[frame, channel, width:])


@kernel
def _backward(
    traces: FloatArray, backward: FloatArray, join: FloatArray, review: FloatArray, memory: FloatArray, out: FloatArray
) -> None:
    lines, cells, gates, joined, origin = memory[0], memory[1], memory[2], memory[3], len(join) * 0
    for frame in range(len(traces) - 1, -1, -1):
        for channel in range(traces.shape[1]):
            _copy(traces[frame, channel], lines[channel])
        _dense(lines, origin, backward, gates)
        _lstm(lines, origin, backward, cells, gates)
        _dense(lines, len(backward) - len(join), join, joined)
        _rectify(joined, join.shape[1])
        _dense(joined, origin, review, out[frame])
        _softmax(out[frame])


def _aligned_zeros(*shape: int) -> FloatArray:
    """float32, starting on a cache line: vector loads that straddle two cost double."""
    spare = np.zeros(math.prod(shape) + _LINE_BYTES // 4, np.float32)
    return spare[-spare.ctypes.data % _LINE_BYTES // 4 :][: math.prod(shape)].reshape(shape)


class Network:
    """The causal layers. Their output describes the frame LAG_FRAMES back."""

    def __init__(self, weights: Weights, channels: int = 1) -> None:
        self._layers = weights[:4]
        width, size = weights.front.shape[1], len(weights.live) - 1
        self._traced = width + size
        self._memory = _aligned_zeros(5, channels, 4 * size)

    def reset(self) -> None:
        self._memory[:] = 0

    def process(self, features: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The states' probabilities, and the traces that `look_back` needs; both (frames, channels, ...)."""
        frames, channels, _ = features.shape
        probabilities = np.empty((frames, channels, STATES), np.float32)
        traces = np.empty((frames, channels, self._traced), np.float32)
        front, first, second, live = self._layers
        _forward(features, front, first, second, live, self._memory, probabilities, traces)
        return probabilities, traces


def look_back(weights: Weights, traces: FloatArray) -> FloatArray:
    """The states' probabilities in each frame, with no lag, given what followed it too."""
    probabilities = np.empty((*traces.shape[:2], STATES), np.float32)
    memory = _aligned_zeros(4, traces.shape[1], max(weights.backward.shape))
    _backward(traces, weights.backward, weights.join, weights.review, memory, probabilities)
    return probabilities
