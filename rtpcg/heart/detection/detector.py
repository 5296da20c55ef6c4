"""Finds S1 and S2 in band energies: as they arrive, or with hindsight."""

import numpy as np

from ...arrays import FloatArray
from ...results import Sound
from ..features import BANDS, FRAME_S, Features
from .agreement import Agreement
from .cycle import CycleTracker
from .decoder import Decoder
from .network import LAG_FRAMES, Network, load_weights, look_back
from .probation import Probation

_REVIEW_FRAMES = round(40 / FRAME_S)
_LOOK_AHEAD_FRAMES = round(8 / FRAME_S)  # as long as a training clip


class LiveDetector:
    """Gives out each sound about 90 ms after its end."""

    def __init__(self, channels: int = 1, *, same_heart: bool = False) -> None:
        self._channels = channels
        self._features, self._cycle = Features(channels), CycleTracker(channels)
        weights = load_weights()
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
        probabilities, _ = self._network.process(self._cycle.process(self._features.process(energies)))
        return self._admitted(self._decoder.process(self._agreement.process(probabilities)))

    def flush(self) -> list[Sound]:
        sounds = self.process(np.zeros((2 * LAG_FRAMES, self._channels, BANDS)))
        return sounds + self._admitted(self._decoder.flush())

    def _admitted(self, sounds: list[Sound]) -> list[Sound]:
        return [sound for sound in sounds if self._probations[sound.channel].admits(sound)]


class ReviewDetector:
    """The same features and layers, and then a backward pass, in stretches so that memory stays flat."""

    def __init__(self, channels: int = 1, *, same_heart: bool = False) -> None:
        self._weights = load_weights()
        self._features, self._cycle = Features(channels), CycleTracker(channels)
        self._network = Network(self._weights, channels)
        self._agreement = Agreement(channels, same_heart)
        self._decoder = Decoder(self._weights.review_judge, channels)
        self._traces: list[FloatArray] = []

    def process(self, energies: FloatArray) -> list[Sound]:
        self._traces.append(self._network.process(self._cycle.process(self._features.process(energies)))[1])
        sounds = []
        while sum(map(len, self._traces)) >= _REVIEW_FRAMES + _LOOK_AHEAD_FRAMES:
            traces = np.concatenate(self._traces)
            probabilities = look_back(self._weights, traces[: _REVIEW_FRAMES + _LOOK_AHEAD_FRAMES])
            sounds += self._decode(probabilities[:_REVIEW_FRAMES])
            self._traces = [traces[_REVIEW_FRAMES:]]
        return sounds

    def flush(self) -> list[Sound]:
        if not self._traces:
            return []
        return self._decode(look_back(self._weights, np.concatenate(self._traces))) + self._decoder.flush()

    def _decode(self, probabilities: FloatArray) -> list[Sound]:
        return self._decoder.process(self._agreement.process(probabilities))
