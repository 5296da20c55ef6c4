"""S1 and S2 with an ECG and without, and with leads that are of no use."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rtpcg import Pipeline, analyze
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.scoring import Score, as_labels, score

from .pairs import Pair, drowned, noises, pairs


def _f1(every: Sequence[Pair], leads: Sequence[FloatArray] | None) -> list[str]:
    """Live, and in review."""
    live = review = Score()
    for at, pair in enumerate(every):
        samples = np.column_stack((pair.sound, *([np.resize(leads[at], len(pair.sound))] if leads else ())))
        ecg_channel = 1 if leads else None
        pipeline = Pipeline(RATE, samples.shape[1], ecg_channel=ecg_channel)
        live += score(pair.labels, as_labels(pipeline.process(samples).sounds + pipeline.flush().sounds))
        review += score(pair.labels, as_labels(analyze(samples, RATE, ecg_channel=ecg_channel).sounds))
    return [f"{live.f1:.3f}", f"{review.f1:.3f}"]


def rows(data: Path, test: bool) -> list[list[str]]:
    clean, clips = list(pairs(data, test))[:: 1 if test else 5], noises(data, test)
    noisy = [drowned(pair, clips) for pair in clean]
    time = np.arange(60 * RATE) / RATE
    leads = {
        "None": None,
        "The patient's": [pair.lead for pair in clean],
        "Mains hum and hiss": [0.4 * np.sin(2 * np.pi * 50 * time) + p.rng.normal(0, 0.05, len(time)) for p in clean],
        "Another patient's": [pair.lead for pair in (*clean[1:], clean[0])],
        "The clean sound, by mistake": [pair.sound for pair in clean],
    }
    return [
        [f"ECG, in {len(clean)} recordings", "Clean, live", "Review", "In noise, live", "Review"],
        *([name, *_f1(clean, own), *_f1(noisy, own)] for name, own in leads.items()),
    ]
