"""Fits the decoder's judges, which give the chances that a mark is right and that its beat is there."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np
from sklearn.neural_network import MLPClassifier

from rtpcg.arrays import FloatArray, IntArray
from rtpcg.heart.detection.decoder import EVIDENCE
from rtpcg.heart.detection.durations import Durations
from rtpcg.heart.detection.network import LAG_FRAMES, Network, Weights, look_back
from rtpcg.heart.detection.runs import Candidate, Runs
from rtpcg.heart.features import FRAME_S, RATE
from rtpcg.heart.scoring import TOLERANCE_S, match
from rtpcg.results import DIASTOLE, Label

from ..augmentation.nuisances import Nuisances, noise
from ..datasets.corpus import Recording, load
from .clips import MASKED, NO_HEART, Clips, Mix, features_of

Case = tuple[FloatArray, list[Label]]  # the network's input, and the labels
_CHANGED_CLIPS = 1200
_NO_HEART_CLIPS, _NO_HEART_S = 500, 10
_THERE_S = 0.12  # a mark this near to its sound still counts its beat
_UNITS = 24


def labels_of(targets: IntArray) -> list[Label]:
    """Where there is no heart, any mark is false, as in a diastole."""
    labels, at = [], 0
    for state, frames in groupby(targets.tolist()):
        start, at = at, at + len(list(frames))
        if state != MASKED:
            labels.append(Label(start * FRAME_S, at * FRAME_S, DIASTOLE if state == NO_HEART else state))
    return labels


def cases_of(recordings: Sequence[Recording], nuisances: Nuisances) -> Iterator[Case]:
    """The recordings as they are, clips of them that are changed as in training, and sound with no heart."""
    rng, clips, length = np.random.default_rng(0), Clips(recordings, nuisances, Mix(no_heart=0)), _NO_HEART_S * RATE
    for recording in recordings:
        yield features_of(load(recording.path)), recording.labels
    for _ in range(_CHANGED_CLIPS):
        features, targets, _ = clips.example(rng)
        yield features, labels_of(targets)
    for _ in range(_NO_HEART_CLIPS):
        yield features_of(nuisances.any(rng, length) + 0.02 * noise(rng, length)), [Label(0, _NO_HEART_S, DIASTOLE)]


def _rights(candidates: Sequence[Candidate], labels: Sequence[Label], tolerance_s: float) -> dict[int, bool]:
    """Of two candidates near one sound, the stronger is right."""
    strong = [
        not any(
            o.state == c.state and o.peak > c.peak and abs(o.centre - c.centre) < 0.2
            for o in candidates[max(i - 2, 0) : i + 3]
        )
        for i, c in enumerate(candidates)
    ]
    found = [Label(c.centre, c.centre, c.state) for c in candidates]
    kept = [index for index, is_strong in enumerate(strong) if is_strong]
    counted = {index: False for index, _ in match(labels, found, tolerance_s)[0]}
    return counted | {kept[i]: right for i, right in match(labels, [found[k] for k in kept], tolerance_s)[0]}


def _fitted(rows: list[list[float]]) -> FloatArray:
    table = np.array(rows)
    evidence, outcomes = table[:, 1:EVIDENCE], table[:, EVIDENCE:]  # less the constant
    mean, spread = evidence.mean(axis=0), evidence.std(axis=0)
    model = MLPClassifier((_UNITS,), alpha=0.05, batch_size=1024, learning_rate_init=0.004, tol=3e-4, random_state=0)
    model.fit((evidence - mean) / spread, outcomes)
    inputs = model.coefs_[0] / spread[:, None]
    units = np.column_stack((model.intercepts_[0] - mean @ inputs, inputs.T, model.coefs_[1]))
    return np.vstack((units, (1, *np.zeros(EVIDENCE - 1), *model.intercepts_[1]))).astype(np.float32)


def with_judges(weights: Weights, cases: Iterable[Case]) -> Weights:
    """The `cases` must be ones that the network never trained on."""
    live_rows: list[list[float]] = []
    review_rows: list[list[float]] = []
    for features, labels in cases:
        live, traces = Network(weights).process(features[:, None])
        for rows, probabilities, lag in ((live_rows, live, LAG_FRAMES), (review_rows, look_back(weights, traces), 0)):
            candidates, durations = Runs(1, lag).process(probabilities), Durations()
            evidence = [candidate.evidence + durations.evidence(candidate) for candidate in candidates]
            there = _rights(candidates, labels, _THERE_S)
            rights = _rights(candidates, labels, TOLERANCE_S).items()
            rows += [[*evidence[index], right, right or there.get(index, False)] for index, right in rights]
    return weights._replace(live_judge=_fitted(live_rows), review_judge=_fitted(review_rows))
