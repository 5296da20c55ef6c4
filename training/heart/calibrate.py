"""Calibrates the decoder's confidence, the murmur's probability and the quality threshold, on validation patients.

Children and adults weigh alike, and so do, among each, the recordings as they are and the same under noise.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize
from scipy.special import log_expit

from rtpcg.arrays import FloatArray
from rtpcg.heart.decoder import LIVE_LAG_FRAMES, REVIEW_LAG_FRAMES, Viterbi
from rtpcg.heart.network.model import CausalNetwork, Weights, aligned, head_logits, smoothed
from rtpcg.heart.network.outputs import FINDINGS, PHASES, USABLE
from rtpcg.heart.quality import ENOUGH_GOOD_S, WINDOW_S
from rtpcg.heart.scoring import match
from rtpcg.results import FRAME_S, KIND_OF_STATE, Label

from ..augmentation.nuisances import Nuisances, unit
from ..datasets.corpus import Recording, load
from .clips import energies_of
from .examples import has_murmur

_NO_HEART_CLIPS, _NO_HEART_SAMPLES = 300, 20_000
_NO_HEART_WEIGHT = 3e-5  # of a false sound there, where the sounds of the children together weigh 1
_NEAR_S = 0.12  # to a sound of either kind
_NOISE_DB = (-3, 12)  # under the heart
_GOOD_SHARE = 0.87  # of the recordings that their labellers found usable
_PULL = 0.003  # towards the network's own scale, since validation holds few patients with a murmur


def _logistic_fit(
    rows: FloatArray, truths: FloatArray, weights: FloatArray, start: FloatArray, pull: float
) -> FloatArray:
    def loss(coefficients: FloatArray) -> float:
        misfit = -weights @ log_expit((2 * truths - 1) * (rows @ coefficients)) / weights.sum()
        return float(misfit + pull * ((coefficients - start) ** 2).sum())

    return np.asarray(minimize(loss, start).x)


def _balanced(groups: Sequence[str]) -> FloatArray:
    _, which, counts = np.unique(groups, return_inverse=True, return_counts=True)
    return np.where(np.array(groups) == "no heart", _NO_HEART_WEIGHT, 1 / counts[which])


def _unusable_share(usable: FloatArray) -> float:
    """The threshold at which a recording would just have enough good seconds."""
    second = round(1 / FRAME_S)
    shares = np.sort(1 - uniform_filter1d(usable, WINDOW_S * second)[second // 2 :: second])
    return float(shares[min(len(shares) // 2, ENOUGH_GOOD_S - 1)])


def calibrated(weights: Weights, recordings: Sequence[Recording], nuisances: Nuisances, seed: int) -> Weights:
    rng = np.random.default_rng(seed)
    runs: tuple[list[tuple[str, bool, bool, tuple[float, ...]]], ...] = ([], [])  # live, and in review
    murmurs: list[tuple[str, bool, float]] = []

    def listen(sound: FloatArray, group: str, labels: Sequence[Label], murmur: bool | None = None) -> FloatArray:
        energies = energies_of(sound)
        centres = np.array([(start + end) / 2 for start, end, state in labels if state in KIND_OF_STATE])
        live, states = CausalNetwork(weights).process(energies)
        review, embeddings = smoothed(weights, states)
        for own, outputs, lag in zip(runs, (live, review), (LIVE_LAG_FRAMES, REVIEW_LAG_FRAMES), strict=True):
            viterbi = Viterbi(1, lag)
            found = viterbi.process(outputs) + viterbi.flush()
            marks = [Label(run.centre, run.centre, run.phase) for run in found]
            judged = match(labels, marks)[0] if group != "no heart" else [(at, False) for at in range(len(found))]
            near = [np.abs(centres - run.centre).min(initial=np.inf) < _NEAR_S for run in found]
            own += [(group, right, near[at], found[at].evidence) for at, right in judged]
        if murmur is not None:
            pooled = energies[: 2 * len(review), 0], review[:, 0, :PHASES].argmax(axis=1), review[:, 0, USABLE]
            murmurs.append((group, murmur, head_logits(weights, embeddings[:, 0], *pooled)[FINDINGS.index("murmur")]))
        return review[:, 0, USABLE]

    unusable: list[tuple[str, float]] = []
    for recording in recordings:
        sound, group = unit(load(recording.path)), "children" if recording.device == "circor" else "adults"
        usable = listen(sound, group, recording.labels, has_murmur(recording))
        if recording.usable and recording.facts.get("Murmur") != "Unknown":
            unusable.append((group, _unusable_share(usable)))
        listen(sound + 10 ** (-rng.uniform(*_NOISE_DB) / 20) * nuisances.any(rng, len(sound)), group, recording.labels)
    for _ in range(_NO_HEART_CLIPS):
        listen(nuisances.any(rng, _NO_HEART_SAMPLES), "no heart", ())

    confidence = []
    for groups, *truths, evidence in (zip(*own, strict=True) for own in runs):
        rows, start = np.array(evidence), np.zeros(len(evidence[0]))
        confidence.append([_logistic_fit(rows, np.array(own), _balanced(groups), start, 1e-6) for own in truths])
    groups, present, logits = zip(*murmurs, strict=True)
    rows = np.column_stack((logits, np.ones(len(logits))))
    scale, shift = _logistic_fit(rows, np.array(present), _balanced(groups), np.array((1.0, 0.0)), _PULL)
    head = weights.head_output.copy()
    head[:, FINDINGS.index("murmur")] *= scale
    head[-1, FINDINGS.index("murmur")] += shift
    groups, shares = zip(*unusable, strict=True)
    threshold = np.quantile(shares, [_GOOD_SHARE], weights=_balanced(groups), method="inverted_cdf")
    return aligned(weights._replace(head_output=head, confidence=np.array(confidence), unusable_threshold=threshold))
