"""Tells a sound that is heard from one that the network has placed by the rest of its beat."""

import math

import numpy as np

from ...arrays import FloatArray
from ..features import BANDS, FEATURES, FRAME_S, LOG_SCALE
from .runs import Candidate

_BEFORE, _AFTER = 7, 4  # frames around a centre. Live, no more than that has arrived after it
_NEAR = 2
_KEPT = 40  # frames: the longest run, the network's lag and _BEFORE
_NEW_BEAT = 0.25  # its share in the mean
# From features to dB in pairs of neighbouring bands, over both halves of a frame.
_PAIRS = np.zeros((FEATURES, BANDS - 1))
_PAIRS[: 2 * BANDS] = np.tile(np.eye(BANDS, BANDS - 1) + np.eye(BANDS, BANDS - 1, -1), (2, 1))
_PAIRS *= 10 / math.log(10) / LOG_SCALE / 4


class Prominence:
    """Averages the last few sounds of each kind, so that noise cannot make one stand out. No delay."""

    def __init__(self, channels: int = 1, lag_frames: int = 0) -> None:
        self._channels, self._ahead = channels, 0 if lag_frames else _AFTER  # a review's stretches are always the same
        self.reset()

    def reset(self) -> None:
        self._frames = np.zeros((_KEPT, self._channels, FEATURES), np.float32)
        self._first = -_KEPT
        self._means: dict[tuple[int, int], tuple[int, FloatArray]] = {}

    def process(self, features: FloatArray) -> None:
        """Take the (frames, channels, FEATURES or more) from which the next candidates come."""
        self._first += len(self._frames) - _KEPT
        self._frames = np.concatenate((self._frames[-_KEPT:], features[:, :, :FEATURES]))

    def of(self, sound: Candidate) -> float:
        """The dB by which sounds of its kind stand over both their sides, in the band where they do so most."""
        at = int(sound.centre / FRAME_S) - self._first
        # Frames that a long block happens to hold already must not count.
        last = min(sound.closed + self._ahead - self._first, len(self._frames) - 1)
        frames = np.minimum(np.arange(at - _BEFORE, at + _AFTER + 1), last)
        around = self._frames[frames, sound.channel] @ _PAIRS
        count, mean = self._means.get((sound.channel, sound.state), (0, around))
        mean = mean + max(_NEW_BEAT, 1 / (count + 1)) * (around - mean)
        self._means[sound.channel, sound.state] = count + 1, mean
        before, after = np.minimum.accumulate(mean), np.minimum.accumulate(mean[::-1])[::-1]
        return float((mean - np.maximum(before, after))[_BEFORE - _NEAR - 1 : _BEFORE + _NEAR + 1].max())
