"""The network's layers, as compiled loops. Their rows are the channels of one frame, then those of the next."""

import math

from ...arrays import FloatArray
from ...dsp.kernel import inner, kernel
from ...dsp.layers import fill, logistic, lstm_step, multiply_add, rectify
from .outputs import PHASES, SPLIT_WIDTH


@inner
def _add(rows: FloatArray, others: FloatArray) -> None:
    for row in range(len(rows)):
        for j in range(rows.shape[1]):
            rows[row, j] += others[row, j]


@inner
def _to_probabilities(rows: FloatArray) -> None:
    for row in range(len(rows)):
        logits, total = rows[row], 0.0
        for j in range(PHASES):
            logits[j] = math.exp(min(max(logits[j], -60), 60))
            total += logits[j]
        for j in range(PHASES):
            logits[j] /= total
        for j in range(PHASES, SPLIT_WIDTH):
            logits[j] = logistic(logits[j])


@kernel
def forward(
    features: FloatArray,
    first: FloatArray,
    second: FloatArray,
    recurrent: FloatArray,
    hidden: FloatArray,
    last: FloatArray,
    recent_features: FloatArray,
    recent_activations: FloatArray,
    memory: FloatArray,
    gates: FloatArray,
    units: FloatArray,
    states: FloatArray,
    outputs: FloatArray,
) -> None:
    """Two convolutions, the `recurrent` layers, and two dense ones. The `recent` arrays begin with the past frames."""
    rows, channels, width = len(features), memory.shape[2], states.shape[1]
    # Each function that called `multiply_add` would have it compiled again, so only the outermost do.
    for convolution in range(2):
        layer = second if convolution else first
        recent = recent_activations if convolution else recent_features
        past = (len(layer) // recent.shape[1] - 1) * channels
        if convolution:
            fill(recent[past : past + rows], states)
        else:
            fill(recent[past : past + rows], features)
        fill(states, layer[-1:])
        for tap in range(past // channels + 1):
            multiply_add(recent[tap * channels :], layer[tap * recent.shape[1] :], states)
        rectify(states)
        if convolution:
            _add(states, recent[past:])
        fill(recent[:past], recent[rows:])
    for depth in range(len(recurrent)):
        layer, previous, cells = recurrent[depth], memory[depth, 0], memory[depth, 1]
        fill(gates[:rows], layer[-1:])
        multiply_add(states, layer, gates[:rows])
        for row in range(0, rows, channels):
            multiply_add(previous, layer[width:], gates[row : row + channels])
            lstm_step(gates[row:], cells, previous)
            _add(states[row : row + channels], previous)
    fill(units[:rows], hidden[-1:])
    multiply_add(states, hidden, units[:rows])
    rectify(units[:rows])
    fill(outputs, last[-1:])
    multiply_add(units, last, outputs)
    _to_probabilities(outputs)


@kernel
def backward(
    states: FloatArray,
    recurrent: FloatArray,
    hidden: FloatArray,
    last: FloatArray,
    memory: FloatArray,
    gates: FloatArray,
    futures: FloatArray,
    embeddings: FloatArray,
    outputs: FloatArray,
) -> None:
    """An LSTM from the last frame to the first, and two dense layers over its outputs and the `states`."""
    rows, channels, width = len(states), memory.shape[1], states.shape[1]
    fill(gates[:rows], recurrent[-1:])
    multiply_add(states, recurrent, gates[:rows])
    for row in range(rows - channels, -1, -channels):
        multiply_add(memory[0], recurrent[width:], gates[row : row + channels])
        lstm_step(gates[row:], memory[1], memory[0])
        fill(futures[row : row + channels], memory[0])
    fill(embeddings, hidden[-1:])
    multiply_add(states, hidden, embeddings)
    multiply_add(futures, hidden[width:], embeddings)
    rectify(embeddings)
    fill(outputs, last[-1:])
    multiply_add(embeddings, last, outputs)
    _to_probabilities(outputs)
