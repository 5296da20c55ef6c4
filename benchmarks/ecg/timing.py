"""Q to S1 and Q to S2 on simulated pairs, whose times are known by construction."""

from pathlib import Path

import numpy as np

from rtpcg import Pipeline, analyze
from rtpcg.results import Ecg

from .simulated import timed_pair

_PAIRS, _SECONDS, _RATE = 40, 15, 2000


def rows(data: Path, test: bool) -> list[list[str]]:
    rng = np.random.default_rng(test)
    errors: dict[str, list[tuple[float, float]]] = {"Live": [], "Review": []}
    for seed in range(_PAIRS):
        bpm, emat_ms = rng.uniform(50, 130), rng.uniform(60, 150)
        qs2_ms = emat_ms + 330 * (60 / bpm) ** 0.6
        samples = timed_pair(_SECONDS, _RATE, bpm, emat_ms, qs2_ms, seed=seed) * (1, rng.choice((-1, 1)))
        samples += rng.normal(0, (0.01, 0.008), samples.shape)
        heard: dict[str, Ecg | None] = {
            "Live": Pipeline(_RATE, 2, ecg_channel=1).process(samples).statuses[-2].ecg,
            "Review": analyze(samples, _RATE, ecg_channel=1).ecg,
        }
        for name, ecg in heard.items():
            if ecg and ecg.emat_ms and ecg.qs2_ms:
                errors[name].append((abs(ecg.emat_ms - emat_ms), abs(ecg.qs2_ms - qs2_ms)))
    return [
        [f"Of {_PAIRS} simulated pairs", "Timed", "EMAT: mean error; largest", "Q to S2"],
        *(
            [name, str(len(own)), *(f"{column.mean():.1f} ms; {column.max():.1f}" for column in np.array(own).T)]
            for name, own in errors.items()
        ),
    ]
