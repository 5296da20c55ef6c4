"""Runs the lung networks: a few small causal convolutional networks, whose logits are averaged.

Each has a branch that finds ridges in the spectrogram at any pitch, one that finds clicks in slices of 2.5 ms, and
a stack of dilated layers that hears the last five seconds. training/lung/model.py defines them in PyTorch.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from .features import Frames

WEIGHTS_FORMAT = 2
SHIPPED_WEIGHTS = Path(__file__).with_name("network.npz")
DILATIONS = (1, 2, 4, 8, 16, 32)
STRIDE = 2  # frames to a step of the network
LAG_FRAMES = 16  # the output describes the frame this far back
OUTPUTS = 6
BREATHING, TONAL, CRACKLING, VOICED, NOISY, INSPIRING = range(OUTPUTS)
ZONES = 3  # of pitch, in each of which the clearest ridge counts
_TOP_SHARE, _MIN_FRAMES = 0.15, 24


class Weights(NamedTuple):
    """Each layer is (members, inputs + 1, outputs), with its bias as the last row."""

    ridges: FloatArray
    tones: FloatArray
    clicks: FloatArray
    crackles: FloatArray
    front: FloatArray
    middle: FloatArray  # one such layer for each dilation
    head: FloatArray
    tonal_odds: FloatArray  # these two turn a stretch's measures, and a 1, into log odds
    crackle_odds: FloatArray


@cache
def load_weights() -> Weights:
    with np.load(SHIPPED_WEIGHTS, allow_pickle=False) as arrays:
        if arrays["format"] != WEIGHTS_FORMAT:
            raise InputError(f"{SHIPPED_WEIGHTS} holds weights for another version of rtpcg.")
        return Weights(*(arrays[name].astype(np.float32) for name in Weights._fields))


def top_frames(frames: int) -> int:
    """How many frames are pooled: an adventitious sound fills only a part of each breath."""
    return min(max(round(_TOP_SHARE * frames), _MIN_FRAMES), frames)


def pooled(logits: FloatArray) -> FloatArray:
    """From a logit for each frame, or a column of them for each kind, to one for the whole stretch."""
    return np.asarray(np.sort(logits, axis=0)[-top_frames(len(logits)) :].mean(axis=0))


def _dense(inputs: FloatArray, layer: FloatArray) -> FloatArray:
    """From (members or 1, ..., inputs) to (members, ..., outputs)."""
    outputs = inputs.reshape(len(inputs), -1, inputs.shape[-1]) @ layer[:, :-1]
    outputs += layer[:, -1:]
    return np.asarray(outputs.reshape(len(layer), *inputs.shape[1:-1], -1))


class _Convolution:
    """Causal over axis 1, and with `across`, also over that many pitches at every second one. Then a ReLU."""

    def __init__(self, layer: FloatArray, taps: int, stride: int = 1, dilation: int = 1, across: int = 0) -> None:
        self._layer, self._stride, self._across = layer, stride, across
        self._offsets = range(0, taps * dilation, dilation)
        self._kept = self._offsets[-1] + 1 - stride
        self._past: FloatArray | None = None

    def process(self, inputs: FloatArray) -> FloatArray:
        if self._past is None:
            self._past = np.zeros((len(inputs), self._kept, *inputs.shape[2:]), np.float32)
        line = np.concatenate((self._past, inputs), axis=1)
        self._past = line[:, -self._kept :]
        if self._across:
            members, count, pitches, width = line.shape
            shape = (members, count, (pitches - self._across) // 2 + 1, self._across * width)
            line = np.ndarray(shape, line.dtype, line, 0, (*line.strides[:2], 2 * line.strides[2], line.itemsize))
        span = inputs.shape[1] - self._stride + 1
        taps = np.concatenate([line[:, at : at + span : self._stride] for at in self._offsets], axis=-1)
        return np.maximum(_dense(taps, self._layer), 0)


class Network:
    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._ridges = _Convolution(weights.ridges, 4, STRIDE, across=4)
        self._tones = _Convolution(weights.tones, 3, dilation=2, across=3)
        self._clicks, self._crackles = _Convolution(weights.clicks, 8, 2), _Convolution(weights.crackles, 4, 2)
        self._middle = [_Convolution(layer, 3, 1, d) for layer, d in zip(weights.middle, DILATIONS, strict=True)]

    def process(self, frames: Frames) -> FloatArray:
        """From an even number of frames to (frames, OUTPUTS) logits, which describe those LAG_FRAMES earlier."""
        tones = self._tones.process(self._ridges.process(np.ascontiguousarray(frames.ridges[None])))
        members, steps, _, width = tones.shape
        crackles = self._crackles.process(self._clicks.process(frames.clicks[None]))
        crackles = crackles.reshape(members, steps, -1, crackles.shape[-1])
        parts = (
            np.repeat(frames.features.reshape(1, steps, -1), members, axis=0),
            tones.reshape(members, steps, ZONES, -1, width).max(axis=3).reshape(members, steps, -1),
            tones.mean(axis=2),
            crackles.max(axis=2),
            crackles.mean(axis=2),
        )
        hidden = np.maximum(_dense(np.concatenate(parts, axis=2), self._weights.front), 0)
        for layer in self._middle:
            hidden = hidden + layer.process(hidden)
        return np.repeat(_dense(hidden, self._weights.head).mean(axis=0), STRIDE, axis=0)
