"""One channel's recent past, or a stretch of a recording, as quality and findings read it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..results import FRAME_S, LONGEST_CYCLE_S, STATE_OF_KIND, Sound
from .features import ENERGY_HOP, FRAME_HOP
from .network.outputs import NO_HEART


class Frames(NamedTuple):
    """All the arrays cover the same time."""

    first: int  # the number of the first frame in the stream
    outputs: FloatArray  # (frames, FRAME_OUTPUTS), smoothed
    embeddings: FloatArray
    energies: FloatArray  # (2 * frames, ALL_BANDS)
    signal: FloatArray

    @property
    def start(self) -> float:
        return self.first * FRAME_S

    @property
    def end(self) -> float:
        return (self.first + len(self.outputs)) * FRAME_S

    def between(self, start: float, end: float) -> "Frames":
        first, last = (min(max(round(time / FRAME_S) - self.first, 0), len(self.outputs)) for time in (start, end))
        halves = FRAME_HOP // ENERGY_HOP
        return Frames(
            self.first + first,
            self.outputs[first:last],
            self.embeddings[first:last],
            self.energies[halves * first : halves * last],
            self.signal[FRAME_HOP * first : FRAME_HOP * last],
        )

    def at(self, times: FloatArray, output: int) -> FloatArray:
        """One of the outputs at any `times`."""
        own = self.outputs[:, output]
        return np.asarray(np.interp(times / FRAME_S - self.first - 0.5, np.arange(len(own)), own))

    def phases(self, sounds: Sequence[Sound]) -> IntArray:
        """Each frame's phase by `sounds`, which are in order. Between two that do not alternate, there is none."""
        edges, phases = [-np.inf], [NO_HEART, NO_HEART]
        for sound, following in zip(sounds, [*sounds[1:], None], strict=False):
            own = STATE_OF_KIND[sound.kind]
            follows = following and following.kind != sound.kind and following.start - sound.end < LONGEST_CYCLE_S
            edges += sound.start, sound.end
            phases += own, own + 1 if follows else NO_HEART
        centres = (self.first + 0.5 + np.arange(len(self.outputs))) * FRAME_S
        return np.asarray(np.array(phases)[np.maximum.accumulate(edges).searchsorted(centres)])
