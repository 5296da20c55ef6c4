"""rtpcg simulate."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..simulation.heart_patients import MAX_BPM, MIN_BPM
from ..simulation.lung_patients import MAX_BREATHS, MIN_BREATHS
from . import options
from .console import say

_RATES = f"In place of the patient's rate: {MIN_BPM} to {MAX_BPM} beats, or {MIN_BREATHS} to {MAX_BREATHS} breaths."


def simulate(
    file: Annotated[Path, typer.Argument(help="A new WAV, FLAC, OGG or MP3 file.")],
    patient: options.Patient = "normal",
    organ: options.Organ = None,
    bpm: Annotated[float | None, typer.Option(help=_RATES)] = None,
    seconds: Annotated[float, typer.Option(min=0.1, max=7200, help="How long.")] = 20,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same sound.")] = 0,
) -> None:
    """Write a simulated recording, with its true labels beside it."""
    from ..live.sources.simulated import organ_for_patient
    from ..simulation.saving import save_simulation
    from ..simulation.simulators import SIMULATORS

    simulator = SIMULATORS[organ_for_patient(patient, organ)]
    low, high = simulator.per_minute
    if bpm is not None and not low <= bpm <= high:
        raise typer.BadParameter(f"must be {low} to {high} {simulator.unit}.", param_hint="--bpm")
    chosen = simulator.find(patient, seed)
    made = simulator.simulate(replace(chosen, **{simulator.rate_field: bpm}) if bpm else chosen, seconds, seed=seed)
    label_path = file.with_suffix(simulator.label_suffix)
    save_simulation(file, made.samples, made.sample_rate, patient, {label_path: made.label_text()})
    say(f"Wrote {file} and {label_path}")
