"""The scores that the papers report for classifiers. They work without scikit-learn, which is optional."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Samples
from ...errors import InputError

MURMUR_COSTS = {"Present": 5, "Unknown": 3, "Absent": 1}
OUTCOME_COSTS = {"Abnormal": 2, "Normal": 1}


def _paired(truth: ArrayLike, predicted: ArrayLike) -> tuple[Samples, Samples]:
    first, second = np.asarray(truth), np.asarray(predicted)
    if first.ndim != 1 or first.shape != second.shape or not len(first):
        raise InputError(f"Give one prediction for each true label, not {second.shape} for {first.shape}.")
    return first, second


def _named(labels: Samples, names: dict[str, int]) -> Samples:
    spelled = np.char.capitalize(labels.astype(str))
    if unknown := sorted(set(spelled.tolist()) - set(names)):
        raise InputError(f'The label "{unknown[0]}" is none of: {", ".join(names)}.')
    return spelled


def weighted_accuracy(truth: ArrayLike, predicted: ArrayLike) -> float:
    """The 2022 Challenge's murmur score: accuracy, where Present counts 5, Unknown 3 and Absent 1."""
    true, given = (_named(labels, MURMUR_COSTS) for labels in _paired(truth, predicted))
    return float(np.average(true == given, weights=[MURMUR_COSTS[label] for label in true]))


def outcome_cost(truth: ArrayLike, predicted: ArrayLike) -> float:
    """The 2022 Challenge's mean cost for a patient, from labels Abnormal and Normal. Lower is better.

    Müller and Goda use it without giving it. By the Challenge's rules screening costs 10, a treatment 10,000 and a
    missed patient 50,000, and the expert 25 + 397 t - 1718 t² + 11296 t⁴, where t is the share that is referred.
    """
    ill, referred = (_named(labels, OUTCOME_COSTS) == "Abnormal" for labels in _paired(truth, predicted))
    share = referred.mean()
    expert = 25 + 397 * share - 1718 * share**2 + 11296 * share**4
    return float(10 + expert + 10_000 * (ill & referred).mean() + 50_000 * (ill & ~referred).mean())


class DiagnosticScores(NamedTuple):
    accuracy: float
    sensitivity: float
    specificity: float


def diagnostic_scores(truth: ArrayLike, predicted: ArrayLike, *, normal: Hashable) -> DiagnosticScores:
    """Ihza et al.: accuracy over all classes; sensitivity and specificity for any disease against `normal`.

    Their equation 3 gives the false positive rate as the specificity; this is TN / (TN + FP).
    A share of no cases is NaN.
    """
    true, given = _paired(truth, predicted)
    ill, flagged = true != normal, given != normal
    hits = true == given, flagged[ill], ~flagged[~ill]
    return DiagnosticScores(*(float(each.mean()) if len(each) else math.nan for each in hits))
