"""The live heart chain: from a 2 kHz stream to sounds, and a status each second."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..auscultation.organ import EcgGuide
from ..dsp.front_end import InputHealth
from ..dsp.ring import Ring
from ..results import Sound, Status
from .decoder import LIVE_LAG_FRAMES
from .detector import Detector
from .features import ALL_BANDS, ENERGY_HOP, FRAME_HOP, RATE, band_energies
from .frames import Frames
from .network.model import CausalNetwork, load_weights, smoothed
from .network.outputs import FRAME_OUTPUTS, LAG_FRAMES
from .tracker import HISTORY_S, Tracker

_SECOND_FRAMES = RATE // FRAME_HOP
# Each second the backward layer runs over this many frames, so quality and findings read what a review would.
_SMOOTHED_FRAMES = 2 * _SECOND_FRAMES
# The older of those seconds is decoded again for the rhythm, in which one misplaced mark would be a false alarm.
_REVISION_LAG_FRAMES = 10


class HeartChain:
    def __init__(self, channels: int = 1, same_heart: bool = False, ecg: EcgGuide | None = None) -> None:
        self._channels, self._ecg, self._weights = channels, ecg, load_weights()
        self._bands, self._network = band_energies(channels), CausalNetwork(self._weights, channels)
        self._detector = Detector(self._weights.confidence[0], LIVE_LAG_FRAMES, channels, same_heart, ecg)
        self._reviser = Detector(self._weights.confidence[1], _REVISION_LAG_FRAMES, channels, same_heart, None)
        self._states = Ring(_SMOOTHED_FRAMES, (channels, self._network.width), "f4")
        self._history = self._outputs, self._embeddings, self._energies, self._signal = (
            Ring(HISTORY_S * _SECOND_FRAMES, (channels, FRAME_OUTPUTS), "f4"),
            Ring(HISTORY_S * _SECOND_FRAMES, (channels, self._weights.review_hidden.shape[1]), "f4"),
            Ring(HISTORY_S * RATE // ENERGY_HOP, (channels, ALL_BANDS), "f4"),
            Ring(HISTORY_S * RATE, (channels,), "f4"),
        )
        self.reset()

    def reset(self) -> None:
        for stage in (self._bands, self._network, self._detector, self._reviser, self._states, *self._history):
            stage.reset()
        self._trackers = [Tracker(channel, self._ecg) for channel in range(self._channels)]

    def fields(self, found: list[Sound], channel: int) -> dict[str, Any]:
        return {"sounds": found, "heart_rate": self._trackers[channel].heart_rate}

    def mark_gap(self, time: float) -> None:
        for tracker in self._trackers:
            tracker.mark_gap(time)

    def process(self, signal: FloatArray) -> list[Sound]:
        """Take (samples, channels) that do not run past a whole second. A sound comes about 0.1 s after its end."""
        energies = self._bands.process(signal)
        outputs, states = self._network.process(energies)
        self._signal.write(signal)
        self._energies.write(energies)
        self._states.write(states)
        return self._tracked(self._detector.process(outputs))

    def tick(self, second: int, health: list[InputHealth]) -> list[Status]:
        """Each channel's status, when the stream has reached `second` exactly."""
        revised = smoothed(self._weights, self._states.latest(_SMOOTHED_FRAMES))
        for ring, rows in zip((self._outputs, self._embeddings), revised, strict=True):
            ring.write(rows[-_SECOND_FRAMES:])
            ring.latest(len(rows))[:] = rows
        for sound in self._reviser.process(revised[0][:-_SECOND_FRAMES]):
            self._trackers[sound.channel].revised.append(sound)
        arrays = [ring.latest(ring.capacity) for ring in self._history]
        first = self._outputs.written - len(arrays[0])
        return [
            tracker.tick(second, Frames(first, *(array[:, channel] for array in arrays)), health[channel])
            for channel, tracker in enumerate(self._trackers)
        ]

    def flush(self, end: float) -> list[Sound]:
        outputs, _ = self._network.process(np.zeros((2 * LAG_FRAMES, self._channels, ALL_BANDS)))
        sounds = self._tracked(self._detector.process(outputs, last=True))
        return [replace(sound, end=min(sound.end, end)) for sound in sounds if sound.centre < end]

    def _tracked(self, sounds: list[Sound]) -> list[Sound]:
        for sound in sounds:
            self._trackers[sound.channel].add(sound)
        return sounds
