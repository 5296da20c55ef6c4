"""The arithmetic of small networks, for kernels to call. Sizes are those of the arrays.

A layer is one float32 matrix, inputs by outputs, with its bias as the last row. It acts on rows, and a row's arithmetic
never depends on how many rows come with it.
"""

import math

import numpy as np

from ..arrays import FloatArray
from .kernel import inner

_HALF, _LAMBERT = np.float32(0.5), np.float32(34459425)
_LINE_BYTES = 64
_TILE = 16  # rows whose sums stay in the fastest cache while the weights pass


def aligned_zeros(*shape: int) -> FloatArray:
    """float32, starting on a cache line: vector loads that straddle two cost double."""
    spare = np.zeros(math.prod(shape) + _LINE_BYTES // 4, np.float32)
    return spare[-spare.ctypes.data % _LINE_BYTES // 4 :][: math.prod(shape)].reshape(shape)


@inner
def fill(rows: FloatArray, source: FloatArray) -> None:
    """With the rows of `source`, or its only one. Numba's own slice assignment takes seconds to compile."""
    for row in range(len(rows)):
        target, values = rows[row], source[min(row, len(source) - 1)]
        for j in range(len(target)):
            target[j] = values[j]


@inner
def multiply_add(inputs: FloatArray, weights: FloatArray, sums: FloatArray) -> None:
    """Adds to each row of `sums` the product of its row of `inputs` and the first rows of `weights`."""
    count, width = inputs.shape[1], sums.shape[1]
    for first in range(0, len(sums), _TILE):
        last = min(first + _TILE, len(sums))
        for i in range(0, count - 7, 8):
            w = weights[i : i + 8]
            for row in range(first, last):
                x, total = inputs[row, i:], sums[row]
                a, b, c, d, e, f, g, h = x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
                for j in range(width):
                    total[j] += (a * w[0, j] + b * w[1, j] + c * w[2, j] + d * w[3, j]) + (
                        e * w[4, j] + f * w[5, j] + g * w[6, j] + h * w[7, j]
                    )
        for i in range(count - count % 8, count):
            for row in range(first, last):
                for j in range(width):
                    sums[row, j] += inputs[row, i] * weights[i, j]


@inner
def _tanh(value: np.float32) -> np.float32:
    """Lambert's continued fraction, within 1e-5. Unlike the C library's tanh, it vectorises."""
    x = min(max(value, np.float32(-6.3)), np.float32(6.3))
    s = x * x
    above = (((s + np.float32(990)) * s + np.float32(135135)) * s + np.float32(4729725)) * s + _LAMBERT
    below = (((np.float32(45) * s + np.float32(13860)) * s + np.float32(945945)) * s + np.float32(16216200)) * s
    return x * above / (below + _LAMBERT)


@inner
def logistic(value: np.float32) -> np.float32:
    return _HALF + _HALF * _tanh(_HALF * value)


@inner
def lstm_step(gates: FloatArray, cells: FloatArray, outputs: FloatArray) -> None:
    size = cells.shape[1]
    for channel in range(len(cells)):
        row, cell, output = gates[channel], cells[channel], outputs[channel]
        input_gate, forget_gate, candidate, output_gate = row[:size], row[size:], row[2 * size :], row[3 * size :]
        for j in range(size):
            cell[j] = logistic(forget_gate[j]) * cell[j] + logistic(input_gate[j]) * _tanh(candidate[j])
        for j in range(size):
            output[j] = logistic(output_gate[j]) * _tanh(cell[j])


@inner
def rectify(rows: FloatArray) -> None:
    for row in range(len(rows)):
        for j in range(rows.shape[1]):
            rows[row, j] = max(rows[row, j], np.float32(0))
