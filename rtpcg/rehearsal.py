"""Runs every stage once on simulated sound, so that none is compiled or loaded while a user is listening."""

from typing import Any

import numpy as np

from .audio.patients import PATIENTS
from .audio.simulator import SIMULATED_RATE, simulate
from .lung.patients import LUNG_PATIENTS
from .lung.simulator import simulate_lung
from .pipeline import Pipeline

_SECONDS = 9  # enough beats for the findings


def rehearse(channels: int, options: dict[str, Any]) -> None:
    if options.get("organ") == "lung":
        samples = simulate_lung(LUNG_PATIENTS["crackles"], _SECONDS).samples
    else:
        samples = simulate(PATIENTS["murmur"], _SECONDS).samples
    pipeline = Pipeline(SIMULATED_RATE, channels, **options)
    pipeline.process(np.tile(samples[:, None], channels))
    pipeline.flush()
