"""A simulated patient who never tires."""

import numpy as np

from ..arrays import FloatArray
from ..states import S1
from .patients import find_patient
from .simulator import FIRST_BEAT_S, SIMULATED_RATE, simulate
from .source import BLOCK_S, Block, Pacer, Source

_STRETCH_S = 30


class SimulatedSource(Source):
    simulated = True
    sample_rate, channels = SIMULATED_RATE, 1

    def __init__(self, patient: str = "normal", speed: float = 1.0, seed: int = 0) -> None:
        self._patient = find_patient(patient)
        self.patient, self.name = patient, f"Simulated patient: {patient}"
        self._pacer = Pacer(speed)
        self._seed = seed
        self._waiting: FloatArray = np.empty(0)

    def read(self, timeout_s: float) -> Block | None:
        if not self._pacer.wait(BLOCK_S, timeout_s):
            return None
        count = round(BLOCK_S * self.sample_rate)
        if len(self._waiting) < count:
            self._waiting = np.concatenate((self._waiting, self._next_stretch()))
        samples, self._waiting = self._waiting[:count], self._waiting[count:]
        return Block(samples[:, None])

    def _next_stretch(self) -> FloatArray:
        made = simulate(self._patient, _STRETCH_S, seed=self._seed)
        self._seed += 1
        # Cut so that the next stretch's first beat falls where this one's last would have.
        last_beat = max(label.start for label in made.labels if label.state == S1)
        return made.samples[: round((last_beat - FIRST_BEAT_S) * self.sample_rate)]
