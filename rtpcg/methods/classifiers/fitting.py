"""Fits one of the papers' classifiers to a user's recordings, and tests it on held-out patients."""

import warnings
from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from ...arrays import FloatArray, IntArray, Samples
from ...errors import InputError
from ..signals import library
from .pipelines import boosted_trees, cost_weighted_svm, grid_searched_svm, mfcc_network, mfcc_svm

_FOLDS = 5


def check_classes(labels: Sequence[str]) -> None:
    if len(classes := set(labels)) < 2:
        found = f'only "{labels[0]}"' if classes else "none"
        raise InputError(f"Training needs recordings of two classes or more, and there is {found}.")
    if len(classes) == len(labels) > 2:
        raise InputError("Every recording is a class of its own. Check the labels, or the sub-folders.")


def patient_folds(labels: Samples, patients: Samples) -> list[tuple[IntArray, IntArray]]:
    """Up to five splits that keep each patient on one side. Empty, if a class has a single patient."""
    count = min(_FOLDS, *(len(set(patients[labels == label])) for label in set(labels)))
    if count < 2:
        return []
    splitter = library("sklearn.model_selection").StratifiedGroupKFold(count, shuffle=True, random_state=0)
    folds = [(train, test) for train, test in splitter.split(labels, labels, patients) if len(test)]
    return folds if all(len(set(labels[train])) > 1 for train, _ in folds) else []


def fit(method: str, features: FloatArray, labels: Samples, patients: Samples) -> Any:
    """A fitted pipeline. Every class weighs the same, so that a rare disease is not simply ignored."""
    sizes = Counter(labels.tolist())
    if method == "mfcc-svm":
        if not (folds := patient_folds(labels, patients)):
            model = mfcc_svm().set_params(classify__gamma=1 / features.shape[1], classify__class_weight="balanced")
            return model.fit(features, labels)
        search = grid_searched_svm(cv=folds)
        search.set_params(scoring="balanced_accuracy", estimator__classify__class_weight="balanced")
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # a small fold may lack a class
            return search.fit(features, labels).best_estimator_
    if method == "mfcc-network":
        balanced = np.concatenate([np.resize(np.flatnonzero(labels == label), max(sizes.values())) for label in sizes])
        with warnings.catch_warnings(action="ignore", category=library("sklearn.exceptions").ConvergenceWarning):
            return mfcc_network().fit(features[balanced], labels[balanced])
    costs = {label: 1 / size for label, size in sizes.items()}
    return (cost_weighted_svm if method == "cycle-svm" else boosted_trees)(costs).fit(features, labels)


def cross_validate(method: str, features: FloatArray, labels: Samples, patients: Samples) -> Samples | None:
    """Each recording's class, as predicted by a model fitted without its patient. None if there are too few."""
    folds, predicted = patient_folds(labels, patients), np.empty_like(labels)
    for train, test in folds:
        predicted[test] = fit(method, features[train], labels[train], patients[train]).predict(features[test])
    return predicted if folds else None


def report(labels: Samples, predicted: Samples | None, patients: Samples) -> dict[str, Any]:
    """The outcome of `cross_validate`, as JSON types."""
    sizes = Counter(labels.tolist())
    right = None if predicted is None else Counter(labels[labels == predicted].tolist())
    return {
        "recordings": len(labels),
        "patients": len(set(patients)),
        "accuracy": None if right is None else round(right.total() / len(labels), 4),
        "balanced_accuracy": None if right is None else round(fmean(right[name] / sizes[name] for name in sizes), 4),
        "classes": {
            name: {"recordings": sizes[name], "right": None if right is None else right[name]} for name in sorted(sizes)
        },
    }
