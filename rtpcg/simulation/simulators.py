"""Each organ's simulator, behind one interface."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..files.labels import format_tsv
from ..results import S1
from .heart import FIRST_BEAT_S, simulate
from .heart_patients import MAX_BPM, MIN_BPM, PATIENTS, Patient
from .lung import FIRST_BREATH_S, format_events, simulate_lung
from .lung_patients import LUNG_PATIENTS, MAX_BREATHS, MIN_BREATHS, LungPatient
from .textbook_patients import TEXTBOOK

_RESTING_CYCLE_S = 0.8


@dataclass(frozen=True, kw_only=True)
class Simulator:
    organ: str
    plain: Mapping[str, Any]  # the patients who are named for a sound, and are always the same
    per_minute: tuple[int, int]  # the least and the most
    unit: str
    # From a patient, a rate in place of their own, the seconds and a seed: the samples, and their true labels.
    labelled: Callable[[Any, float | None, float, int], tuple[FloatArray, str]]
    label_suffix: str
    # From a patient, about so many seconds and a seed: sound that is cut so that the next stretch's first cycle
    # falls where its own last would have; and the start of each S1, and of the one after the end.
    stretch: Callable[[Any, float, int], tuple[FloatArray, list[float]]]

    @property
    def patients(self) -> list[str]:
        return [*self.plain, *(name for name, patient in TEXTBOOK.items() if patient.organ == self.organ)]

    def find(self, name: str, seed: int = 0) -> Any:
        """A textbook patient is heard at their best site, in take `seed`."""
        if name not in self.patients:
            choices = ", ".join(self.patients)
            raise InputError(f'There is no simulated {self.organ} patient "{name}". Choose one of: {choices}.')
        return self.plain.get(name) or TEXTBOOK[name].heard(seed)


def _labelled_heart(patient: Patient, bpm: float | None, seconds: float, seed: int) -> tuple[FloatArray, str]:
    made = simulate(replace(patient, bpm=bpm or patient.bpm), seconds, seed=seed)
    return made.samples, format_tsv(made.labels)


def _labelled_lung(patient: LungPatient, rate: float | None, seconds: float, seed: int) -> tuple[FloatArray, str]:
    made = simulate_lung(replace(patient, breaths_per_minute=rate or patient.breaths_per_minute), seconds, seed=seed)
    return made.samples, format_events(made)


def _heart_stretch(patient: Patient, seconds: float, seed: int) -> tuple[FloatArray, list[float]]:
    made = simulate(patient, seconds, seed=seed)
    beats = [label.start for label in made.labels if label.state == S1]
    return made.samples[: round((beats[-1] - FIRST_BEAT_S) * made.sample_rate)], beats


def _lung_stretch(patient: LungPatient, seconds: float, seed: int) -> tuple[FloatArray, list[float]]:
    made = simulate_lung(patient, seconds, seed=seed)
    end = made.breaths[-1].start - FIRST_BREATH_S
    beats = (FIRST_BEAT_S + np.linspace(0, end, round(end / _RESTING_CYCLE_S) + 1)).tolist()
    return made.samples[: round(end * made.sample_rate)], beats


SIMULATORS = {
    "heart": Simulator(
        organ="heart",
        plain=PATIENTS,
        per_minute=(MIN_BPM, MAX_BPM),
        unit="beats",
        labelled=_labelled_heart,
        label_suffix=".tsv",
        stretch=_heart_stretch,
    ),
    "lung": Simulator(
        organ="lung",
        plain=LUNG_PATIENTS,
        per_minute=(MIN_BREATHS, MAX_BREATHS),
        unit="breaths",
        labelled=_labelled_lung,
        label_suffix=".txt",
        stretch=_lung_stretch,
    ),
}
