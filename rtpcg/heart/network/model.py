"""Runs the heart network. training/heart/model.py is its definition in PyTorch."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray, IntArray
from ...dsp.layers import aligned_zeros
from ...errors import InputError
from ..features import Features
from . import layers
from .cycle import INPUTS, CycleTracker
from .outputs import FRAME_OUTPUTS, LAG_FRAMES, band_contrasts, phase_bins, pooling_weights

WEIGHTS_FORMAT = 3
SHIPPED_WEIGHTS = Path(__file__).with_name("weights.npz")
_CHUNK_FRAMES = 128  # go through one layer before the next, so that its weights stay in the cache


class Weights(NamedTuple):
    """As `layers` has them. A convolution's taps come oldest first, and an LSTM's inputs before its outputs."""

    first_convolution: FloatArray
    second_convolution: FloatArray
    recurrent: FloatArray  # a stack of layers
    live_hidden: FloatArray
    live_output: FloatArray
    backward: FloatArray
    review_hidden: FloatArray
    review_output: FloatArray
    head_hidden: FloatArray
    head_output: FloatArray
    confidence: FloatArray  # the decoder's calibration: for live, and for review
    unusable_threshold: FloatArray  # one value: a good signal has a smaller share of unusable frames


@cache
def load_weights() -> Weights:
    with np.load(SHIPPED_WEIGHTS, allow_pickle=False) as arrays:
        if arrays["format"] != WEIGHTS_FORMAT:
            raise InputError(f"{SHIPPED_WEIGHTS} holds weights for another version of rtpcg. Install it again.")
        return aligned(Weights(*(arrays[name] for name in Weights._fields)))


def aligned(weights: Weights) -> Weights:
    copies = Weights(*(aligned_zeros(*layer.shape) for layer in weights))
    for copy, layer in zip(copies, weights, strict=True):
        copy[:] = layer
    return copies


class CausalNetwork:
    """The features, the cycle tracker and the causal layers.

    Attributes:
        width: of a frame's state.
    """

    def __init__(self, weights: Weights, channels: int = 1) -> None:
        self._features, self._cycle = Features(channels), CycleTracker(channels)
        self._chunk = _CHUNK_FRAMES * channels
        self.width = width = weights.first_convolution.shape[1]
        self._work = (
            aligned_zeros(self._chunk + len(weights.first_convolution) // INPUTS * channels, INPUTS),
            aligned_zeros(self._chunk + len(weights.second_convolution) // width * channels, width),
            aligned_zeros(len(weights.recurrent), 2, channels, width),
            aligned_zeros(self._chunk, 4 * width),
            aligned_zeros(self._chunk, weights.live_hidden.shape[1]),
        )
        self._arrays = *weights[:5], *self._work
        self._early = LAG_FRAMES  # outputs yet to come that describe the time before the stream

    def reset(self) -> None:
        self._features.reset()
        self._cycle.reset()
        for array in self._work:
            array[:] = 0
        self._early = LAG_FRAMES

    def process(self, energies: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each frame's outputs, LAG_FRAMES after its state, which `smoothed` takes. All are (time, channels, ...)."""
        features = self._cycle.process(self._features.process(energies))
        frames, channels, _ = features.shape
        rows, chunk = frames * channels, self._chunk
        states, outputs = np.empty((rows, self.width), np.float32), np.empty((rows, FRAME_OUTPUTS), np.float32)
        features = features.reshape(rows, INPUTS)
        for at in range(0, rows, chunk):
            end = at + chunk
            layers.forward(features[at:end], *self._arrays, states[at:end], outputs[at:end])
        early, self._early = self._early, max(self._early - frames, 0)
        return outputs.reshape(frames, channels, FRAME_OUTPUTS)[early:], states.reshape(frames, channels, self.width)


def smoothed(weights: Weights, states: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each frame's outputs given what followed it too, with no lag, and its embedding for the head."""
    frames, channels, width = states.shape
    rows, chunk, size = frames * channels, _CHUNK_FRAMES * channels, weights.backward.shape[1] // 4
    work = aligned_zeros(2, channels, size), aligned_zeros(chunk, 4 * size), aligned_zeros(chunk, size)
    embeddings = np.empty((rows, weights.review_hidden.shape[1]), np.float32)
    outputs, states = np.empty((rows, FRAME_OUTPUTS), np.float32), states.reshape(rows, width)
    for at in reversed(range(0, rows, chunk)):
        part = slice(at, at + chunk)
        layers.backward(states[part], *weights[5:8], *work, embeddings[part], outputs[part])
    return outputs.reshape(frames, channels, FRAME_OUTPUTS), embeddings.reshape(frames, channels, embeddings.shape[1])


def head_logits(
    weights: Weights, embeddings: FloatArray, energies: FloatArray, phases: IntArray, usable: FloatArray
) -> FloatArray:
    """The HEAD_OUTPUTS of one channel's frames, pooled by their `phases`."""
    pooling = pooling_weights(phase_bins(phases), usable)
    pooled = np.append(pooling @ embeddings.astype(np.float32, copy=False), band_contrasts(pooling, energies))
    hidden = np.maximum(pooled @ weights.head_hidden[:-1] + weights.head_hidden[-1], 0)
    return np.asarray(hidden @ weights.head_output[:-1] + weights.head_output[-1])
