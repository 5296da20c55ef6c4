"""Calibrates the ensemble of fitted networks: python -m training.lung.calibrate DATA FOLDER WEIGHTS.npz

Each network is run on the whole recordings of the fold that it was not fitted on. A logistic regression turns what it
finds there into probabilities, with children and adults weighted alike.
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from rtpcg.arrays import BoolArray, FloatArray
from rtpcg.lung.cycle import find_cycles
from rtpcg.lung.evidence import EvidenceExtractor
from rtpcg.lung.features import RATE
from rtpcg.lung.network import WEIGHTS_FORMAT, Weights
from rtpcg.lung.verdict import predictors
from rtpcg.results import Event

from ..datasets.corpus import load
from ..datasets.lung_corpus import FOLDS, kauh, sprsound


def load_ensemble(folder: Path, folds: list[int]) -> Weights:
    """The networks of these folds, not yet calibrated."""
    members = [np.load(folder / f"fold-{fold}.npz") for fold in folds]
    layers = {name: np.concatenate([member[name] for member in members], axis=-3) for name in members[0]}
    return Weights(**layers, tonal_odds=np.empty(0), crackle_odds=np.empty(0))


def extract_evidence(sound: FloatArray, weights: Weights) -> tuple[FloatArray, list[Event]]:
    extractor = EvidenceExtractor(0, 8 * RATE, weights)
    (rows, events), (last_rows, last_events) = extractor.process(sound), extractor.flush()
    return np.concatenate(rows + last_rows), events + last_events


def fit_logistic(features: FloatArray, truth: BoolArray, adult: BoolArray) -> FloatArray:
    """The coefficients, with the intercept last, as the last of the `features` is a constant 1."""
    weight = np.where(adult, (~adult).sum() / adult.sum(), 1.0)
    regression = LogisticRegression().fit(features[:, :-1], truth, weight / weight.mean())
    return np.append(regression.coef_[0], regression.intercept_)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("data", "folder", "weights"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    members = [load_ensemble(arguments.folder, [fold]) for fold in range(FOLDS)]
    recordings = [r for r in sprsound(arguments.data) + kauh(arguments.data) if r.usable and not r.test]
    evidence = (extract_evidence(load(r.path, RATE), members[r.fold]) for r in recordings)
    features = [predictors(rows, events, find_cycles(rows)) for rows, events in evidence]
    adult, coefficients = np.array([not r.marks for r in recordings]), {}
    for at, (name, label) in enumerate((("tonal_odds", "tonal"), ("crackle_odds", "crackles"))):
        inputs, truth = np.array([both[at] for both in features]), np.array([getattr(r, label) for r in recordings])
        coefficients[name] = fit_logistic(inputs, truth, adult)
        children, adults = (
            roc_auc_score(truth[group], inputs[group] @ coefficients[name]) for group in (~adult, adult)
        )
        print(f"{label}: cross-validated AUC {children:.3f} for children, {adults:.3f} for adults")
    weights = load_ensemble(arguments.folder, list(range(FOLDS)))._replace(**coefficients)
    np.savez_compressed(arguments.weights, format=WEIGHTS_FORMAT, **weights._asdict())


if __name__ == "__main__":
    main()
