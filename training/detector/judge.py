"""Fits the decoder's judges, which make a sound's confidence the chance that it is right."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from rtpcg.arrays import FloatArray
from rtpcg.heart.detection.decoder import EVIDENCE, Runs
from rtpcg.heart.detection.network import LAG_FRAMES, Network, Weights, look_back
from rtpcg.heart.features import RATE
from rtpcg.heart.scoring import match
from rtpcg.results import Label

from ..augmentation.devices import random_device
from ..augmentation.nuisances import Nuisances, noise
from ..datasets.corpus import Recording, load
from .clips import features_of

_NO_HEART_CLIPS, _NO_HEART_S = 400, 10
_ADULT_WEIGHT = 2.0  # the adults' devices have few validation recordings


def _cases(recordings: Sequence[Recording], nuisances: Nuisances) -> Iterator[tuple[FloatArray, list[Label], float]]:
    rng = np.random.default_rng(0)
    for recording in recordings:
        sound, weight = load(recording.path), 1.0 if recording.device == "circor" else _ADULT_WEIGHT
        yield sound, recording.labels, weight
        yield random_device(rng, sound), recording.labels, weight
    length = _NO_HEART_S * RATE
    for _ in range(_NO_HEART_CLIPS):
        yield nuisances.any(rng, length) + 0.02 * noise(rng, length), [], 1.0


def add_judges(network: Path, out: Path, recordings: Sequence[Recording], nuisances: Nuisances) -> None:
    """Save the weights in `network` as `out`, with judges fitted on sound that the network never trained on."""
    with np.load(network) as saved:
        arrays: dict[str, Any] = dict(saved)
    weights = Weights(*(np.ascontiguousarray(arrays.get(name, np.zeros(EVIDENCE)), "f4") for name in Weights._fields))
    rows: dict[str, list[tuple[list[float], bool, float]]] = {"live_judge": [], "review_judge": []}
    for sound, labels, weight in _cases(recordings, nuisances):
        live, traces = Network(weights).process(features_of(sound)[:, None])
        for name, probabilities, lag in (
            ("live_judge", live, LAG_FRAMES),
            ("review_judge", look_back(weights, traces), 0),
        ):
            candidates = Runs(1, lag).process(probabilities)
            found = [Label(c.centre, c.centre, c.state) for c in candidates]
            judged = match(labels, found)[0] if labels else [(index, False) for index in range(len(found))]
            rows[name] += [(candidates[index].evidence, right, weight) for index, right in judged]
    for name, cases in rows.items():
        evidence, rights, sample_weights = zip(*cases, strict=True)
        model = LogisticRegression(C=10, fit_intercept=False, max_iter=1000).fit(evidence, rights, sample_weights)
        arrays[name] = model.coef_[0].astype(np.float32)
    np.savez(out, **arrays)
