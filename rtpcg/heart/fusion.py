"""Fuses the phase probabilities of several chest pieces on one patient, so that a strong site times a weak one."""

import numpy as np

from ..arrays import FloatArray
from ..dsp.kernel import allocating_kernel
from ..results import FRAME_S
from .network.outputs import NO_HEART, PHASES

_MEMORY_S = 2.0
_SHARPNESS = 20  # a channel that is 10% less certain gets an eighth of the weight
_LEAST_PRESENCE = 0.3  # below this a chest piece is off the chest, and keeps its own output
_CERTAINTY, _PRESENCE = range(2)


@allocating_kernel
def _fuse(probabilities: FloatArray, running: FloatArray) -> None:
    step, shared = FRAME_S / _MEMORY_S, np.empty(PHASES)
    for frame in probabilities:
        shared[:] = 0.0
        total = 1e-300
        for channel, own in enumerate(frame):
            running[channel, _CERTAINTY] += step * (max(own[1], own[2], own[3], own[4]) - running[channel, _CERTAINTY])
            running[channel, _PRESENCE] += step * (1 - own[NO_HEART] - running[channel, _PRESENCE])
            weight = running[channel, _CERTAINTY] ** _SHARPNESS
            total += weight
            for state in range(PHASES):
                shared[state] += weight * own[state]
        for channel, own in enumerate(frame):
            if running[channel, _PRESENCE] > _LEAST_PRESENCE:
                for state in range(PHASES):
                    own[state] = shared[state] / total


class ChannelFusion:
    """Replaces each channel's probabilities by their mean, weighted towards the surest channel. No delay."""

    def __init__(self, channels: int, enabled: bool) -> None:
        self._running = np.zeros((channels, 2))
        self._enabled = enabled and channels > 1

    def reset(self) -> None:
        self._running[:] = 0

    def process(self, probabilities: FloatArray) -> FloatArray:
        """Changes the phases in (frames, channels, FRAME_OUTPUTS) in place, and returns it."""
        if self._enabled:
            _fuse(probabilities, self._running)
        return probabilities
