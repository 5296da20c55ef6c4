"""Finds S1 and S2 in band energies: as they arrive, or with hindsight."""

import numpy as np

from ...arrays import FloatArray
from ...results import Sound
from ..features import BANDS, FRAME_S, Features
from .agreement import Agreement
from .cycle import CycleTracker
from .decoder import Decoder
from .network import LAG_FRAMES, Network, Weights, load_weights, look_back
from .probation import Probation

_REVIEW_FRAMES = round(40 / FRAME_S)
_LOOK_AHEAD_FRAMES = round(8 / FRAME_S)  # as long as a training clip


class LiveDetector:
    """Gives out each sound about 90 ms after its end."""

    def __init__(self, channels: int = 1, *, same_heart: bool = False, weights: Weights | None = None) -> None:
        self._channels = channels
        self._features, self._cycle = Features(channels), CycleTracker(channels)
        weights = weights or load_weights()
        self._network = Network(weights, channels)
        self._agreement = Agreement(channels, same_heart)
        self._decoder = Decoder(weights.live_judge, channels, LAG_FRAMES)
        self.reset()

    def reset(self) -> None:
        self._features.reset()
        self._cycle.reset()
        self._network.reset()
        self._agreement.reset()
        self._decoder.reset()
        self._probations = [Probation() for _ in range(self._channels)]

    def process(self, energies: FloatArray) -> list[Sound]:
        """`energies` is (half frames, channels, BANDS)."""
        features = self._features.process(energies)
        probabilities, _ = self._network.process(self._cycle.process(features))
        return self._admitted(self._decoder.process(self._agreement.process(probabilities), features))

    def flush(self) -> list[Sound]:
        sounds = self.process(np.zeros((2 * LAG_FRAMES, self._channels, BANDS)))
        return sounds + self._admitted(self._decoder.flush())

    def _admitted(self, sounds: list[Sound]) -> list[Sound]:
        return [sound for sound in sounds if self._probations[sound.channel].admits(sound)]


class ReviewDetector:
    """The same features and layers, and then a backward pass, in stretches so that memory stays flat."""

    def __init__(self, channels: int = 1, *, same_heart: bool = False, weights: Weights | None = None) -> None:
        self._weights = weights or load_weights()
        self._features, self._cycle = Features(channels), CycleTracker(channels)
        self._network = Network(self._weights, channels)
        self._agreement = Agreement(channels, same_heart)
        self._decoder = Decoder(self._weights.review_judge, channels)
        self._waiting: list[tuple[FloatArray, FloatArray]] = []  # features, and the network's traces

    def process(self, energies: FloatArray) -> list[Sound]:
        features = self._features.process(energies)
        self._waiting.append((features, self._network.process(self._cycle.process(features))[1]))
        sounds = []
        while sum(len(features) for features, _ in self._waiting) >= _REVIEW_FRAMES + _LOOK_AHEAD_FRAMES:
            sounds += self._decode(_REVIEW_FRAMES)
        return sounds

    def flush(self) -> list[Sound]:
        return self._decode(_REVIEW_FRAMES + _LOOK_AHEAD_FRAMES) + self._decoder.flush() if self._waiting else []

    def _decode(self, frames: int) -> list[Sound]:
        features, traces = map(np.concatenate, zip(*self._waiting, strict=True))
        self._waiting = [(features[frames:], traces[frames:])]
        probabilities = look_back(self._weights, traces[: frames + _LOOK_AHEAD_FRAMES])[:frames]
        return self._decoder.process(self._agreement.process(probabilities), features[:frames])
