"""The live chain of a stream that has an ECG: the lead goes to the ECG stage, and the sound to the organ's chain."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..auscultation.organ import Organ
from ..dsp.front_end import InputHealth
from ..results import FRAME_S, Status
from .channels import ChannelMap
from .lead import RWave
from .live import LiveEcg


class EcgChain:
    """It moves in fixed steps, so that R waves and sounds meet in one order however the input is cut."""

    def __init__(self, organ: Organ, channels: int, same_heart: bool, ecg_channel: int) -> None:
        self._map, self._step = ChannelMap(ecg_channel, channels), round(FRAME_S * organ.rate)
        self._ecg = LiveEcg(organ.rate, self._map.ecg_channel, channels - 1)
        sound = channels - 1, same_heart
        self._chain = organ.guided.chain(*sound, self._ecg) if organ.guided else organ.chain(*sound)
        self._held: FloatArray = np.empty((0, channels))

    def reset(self) -> None:
        self._chain.reset()
        self._ecg.reset()
        self._held = self._held[:0]

    def mark_gap(self, time: float) -> None:
        self._ecg.mark_gap(time)
        self._chain.mark_gap(time)

    def fields(self, found: list[Any], channel: int) -> dict[str, Any]:
        r_peaks = [round(wave.time, 3) for wave in found if isinstance(wave, RWave)]
        found = [item for item in found if not isinstance(item, RWave)]
        return self._chain.fields(found, self._map.sound_index(channel)) | {"r_peaks": r_peaks}

    def process(self, signal: FloatArray) -> list[Any]:
        signal = np.concatenate((self._held, signal))
        whole = len(signal) - len(signal) % self._step
        self._held = signal[whole:]
        return [item for at in range(0, whole, self._step) for item in self._take(signal[at : at + self._step])]

    def flush(self, end: float) -> list[Any]:
        return [*self._take(self._held), *self._ecg.flush(), *map(self._map.renumbered, self._chain.flush(end))]

    def tick(self, second: int, health: list[InputHealth]) -> list[Status]:
        lead = self._ecg.tick(second)
        statuses = [s if s.ecg else replace(s, ecg=lead) for s in self._chain.tick(second, self._map.of_sound(health))]
        own = type(statuses[0])(channel=lead.channel, time=float(second), advice="ecg", ecg=lead)
        return self._map.with_ecg(statuses, own)

    def _take(self, signal: FloatArray) -> list[Any]:
        sound, lead = self._map.split(signal)
        return [*self._ecg.process(lead, sound), *map(self._map.renumbered, self._chain.process(sound))]
