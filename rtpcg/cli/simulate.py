"""rtpcg simulate."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..audio.patients import MAX_BPM, MIN_BPM, find_patient
from . import options
from .console import say


def simulate(
    file: Annotated[Path, typer.Argument(help="A new WAV, FLAC, OGG or MP3 file.")],
    patient: options.Patient = "normal",
    bpm: Annotated[float | None, typer.Option(min=MIN_BPM, max=MAX_BPM, help="In place of the patient's rate.")] = None,
    seconds: Annotated[float, typer.Option(min=0.1, max=7200, help="How long.")] = 20,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same sound.")] = 0,
) -> None:
    """Write a simulated recording, with its true labels beside it."""
    from ..audio import simulator
    from ..audio.simulated_file import save_simulation
    from ..exam.labels import format_tsv

    chosen = find_patient(patient)
    made = simulator.simulate(chosen if bpm is None else replace(chosen, bpm=bpm), seconds, seed=seed)
    label_path = file.with_suffix(".tsv")
    save_simulation(file, made.samples, made.sample_rate, patient, {label_path: format_tsv(made.labels)})
    say(f"Wrote {file} and {label_path}")
