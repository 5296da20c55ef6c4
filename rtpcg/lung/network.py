"""Runs the lung networks: a few small stacks of causal dilated convolutions, whose logits are averaged.

training/lung/model.py is their definition in PyTorch.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from .features import Past

WEIGHTS_FORMAT = 1
SHIPPED_WEIGHTS = Path(__file__).with_name("network.npz")
DILATIONS = (1, 2, 4, 8, 16)
LAG_FRAMES = 15  # the output describes the frame this far back
BREATHING, TONAL, CRACKLING = range(3)
_TOP_SHARE, _FEWEST_FRAMES = 0.2, 25


class Weights(NamedTuple):
    """Each layer is (members, inputs + 1, outputs), with its bias as the last row."""

    front: FloatArray
    middle: FloatArray  # one such layer for each dilation
    head: FloatArray
    calibration: FloatArray  # (2, 3): the slope and the offset that turn `pooled` logits into log odds


@cache
def load_weights(path: Path = SHIPPED_WEIGHTS) -> Weights:
    with np.load(path, allow_pickle=False) as arrays:
        if arrays["format"] != WEIGHTS_FORMAT:
            raise InputError(f"{path} holds weights for another version of rtpcg.")
        return Weights(*(arrays[name].astype(np.float32) for name in Weights._fields))


def top_frames(frames: int) -> int:
    """How many frames speak for a stretch: an added sound fills only a part of each breath."""
    return min(max(round(_TOP_SHARE * frames), _FEWEST_FRAMES), frames)


def pooled(logits: FloatArray) -> FloatArray:
    """From (frames, 3) to one logit of each kind for the whole stretch."""
    return np.asarray(np.sort(logits, axis=0)[-top_frames(len(logits)) :].mean(axis=0))


def _dense(inputs: FloatArray, layer: FloatArray) -> FloatArray:
    return np.asarray(inputs @ layer[:, :-1] + layer[:, -1:])


class Network:
    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._pasts = [Past(2 * dilation, axis=1) for dilation in DILATIONS]

    def process(self, features: FloatArray) -> FloatArray:
        """From (frames, FEATURES) to the logits of BREATHING, TONAL and CRACKLING, LAG_FRAMES earlier."""
        hidden, count = np.maximum(_dense(features, self._weights.front), 0), len(features)
        for dilation, past, layer in zip(DILATIONS, self._pasts, self._weights.middle, strict=True):
            line = past.before(hidden)
            taps = np.concatenate([line[:, k * dilation : k * dilation + count] for k in range(3)], axis=2)
            hidden = hidden + np.maximum(_dense(taps, layer), 0)
        return np.asarray(_dense(hidden, self._weights.head).mean(axis=0))
