"""rtpcg simulate."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..simulation.heart_patients import MAX_BPM, MIN_BPM, find_patient
from ..simulation.lung_patients import MAX_BREATHS, MIN_BREATHS, find_lung_patient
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
    from ..files.labels import format_tsv
    from ..live.sources.simulated import organ_of
    from ..simulation import heart as simulator
    from ..simulation.lung import format_events, simulate_lung
    from ..simulation.saving import save_simulation

    is_lung = organ_of(patient, organ) == "lung"
    low, high = (MIN_BREATHS, MAX_BREATHS) if is_lung else (MIN_BPM, MAX_BPM)
    if bpm is not None and not low <= bpm <= high:
        raise typer.BadParameter(f"must be {low} to {high} {'breaths' if is_lung else 'beats'}.", param_hint="--bpm")
    if is_lung:
        lung = find_lung_patient(patient)
        breathed = simulate_lung(replace(lung, breaths_per_minute=bpm or lung.breaths_per_minute), seconds, seed=seed)
        samples, label_path, labels = breathed.samples, file.with_suffix(".txt"), format_events(breathed)
    else:
        heart = find_patient(patient)
        made = simulator.simulate(replace(heart, bpm=bpm or heart.bpm), seconds, seed=seed)
        samples, label_path, labels = made.samples, file.with_suffix(".tsv"), format_tsv(made.labels)
    save_simulation(file, samples, simulator.SIMULATED_RATE, patient, {label_path: labels})
    say(f"Wrote {file} and {label_path}")
