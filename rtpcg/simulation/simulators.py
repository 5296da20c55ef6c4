"""Each organ's simulator, behind one interface."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .heart import Simulation, simulate
from .heart_patients import MAX_BPM, MIN_BPM, PATIENTS
from .lung import LungSimulation, simulate_lung
from .lung_patients import LUNG_PATIENTS, MAX_BREATHS, MIN_BREATHS
from .textbook_patients import TEXTBOOK


@dataclass(frozen=True)
class Simulator:
    organ: str
    simulate: Callable[..., Simulation | LungSimulation]  # from a patient, the seconds and a `seed`
    basic_patients: Mapping[str, Any]  # the patients who are named for a sound, and are always the same
    rate_field: str  # of a patient
    per_minute: tuple[int, int]  # the lowest and the highest rate
    unit: str
    label_suffix: str

    @property
    def patients(self) -> list[str]:
        return [*self.basic_patients, *(name for name, patient in TEXTBOOK.items() if patient.organ == self.organ)]

    def find(self, name: str, seed: int = 0) -> Any:
        """A textbook patient is heard at their best site, in take `seed`."""
        if name not in self.patients:
            choices = ", ".join(self.patients)
            raise InputError(f'There is no simulated {self.organ} patient "{name}". Choose one of: {choices}.')
        return self.basic_patients.get(name) or TEXTBOOK[name].as_heard(seed)


SIMULATORS = {
    "heart": Simulator("heart", simulate, PATIENTS, "bpm", (MIN_BPM, MAX_BPM), "beats", ".tsv"),
    "lung": Simulator(
        "lung", simulate_lung, LUNG_PATIENTS, "breaths_per_minute", (MIN_BREATHS, MAX_BREATHS), "breaths", ".txt"
    ),
}
