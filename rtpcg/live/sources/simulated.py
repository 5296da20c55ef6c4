"""A simulated patient who never tires."""

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError
from ...organs import organ_named
from ...results import S1
from ...simulation.ecg import R_TO_S1_S, ecg_at
from ...simulation.heart import FIRST_BEAT_S, SIMULATED_RATE, simulate
from ...simulation.heart_patients import PATIENTS, find_patient
from ...simulation.lung import FIRST_BREATH_S, simulate_lung
from ...simulation.lung_patients import LUNG_PATIENTS, LungPatient, find_lung_patient
from .source import BLOCK_S, Block, Pacer, Source

_STRETCH_S = 30
_RESTING_CYCLE_S = 0.8


def organ_of(patient: str, organ: str | None = None) -> str:
    """The organ that is asked for, or else the one that the patient's name implies."""
    if organ is not None:
        return organ_named(organ).name
    if patient not in PATIENTS and patient not in LUNG_PATIENTS:
        raise InputError(
            f'There is no simulated patient "{patient}". Choose one of: {", ".join(PATIENTS | LUNG_PATIENTS)}.'
        )
    return "heart" if patient in PATIENTS else "lung"


class SimulatedSource(Source):
    simulated = True
    sample_rate, channels = SIMULATED_RATE, 1

    def __init__(
        self, patient: str = "normal", speed: float = 1.0, seed: int = 0, organ: str | None = None, ecg: bool = False
    ) -> None:
        if ecg:
            self.channels, self.ecg_channel = 2, 1
        self.organ = organ_of(patient, organ)
        self._patient = find_lung_patient(patient) if self.organ == "lung" else find_patient(patient)
        self.patient, self.name = patient, f"Simulated patient: {patient}"
        self._pacer = Pacer(speed)
        self._seed = seed
        self._waiting: FloatArray = np.empty((0, self.channels))

    def read(self, timeout_s: float) -> Block | None:
        if not self._pacer.wait(BLOCK_S, timeout_s):
            return None
        count = round(BLOCK_S * self.sample_rate)
        if len(self._waiting) < count:
            self._waiting = np.concatenate((self._waiting, self._channels(_STRETCH_S)))
        samples, self._waiting = self._waiting[:count], self._waiting[count:]
        return Block(samples)

    def stretch(self, seconds: float) -> FloatArray:
        """The sound alone."""
        return self._sound(seconds)[0]

    def _channels(self, seconds: float) -> FloatArray:
        sound, beats = self._sound(seconds)
        if self.ecg_channel is None:
            return sound[:, None]
        p_waves = getattr(self._patient, "rhythm", None) != "fibrillation"
        lead = ecg_at([s1 - R_TO_S1_S for s1 in beats], len(sound), self.sample_rate, p_waves=p_waves, seed=self._seed)
        return np.column_stack((sound, lead))

    def _sound(self, seconds: float) -> tuple[FloatArray, list[float]]:
        """With the start of each S1, and of the one after the end."""
        seed, self._seed = self._seed, self._seed + 1
        # Cut so that the next stretch's first beat, or breath, falls where this one's last would have.
        if isinstance(self._patient, LungPatient):
            lung = simulate_lung(self._patient, seconds, seed=seed)
            end = lung.breaths[-1].start - FIRST_BREATH_S
            beats: list[float] = (FIRST_BEAT_S + np.linspace(0, end, round(end / _RESTING_CYCLE_S) + 1)).tolist()
            return lung.samples[: round(end * self.sample_rate)], beats
        made = simulate(self._patient, seconds, seed=seed)
        beats = [label.start for label in made.labels if label.state == S1]
        return made.samples[: round((beats[-1] - FIRST_BEAT_S) * self.sample_rate)], beats
