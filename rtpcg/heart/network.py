"""Runs the detector's network. training/detector_model.py is its definition in PyTorch."""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..dsp.kernel import kernel
from ..errors import InputError
from .features import FEATURES

WEIGHTS_FORMAT = 1
SHIPPED_WEIGHTS = Path(__file__).with_name("detector.npz")
CONTEXT_FRAMES = 3
LAG_FRAMES = 3  # the live output describes the frame this far back
STATES = 5  # no heart, then the four of rtpcg.states
NO_HEART = 0


class Weights(NamedTuple):
    """Each layer is one float32 matrix, inputs by outputs, with its bias as the last row."""

    front: FloatArray
    first: FloatArray
    second: FloatArray
    live: FloatArray
    backward: FloatArray
    join: FloatArray
    review: FloatArray
    live_judge: FloatArray  # vectors, for the decoder
    review_judge: FloatArray


@cache
def load_weights(path: Path = SHIPPED_WEIGHTS) -> Weights:
    with np.load(path, allow_pickle=False) as arrays:
        if arrays["format"] != WEIGHTS_FORMAT:
            raise InputError(f"{path} holds weights for another version of rtpcg.")
        return Weights(*(np.ascontiguousarray(arrays[name], np.float32) for name in Weights._fields))


@kernel
def _copy(source: FloatArray, target: FloatArray) -> None:
    # Numba's own slice assignment is slower, and takes seconds to compile.
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _dense(inputs: FloatArray, layer: FloatArray, out: FloatArray) -> None:
    count, width = layer.shape[0] - 1, layer.shape[1]
    _copy(layer[count], out)
    for i in range(0, count - 3, 4):
        a, b, c, d = inputs[i], inputs[i + 1], inputs[i + 2], inputs[i + 3]
        for j in range(width):
            out[j] += a * layer[i, j] + b * layer[i + 1, j] + c * layer[i + 2, j] + d * layer[i + 3, j]
    for i in range(count - count % 4, count):
        for j in range(width):
            out[j] += inputs[i] * layer[i, j]


@kernel
def _tanh(value: float) -> float:
    """Lambert's continued fraction, within 1e-5. Unlike the C library's tanh, it vectorises."""
    x = min(max(value, -6.3), 6.3)
    s = x * x
    above = (((s + 990) * s + 135135) * s + 4729725) * s + 34459425
    return x * above / ((((45 * s + 13860) * s + 945945) * s + 16216200) * s + 34459425)


@kernel
def _lstm(line: FloatArray, layer: FloatArray, cell: FloatArray, gates: FloatArray) -> None:
    """One step. `line` holds the input and then the layer's own output, which is replaced."""
    size = len(cell)
    _dense(line, layer, gates)
    admit, keep, new, show = (
        gates[:size],
        gates[size : 2 * size],
        gates[2 * size : 3 * size],
        gates[3 * size :],
    )
    output = line[layer.shape[0] - 1 - size :]
    for j in range(size):  # the logistic function is (1 + tanh(x / 2)) / 2
        cell[j] = ((1 + _tanh(keep[j] / 2)) * cell[j] + (1 + _tanh(admit[j] / 2)) * _tanh(new[j])) / 2
    for j in range(size):
        output[j] = (1 + _tanh(show[j] / 2)) * _tanh(cell[j]) / 2


@kernel
def _rectified(inputs: FloatArray, layer: FloatArray, out: FloatArray) -> None:
    _dense(inputs, layer, out)
    for j in range(layer.shape[1]):
        out[j] = max(out[j], 0)


@kernel
def _softmax(inputs: FloatArray, layer: FloatArray, out: FloatArray) -> None:
    _dense(inputs, layer, out)
    total = 0.0
    for j in range(STATES):
        out[j] = math.exp(min(max(out[j], -60), 60))
        total += out[j]
    for j in range(STATES):
        out[j] /= total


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
    width, size, taps = front.shape[1], live.shape[0] - 1, front.shape[0] - 1
    gates = np.empty(4 * size, np.float32)
    for channel in range(features.shape[1]):
        # The line holds the three layers' outputs side by side, so each LSTM finds its input next to its own.
        context, line, cells = memory[channel, 0], memory[channel, 1], memory[channel, 2]
        for frame in range(features.shape[0]):
            _copy(context[FEATURES:taps], context)
            _copy(features[frame, channel], context[taps - FEATURES :])
            _rectified(context, front, line)
            _lstm(line, first, cells[:size], gates)
            _lstm(line[width:], second, cells[size : 2 * size], gates)
            _softmax(line[width + size :], live, probabilities[frame, channel])
            _copy(line[:width], traces[frame, channel])
            _copy(line[width + size :], traces[frame, channel, width:])


@kernel
def _backward(traces: FloatArray, backward: FloatArray, join: FloatArray, review: FloatArray, out: FloatArray) -> None:
    size, traced = backward.shape[1] // 4, traces.shape[2]
    gates, joined = np.empty(4 * size, np.float32), np.empty(join.shape[1], np.float32)
    for channel in range(traces.shape[1]):
        line, cell = np.zeros(traced + size, np.float32), np.zeros(size, np.float32)
        for frame in range(traces.shape[0] - 1, -1, -1):
            _copy(traces[frame, channel], line)
            _lstm(line, backward, cell, gates)
            _rectified(line[len(line) - join.shape[0] + 1 :], join, joined)
            _softmax(joined, review, out[frame, channel])


class Network:
    """The causal layers. Their output describes the frame LAG_FRAMES back."""

    def __init__(self, weights: Weights, channels: int = 1) -> None:
        self._layers = weights[:4]
        width, size = weights.front.shape[1], len(weights.live) - 1
        self._traced = width + size
        self._memory = np.zeros((channels, 3, width + 2 * size), np.float32)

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
    _backward(traces, weights.backward, weights.join, weights.review, probabilities)
    return probabilities
