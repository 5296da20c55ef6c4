"""A simulated patient, as an endless source."""

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError
from ...organs import organ_named
from ...simulation.ecg import R_TO_S1_S, ecg_at
from ...simulation.heart import SIMULATED_RATE
from ...simulation.simulators import SIMULATORS
from .source import BLOCK_S, Block, Source, Throttle

_SIMULATED_AT_ONCE_S = 30


def organ_for_patient(patient: str, organ: str | None = None) -> str:
    """The organ that is asked for, or else the one that the patient's name implies."""
    if organ is not None:
        return organ_named(organ).name
    for name, simulator in SIMULATORS.items():
        if patient in simulator.patients:
            return name
    names = dict.fromkeys(name for simulator in SIMULATORS.values() for name in simulator.patients)
    raise InputError(f'There is no simulated patient "{patient}". Choose one of: {", ".join(names)}.')


class SimulatedSource(Source):
    simulated = True
    sample_rate, channels = SIMULATED_RATE, 1

    def __init__(
        self, patient: str = "normal", speed: float = 1.0, organ: str | None = None, ecg: bool = False
    ) -> None:
        if ecg:
            self.channels, self.ecg_channel = 2, 1
        self.organ = organ_for_patient(patient, organ)
        self._patient = SIMULATORS[self.organ].find(patient, 0)
        self.patient, self.name = patient, f"Simulated patient: {patient}"
        self._throttle = Throttle(speed)
        self._seed = 0
        self._waiting: FloatArray = np.empty((0, self.channels))

    def read(self, timeout_s: float) -> Block | None:
        if not self._throttle.wait(BLOCK_S, timeout_s):
            return None
        count = round(BLOCK_S * self.sample_rate)
        if len(self._waiting) < count:
            self._waiting = np.concatenate((self._waiting, self._channels(_SIMULATED_AT_ONCE_S)))
        samples, self._waiting = self._waiting[:count], self._waiting[count:]
        return Block(samples)

    def _channels(self, seconds: float) -> FloatArray:
        sound, beats = self.next_sound(seconds)
        if self.ecg_channel is None:
            return sound[:, None]
        p_waves = getattr(self._patient, "rhythm", None) != "fibrillation"
        lead = ecg_at([s1 - R_TO_S1_S for s1 in beats], len(sound), self.sample_rate, p_waves=p_waves, seed=self._seed)
        return np.column_stack((sound, lead))

    def next_sound(self, seconds: float) -> tuple[FloatArray, list[float]]:
        """The sound without an ECG, and the start of each S1, including the first after its end."""
        seed, self._seed = self._seed, self._seed + 1
        return SIMULATORS[self.organ].simulate(self._patient, seconds, seed=seed).loop()[:2]
