"""Breathing from an ECG, against counted breaths and simulated ones."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rtpcg.batch.methods.ecg_files import read_ecg
from rtpcg.methods import ecg_respiration

from .simulated import simulate_ecg

_RATE = 125
_SIMULATED = 200


def _row(name: str, pairs: Sequence[tuple[float | None, float]]) -> list[str]:
    errors = [abs(found - true) for found, true in pairs if found is not None]
    return [name, f"{len(errors)} of {len(pairs)} ({len(errors) / len(pairs):.0%})", f"{np.mean(errors):.2f}"]


def _bidmc(data: Path, method: str | None) -> list[tuple[float | None, float]]:
    pairs = []
    for path in sorted((data / "bidmc").glob("*.csv")):
        breaths = np.loadtxt(path.with_suffix(".breaths.txt"))
        for window in ecg_respiration(read_ecg(path, sample_rate=_RATE).samples, _RATE, method=method).windows:
            inside = breaths[(breaths >= window.start) & (breaths < window.end)]
            if len(inside) > 1:
                pairs.append((window.respiratory_rate, 60 / np.diff(inside).mean()))
    return pairs


def _simulated(breathes: bool) -> list[tuple[float | None, float]]:
    rng, pairs = np.random.default_rng(0), []
    for seed in range(_SIMULATED):
        bpm = rng.uniform(50, 130)
        breaths, unrest = rng.uniform(7, min(bpm / 2.4, 40)), rng.uniform(0.005, 0.03)
        ecg, _ = simulate_ecg(
            fs=_RATE,
            bpm=bpm,
            breaths=breaths,
            height_swing=breathes * rng.uniform(0, 0.1),
            interval_swing=breathes * rng.uniform(0, 0.2) ** 2,
            unrest=unrest,
            premature=0.05 * (seed % 4 == 0),
            seed=seed,
        )
        pairs.append((ecg_respiration(ecg, _RATE).windows[0].respiratory_rate, breaths))
    return pairs


def rows(data: Path, test: bool) -> list[list[str]]:
    methods = {"BIDMC, 14 patients": None, "`--method amplitude`": "amplitude", "`--method interval`": "interval"}
    return [
        ["ECG", "Minutes given a rate", "Mean error, a minute"],
        *(_row(name, _bidmc(data, method)) for name, method in methods.items() if test),
        _row("Simulated", _simulated(True)),
        [*_row("Simulated, drifting but not breathing", _simulated(False))[:2], "all are wrong"],
    ]
