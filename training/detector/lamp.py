"""Fits the lamp: a logistic model of whether four seconds are heard well enough to go by."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from rtpcg.arrays import FloatArray
from rtpcg.heart.detection.detector import LiveDetector, ReviewDetector
from rtpcg.heart.detection.network import Weights
from rtpcg.heart.features import ENERGY_HOP_S, RATE, band_energies
from rtpcg.heart.quality import WINDOW_S, evidence_of
from rtpcg.heart.rate import cycles_of
from rtpcg.heart.repetition import repetition_of
from rtpcg.heart.scoring import as_labels, score
from rtpcg.results import UNLABELLED, Label

from ..augmentation.devices import muffled, overdriven, processed, random_device
from ..augmentation.lesions import buried
from ..augmentation.nuisances import Nuisances, unit
from ..datasets.corpus import Recording, load
from .clips import states_of

_LONGEST_S = 16  # of each recording, so that long ones do not outweigh the rest
_STEP_S = 2
_RIGHT = 0.85  # the F1 under which a window is not good, however it sounds
# The say of each kind of window in all.
SHARES = {"usable": 1.0, "unusable": 1.0, "unlabelled": 0.1, "drowned": 0.2, "buried": 0.8, "processed": 0.3}


class Case(NamedTuple):
    kind: str
    energies: FloatArray
    labels: list[Label]


class Window(NamedTuple):
    kind: str
    good: bool
    evidence: list[float]


def cases_of(recordings: Sequence[Recording], nuisances: Nuisances) -> Iterator[Case]:
    """Each recording, and most usable ones again: under louder noise, under a murmur, or through a harsh device."""
    rng = np.random.default_rng(0)
    for recording in recordings:
        sound = unit(load(recording.path)[: _LONGEST_S * RATE])
        sounds = {"usable" if recording.usable else "unusable": sound}
        change = rng.integers(4) if recording.usable else None
        if change == 0:
            sounds["drowned"] = sound + rng.uniform(1.5, 4) * nuisances.kinds["noise"](rng, len(sound))
        elif change == 1:
            device = muffled if rng.random() < 0.5 else random_device
            sounds["buried"] = device(rng, buried(rng, sound, states_of(recording.labels, len(sound))))
        elif change == 2:
            device = processed if rng.random() < 0.4 else overdriven
            sounds["processed"] = device(rng, sound + rng.uniform(0, 0.7) * nuisances.any(rng, len(sound)))
        for kind, changed in sounds.items():
            yield Case(kind, band_energies().process(np.ascontiguousarray(changed[:, None])), recording.labels)


def windows_of(weights: Weights, case: Case) -> Iterator[Window]:
    """Those with a rate, as heard live and in review."""
    for detector in (LiveDetector(weights=weights), ReviewDetector(weights=weights)):
        found = detector.process(case.energies) + detector.flush()
        for start in range(0, int(len(case.energies) * ENERGY_HOP_S) - WINDOW_S + 1, _STEP_S):
            end = start + WINDOW_S
            sounds = [sound for sound in found if start <= sound.start < end]
            if len(cycles_of(sounds)) < 2:
                continue
            frames = case.energies[round(start / ENERGY_HOP_S) : round(end / ENERGY_HOP_S), 0]
            evidence = evidence_of(sounds, repetition_of(sounds, frames, start), WINDOW_S)
            labels = [label for label in case.labels if start <= label.start < end and label.state != UNLABELLED]
            if case.kind in ("unusable", "drowned"):
                yield Window(case.kind, False, evidence)
            elif not labels and case.kind == "usable":
                yield Window("unlabelled", False, evidence)
            elif sum(label.end - label.start for label in labels) > 0.8 * WINDOW_S:
                tolerance_s = 0.12 if case.kind == "buried" else 0.06
                # A sound at the edge may start inside for the labeller and outside for the detector.
                yield Window(case.kind, score(labels, as_labels(found), tolerance_s).f1 >= _RIGHT, evidence)


def lamp_of(windows: Iterable[Window]) -> FloatArray:
    kinds, goods, evidence = zip(*windows, strict=True)
    say = {kind: SHARES[kind] * len(kinds) / kinds.count(kind) for kind in set(kinds)}
    model = LogisticRegression(C=0.1, max_iter=500).fit(np.array(evidence)[:, 1:], goods, [say[kind] for kind in kinds])
    return np.array((*model.intercept_, *model.coef_[0]), np.float32)
