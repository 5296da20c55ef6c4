"""A small ensemble of networks that reads a murmur from the band energies in each phase of the cycle.

One pair of layers looks at each band in turn, with its neighbours. It sees contrasts within the band, which
no stethoscope's frequency response changes. The bands are then pooled. training/murmur/__main__.py fits the weights.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...dsp.kernel import kernel
from ..features import BANDS
from .beats import Summary
from .profile import CELLS, DIASTOLE_S, S1_CELL, S1_DB, S2_CELL, S2_DB, SYSTOLE_S

WEIGHTS_PATH = Path(__file__).with_name("murmur.npz")
BAND_FEATURES = 3 * CELLS + 8
# The outputs, as logits. Each timing has four, in the order of TIMINGS.
PRESENT, UNCLEAR, SYSTOLIC, DIASTOLIC, SYSTOLIC_TIMING, DIASTOLIC_TIMING, OUTPUTS = 0, 1, 2, 3, 4, 8, 12

_DB_SCALE = 0.1
_BAND_DEPTH_DB = 36.0  # below a band's loudest cell, so that gated silence looks like a quiet room
_WHOLE_DEPTH_DB = 66.0  # below the loudest band, where only rounding noise is left


class MurmurWeights(NamedTuple):
    """Each array begins with an axis over the members of the ensemble."""

    band: FloatArray  # (BAND_FEATURES, hidden)
    band_bias: FloatArray  # (BANDS, hidden)
    mix: FloatArray  # (2 * hidden, hidden), over two neighbouring bands
    mix_bias: FloatArray  # (BANDS - 1, hidden)
    pooled: FloatArray  # (2 * hidden, width), over the mean and the maximum
    pooled_bias: FloatArray
    out: FloatArray  # (width, OUTPUTS)
    out_bias: FloatArray


@cache
def load_weights(path: Path = WEIGHTS_PATH) -> MurmurWeights:
    with np.load(path) as stored:
        return MurmurWeights(*(np.ascontiguousarray(stored[name], np.float32) for name in MurmurWeights._fields))


@kernel
def features(low: FloatArray, middle: FloatArray, high: FloatArray, beats: int) -> FloatArray:
    """(BANDS, BAND_FEATURES) from the fields of a Summary."""
    out = np.empty((BANDS, BAND_FEATURES), np.float32)
    peak = -np.inf
    for column in range(BANDS * CELLS):
        peak = max(peak, middle[column])
    for band in range(BANDS):
        first = band * CELLS
        top, least, second = -np.inf, np.inf, np.inf
        for column in range(first, first + CELLS):
            top = max(top, middle[column])
            least, second = min(least, middle[column]), min(second, max(least, middle[column]))
        bottom = max(top - _BAND_DEPTH_DB, peak - _WHOLE_DEPTH_DB)
        floor = max((least + second) / 2, bottom)
        for cell in range(CELLS):
            lower = max(low[first + cell], bottom)
            out[band, cell] = _DB_SCALE * (max(middle[first + cell], bottom) - floor)
            out[band, CELLS + cell] = _DB_SCALE * (lower - floor)
            out[band, 2 * CELLS + cell] = _DB_SCALE * (max(high[first + cell], bottom) - lower)
        rest = out[band, 3 * CELLS :]
        rest[0] = _DB_SCALE / 2 * (floor - peak) + 1.5
        rest[1] = _DB_SCALE / 2 * (max(middle[first + S1_CELL], bottom) - peak) + 1
        rest[2] = _DB_SCALE / 2 * (max(middle[first + S2_CELL], bottom) - peak) + 1
        rest[3], rest[4] = 2 * np.log(middle[SYSTOLE_S] / 0.27), np.log(middle[DIASTOLE_S] / 0.4)
        rest[5], rest[6] = 2 / np.sqrt(beats), _DB_SCALE * (middle[S2_DB] - middle[S1_DB])
        rest[7] = min(10 * (high[SYSTOLE_S] - low[SYSTOLE_S]) / middle[SYSTOLE_S], 3)
    return out


def _forward(inputs: FloatArray, weights: MurmurWeights) -> FloatArray:
    bands = np.maximum(inputs @ weights.band + weights.band_bias, 0)
    mixed = np.maximum(np.concatenate((bands[:, :-1], bands[:, 1:]), axis=2) @ weights.mix + weights.mix_bias, 0)
    pooled = np.concatenate((mixed.sum(axis=1) / (BANDS - 1), mixed.max(axis=1)), axis=1)[:, None]
    last = np.maximum(pooled @ weights.pooled + weights.pooled_bias[:, None], 0)
    return np.asarray(((last @ weights.out)[:, 0] + weights.out_bias).sum(axis=0) / len(last))


def logits_of(summary: Summary, weights: MurmurWeights | None = None) -> FloatArray:
    """The ensemble's mean OUTPUTS."""
    return _forward(features(*summary), weights or load_weights())
