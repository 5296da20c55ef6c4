"""Fitted classifiers as plain numbers. scikit-learn saves only pickles, which run code and are tied to its version."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import FloatArray, IntArray

Exported = dict[str, Any]  # JSON types only
_TREE_INDICES = ("feature", "left", "right", "answer")


def _export_svm(svm: Any) -> Exported:
    # With two classes scikit-learn inverts the signs; with more, above 0 is a vote for a pair's first class.
    sign = -1 if len(svm.classes_) == 2 else 1
    biases = (sign * svm.intercept_).tolist()
    if svm.kernel == "linear":
        return {"kind": "svm", "weights": (sign * svm.coef_).tolist(), "biases": biases}
    owner = np.repeat(np.arange(len(svm.classes_)), svm.n_support_)
    weights = [
        (sign * (svm.dual_coef_[second - 1] * (owner == first) + svm.dual_coef_[first] * (owner == second))).tolist()
        for first, second in combinations(range(len(svm.classes_)), 2)
    ]
    vectors = svm.support_vectors_.tolist()
    return {"kind": "svm", "weights": weights, "biases": biases, "gamma": float(svm.gamma), "vectors": vectors}


def _export_network(network: Any) -> Exported:
    layers = zip(network.coefs_, network.intercepts_, strict=True)
    return {"kind": "network", "layers": [{"weights": w.tolist(), "biases": b.tolist()} for w, b in layers]}


def _export_trees(ensemble: Any) -> Exported:
    trees = [
        {
            "weight": float(weight),
            "feature": fitted.tree_.feature.tolist(),
            "threshold": fitted.tree_.threshold.tolist(),
            "left": fitted.tree_.children_left.tolist(),
            "right": fitted.tree_.children_right.tolist(),
            "answer": fitted.tree_.value[:, 0].argmax(axis=1).tolist(),
        }
        for fitted, weight in zip(ensemble.estimators_, ensemble.estimator_weights_, strict=False)
    ]
    return {"kind": "trees", "trees": trees}


def export(classifier: Any) -> Exported:
    """From a fitted SVC (with a numeric gamma), MLPClassifier or AdaBoostClassifier."""
    exporters = {"SVC": _export_svm, "MLPClassifier": _export_network, "AdaBoostClassifier": _export_trees}
    return exporters[type(classifier).__name__](classifier)


def finite_array(values: Any) -> FloatArray:
    return np.asarray_chkfinite(values, float)


def _svm_votes(exported: Exported, rows: FloatArray, classes: int) -> FloatArray:
    if len(exported["weights"]) != classes * (classes - 1) // 2:
        raise ValueError("not one row of weights for each pair of classes")
    if "vectors" in exported:
        rows = np.exp(-abs(float(exported["gamma"])) * cdist(rows, finite_array(exported["vectors"]), "sqeuclidean"))
    margins = rows @ finite_array(exported["weights"]).T + finite_array(exported["biases"])
    votes = np.zeros((len(rows), classes))
    for margin, (first, second) in zip(margins.T, combinations(range(classes), 2), strict=True):
        votes[np.arange(len(rows)), np.where(margin > 0, first, second)] += 1
    return votes


def _network_scores(exported: Exported, rows: FloatArray, classes: int) -> FloatArray:
    for index, layer in enumerate(exported["layers"]):
        rows = (np.maximum(rows, 0) if index else rows) @ finite_array(layer["weights"]) + finite_array(layer["biases"])
    return np.hstack((np.zeros_like(rows), rows)) if classes == 2 else rows


def _tree_votes(exported: Exported, rows: FloatArray, classes: int) -> FloatArray:
    votes, each = np.zeros((len(rows), classes)), np.arange(len(rows))
    for tree in exported["trees"]:
        feature, left, right, answer = (np.asarray(tree[key], np.int64) for key in _TREE_INDICES)
        threshold, inner = finite_array(tree["threshold"]), np.flatnonzero(left >= 0)
        if (np.minimum(left, right)[inner] <= inner).any():
            raise ValueError("a tree has a loop")
        at = np.zeros(len(rows), np.int64)
        while (going := left[at] >= 0).any():
            # scikit-learn's trees compare in single precision.
            below = rows[each, feature[at] * going].astype(np.float32) <= threshold[at]
            at = np.where(going, np.where(below, left[at], right[at]), at)
        votes[each, answer[at]] += float(tree["weight"])
    return votes


def predict(exported: Exported, rows: FloatArray, classes: int) -> IntArray:
    """The index of each row's class."""
    score = {"svm": _svm_votes, "network": _network_scores, "trees": _tree_votes}[exported["kind"]]
    return np.asarray(score(exported, rows, classes).reshape(len(rows), classes).argmax(axis=1))
