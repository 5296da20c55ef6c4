"""The denoiser's inner loop, for one channel. Arrays that layers act on are single rows, in float32."""

import math

import numpy as np

from ...arrays import FloatArray
from ...dsp.kernel import inner, kernel
from ...dsp.layers import fill, logistic, lstm_step, multiply_add, rectify
from .transform import LEAST_GAIN, LOG_SCALE, POWER_FLOOR, RETENTION, SLOW_HOPS

Arrays = tuple[FloatArray, ...]
_TAKEN, _OFFSET, _SLOPE, _LEVEL, _WEIGHT = range(STATE_SIZE := 5)  # of the scalar state
# A high-pass at 1 Hz, since an offset would leak into every bin. It moves on a slope: steps would buzz.
_OFFSET_SHARE = 0.05  # for each hop
_SILENT = 1e-15  # anything less is zero, or it would decay into denormals
LOUDEST = 1e12  # a sample beyond this is taken for a fault, like NaN


@inner
def _shift(values: FloatArray, by: int) -> None:
    later = values[by:]
    for n in range(len(later)):
        values[n] = later[n]
    for n in range(len(later), len(values)):
        values[n] = 0


@inner
def _affine(inputs: FloatArray, layer: FloatArray, sums: FloatArray) -> None:
    fill(sums, layer[len(layer) - 1 :])
    multiply_add(inputs, layer, sums)


@inner
def _features(short: FloatArray, long: FloatArray, bins: int, state: FloatArray, features: FloatArray) -> None:
    """From cosines and sines: the log powers against the running level, then the running means of the short ones."""
    count, total = len(features) - bins, 0.0
    for k in range(count):
        parts, at = (short, k) if k < bins else (long, k - bins)
        features[k] = parts[2 * at] ** 2 + parts[2 * at + 1] ** 2
        total += features[k] if 0 < k < bins else 0.0
    state[_WEIGHT] = RETENTION * state[_WEIGHT] + 1
    state[_LEVEL] += (math.sqrt(math.sqrt(total)) + _SILENT - state[_LEVEL]) / state[_WEIGHT]
    scale = 1 / (state[_LEVEL] ** 4 + 1e-30)
    for k in range(count):
        features[k] = LOG_SCALE * math.log(features[k] * scale + POWER_FLOOR) + 1
    for k in range(bins):
        features[count + k] += (features[k] - features[count + k]) / state[_WEIGHT]


@inner
def _network(tables: Arrays, rows: Arrays, slow_step: bool) -> None:
    """From the features to the logits of the gains. `fast` and `slow` hold their layer's input, then its output."""
    _, _, _, encoder, fast_layer, slow_layer, context_layer, head, gain_layer = tables
    features, fast, fast_gates, fast_cells, slow, slow_gates, slow_cells, context, hidden, logits = rows
    encoded, heard = fast[:, : fast_cells.shape[1]], fast[:, fast_cells.shape[1] :]
    _affine(features, encoder, encoded)
    rectify(encoded)
    _affine(fast, fast_layer, fast_gates)
    lstm_step(fast_gates, fast_cells, heard)
    if slow_step:
        fill(slow[:, : heard.shape[1]], heard)
        _affine(slow, slow_layer, slow_gates)
        lstm_step(slow_gates, slow_cells, slow[:, heard.shape[1] :])
        _affine(slow[:, heard.shape[1] :], context_layer, context)
    fill(hidden, context)
    multiply_add(fast, head, hidden)
    rectify(hidden)
    _affine(hidden, gain_layer, logits)


@kernel
def denoise(
    block: FloatArray, step: int, state: FloatArray, taps: FloatArray, tables: Arrays, buffers: Arrays, rows: Arrays
) -> None:
    """In place. Each hop: keep one sample in `step`, scale the newest frame's bins, and overlap-add at full rate."""
    analysis, long_analysis, synthesis = tables[0], tables[1], tables[2]
    line, history, short, long, frame, waiting = buffers
    incoming, outgoing, logits = line[0, len(taps) - 1 :], waiting[0], rows[len(rows) - 1][0]
    hop, done = len(analysis) // 2, 0
    while done < len(block):
        at = int(state[_TAKEN]) % len(incoming)
        count = min(len(incoming) - at, len(block) - done)
        given, taken, ready = block[done:], incoming[at:], outgoing[at:]
        if not state[_TAKEN] and abs(given[0]) < LOUDEST:
            state[_OFFSET] = given[0]
        offset, slope = state[_OFFSET], state[_SLOPE]
        for n in range(count):
            sample = given[n] - (offset + slope * (at + n))
            taken[n], given[n] = sample if _SILENT < abs(sample) < LOUDEST else 0.0, ready[n]
        done += count
        state[_TAKEN] += count
        if at + count < len(incoming):
            break
        state[_OFFSET], state[_SLOPE] = offset + slope * len(incoming), 0.0
        _shift(history[0], hop)
        for n in range(hop):
            window, total = line[0, n * step + step - 1 :], np.float32(0)
            for k in range(len(taps)):
                total += taps[k] * window[k]
            history[0, history.shape[1] - hop + n] = total
            state[_SLOPE] += _OFFSET_SHARE / (hop * len(incoming)) * total
        _shift(line[0], len(incoming))
        _shift(short[0], short.shape[1])
        _shift(long[0], long.shape[1])
        multiply_add(history[:, history.shape[1] - 2 * hop :], analysis, short)
        multiply_add(history, long_analysis, long)
        _features(short[0], long[0], len(logits), state, rows[0][0])
        _network(tables, rows, int(state[_TAKEN]) // len(incoming) % SLOW_HOPS == 1)
        for k in range(len(synthesis)):
            short[0, k] *= LEAST_GAIN + (1 - LEAST_GAIN) * logistic(logits[min(k // 2, len(logits) - 1)])
        _shift(frame[0], hop)
        multiply_add(short[:, : len(synthesis)], synthesis, frame)
        _shift(outgoing, len(incoming))
        for n in range(hop):
            window, value = outgoing[n * step + step - 1 :], np.float32(step) * frame[0, n]
            for k in range(len(taps)):
                window[k] += value * taps[k]
