"""A small ensemble of networks that reads a murmur from the band energies in each phase of the cycle.

One pair of layers looks at each band in turn, with its neighbours. It sees contrasts within the band, which
no stethoscope's frequency response changes. The bands are then pooled. training/murmur/__main__.py fits the weights.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....arrays import FloatArray
from ....errors import InputError
from ...features import BANDS
from ..beats import Summary
from ..profile import CELLS, OUTLINE, POINTS, S1_CELL, S1_DB, S2_CELL, S2_DB, SYSTOLE_S

WEIGHTS_PATH = Path(__file__).with_name("murmur.npz")
WEIGHTS_FORMAT = 2
_CELL_FEATURES = 3 * CELLS + 8
BAND_FEATURES = _CELL_FEATURES + POINTS + POINTS // 2
# The outputs, as logits. A grade is "this or louder". EXCHANGED: what was taken for S1 is S2.
PRESENT, UNCLEAR, SYSTOLIC, DIASTOLIC, GRADE_2, GRADE_3, EXCHANGED, OUTPUTS = range(8)

_DB_SCALE = 0.1
_BAND_DEPTH_DB = 36.0  # below a band's loudest cell, so that gated silence looks like a quiet room
_WHOLE_DEPTH_DB = 66.0  # below the loudest band, where only rounding noise is left
_FINE_DB = 2.0  # the outline is linear up to here, and compressed beyond, so that a faint murmur shows
_AROUND = (np.arange(-2, 3)[:, None] + np.arange(POINTS)) % POINTS  # a narrower crest is a click, not a murmur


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
        version = int(stored.get("format", 1))
        if version > WEIGHTS_FORMAT:
            raise InputError(f"The murmur model {path.name} is from a newer rtpcg. Update rtpcg, or train it again.")
        weights = MurmurWeights(*(stored[name] for name in MurmurWeights._fields))
    if version == 1:
        weights = _from_first_format(weights)
    return MurmurWeights(*(np.ascontiguousarray(layer, np.float32) for layer in weights))


def _from_first_format(weights: MurmurWeights) -> MurmurWeights:
    """Such a model reads only the cells. What it was not taught, such as a grade, comes out as NaN."""
    untaught = (0, OUTPUTS - GRADE_2)
    return weights._replace(
        band=np.pad(weights.band, ((0, 0), (0, BAND_FEATURES - _CELL_FEATURES), (0, 0))),
        out=np.pad(weights.out[..., :GRADE_2], ((0, 0), (0, 0), untaught)),
        out_bias=np.pad(weights.out_bias[:, :GRADE_2], ((0, 0), untaught), constant_values=np.nan),
    )


def _outline_features(levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each band's outline over its own floor, as it is and then with brief crests shaved off."""
    floors = np.sort(levels, axis=1)[:, : POINTS // 3].mean(axis=1, keepdims=True)
    heights = 0.5 * np.arcsinh((levels - floors) / _FINE_DB)
    shaved = heights[:, _AROUND].min(axis=1)
    return heights, shaved[:, ::2] + shaved[:, 1::2]


def features(summary: Summary) -> FloatArray:
    """Shaped (BANDS, BAND_FEATURES)."""
    quartiles = np.array(summary[:3])
    cells = quartiles[:, :OUTLINE].reshape(3, BANDS, CELLS)
    peak = cells[1].max()
    bottoms = np.maximum(cells[1].max(axis=1, keepdims=True) - _BAND_DEPTH_DB, peak - _WHOLE_DEPTH_DB)
    floors = np.maximum(np.sort(cells[1], axis=1)[:, :2].mean(axis=1, keepdims=True), bottoms)
    low, middle, high = np.maximum(cells, bottoms)
    systole_s, diastole_s = summary.phases_s
    whole = (
        2 * math.log(systole_s / 0.27),
        math.log(diastole_s / 0.4),
        2 / math.sqrt(summary.beats),
        _DB_SCALE * (summary.middle[S2_DB] - summary.middle[S1_DB]),
        min(10 * (summary.high[SYSTOLE_S] - summary.low[SYSTOLE_S]) / systole_s, 3),
    )
    outline = quartiles[:2, OUTLINE : OUTLINE + BANDS * POINTS].mean(axis=0).reshape(BANDS, POINTS)
    columns = (
        *(_DB_SCALE * contrast for contrast in (middle - floors, low - floors, high - low)),
        _DB_SCALE / 2 * (floors - peak) + 1.5,
        _DB_SCALE / 2 * (middle[:, [S1_CELL, S2_CELL]] - peak) + 1,
        np.tile(whole, (BANDS, 1)),
        *_outline_features(np.maximum(outline, bottoms)),
    )
    return np.concatenate(columns, axis=1, dtype=np.float32)


def _forward(inputs: FloatArray, weights: MurmurWeights) -> FloatArray:
    bands = np.maximum(inputs @ weights.band + weights.band_bias, 0)
    mixed = np.maximum(np.concatenate((bands[:, :-1], bands[:, 1:]), axis=2) @ weights.mix + weights.mix_bias, 0)
    pooled = np.concatenate((mixed.sum(axis=1) / (BANDS - 1), mixed.max(axis=1)), axis=1)[:, None]
    last = np.maximum(pooled @ weights.pooled + weights.pooled_bias[:, None], 0)
    return np.asarray(((last @ weights.out)[:, 0] + weights.out_bias).sum(axis=0) / len(last))


def chance(logits: FloatArray, output: int) -> float:
    return 0.5 + 0.5 * math.tanh(logits.item(output) / 2)


def logits_of(summary: Summary, weights: MurmurWeights | None = None) -> FloatArray:
    """The ensemble's mean OUTPUTS."""
    return _forward(features(summary), weights or load_weights())
