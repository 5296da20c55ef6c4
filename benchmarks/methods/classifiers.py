"""The notes' two MFCC classifiers, and tables 1 and 2 of Müller and Goda."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import ArrayLike
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict

from rtpcg import methods
from rtpcg.arrays import FloatArray, Samples
from rtpcg.files.labels import labels_to_sounds
from rtpcg.files.tables import number
from rtpcg.methods.features.cycles import features_of_prepared, prepare_for_features
from training.datasets import corpus

from .cache import Bench, Rows

_SEGMENTATIONS = ("HSMM", "WT-SE", "Labels")
_SITES = ("AV", "MV", "PV", "TV")
_AGE_MONTHS = {"Neonate": 0.5, "Infant": 6, "Child": 72, "Adolescent": 180, "Young Adult": 240}
# Two readings of the paper that could explain a difference from it.
_LEAK, _UNSCALED = "chosen before the split", "before standardising"
# Their tables, by classifier and reduction, in the order of _SEGMENTATIONS.
_PAPER: dict[str, dict[tuple[str, str], tuple[float, ...]]] = {
    "Murmur": {
        ("SVM", "pca"): (0.38, 0.46, 0.38),
        ("SVM", "anova"): (0.66, 0.66, 0.59),
        ("Trees", "pca"): (0.47, 0.46, 0.47),
        ("Trees", "anova"): (0.64, 0.61, 0.58),
    },
    "Outcome": {
        ("SVM", "pca"): (13065, 14714, 12548),
        ("SVM", "anova"): (12404, 12890, 12740),
        ("Trees", "pca"): (13690, 13884, 14193),
        ("Trees", "anova"): (12284, 11759, 11498),
    },
}


def _mfcc_of(path: Path) -> FloatArray:
    return methods.mfcc_features(*soundfile.read(path))


def mfcc_sets(bench: Bench) -> dict[str, tuple[FloatArray, Samples, Samples]]:
    """For each task: the features, whether each recording is abnormal, and whether it is for testing."""
    tasks = {
        "2016: abnormal": ("cinc2016", "abnormal", {"0": False, "1": True}),
        "CirCor: murmur": ("circor", "murmur", {"Absent": False, "Present": True}),
    }
    sets = {}
    for title, (folder, column, meaning) in tasks.items():
        rows = [row for row in corpus.read_table(bench.data / folder / "recordings.csv") if row[column] in meaning]
        sets[title] = (
            np.array(
                [bench.cached(f"mfcc/{r['name']}", _mfcc_of, bench.data / folder / f"{r['name']}.flac") for r in rows]
            ),
            np.array([meaning[row[column]] for row in rows]),
            np.array([row["split"] == "test" for row in rows]),
        )
    return sets


def mfcc(bench: Bench) -> Rows:
    rows = [["Task (test recordings)", "Classifier", "Accuracy", "Sensitivity", "Specificity", "Always normal"]]
    for title, (features, ill, test) in mfcc_sets(bench).items():
        for name, model in (("SVM", methods.mfcc_svm()), ("Network", methods.mfcc_network())):
            predicted_labels = model.fit(features[~test], ill[~test]).predict(features[test])
            scores = (*methods.diagnostic_scores(ill[test], predicted_labels, normal=False), 1 - ill[test].mean())
            rows.append([f"{title} ({test.sum()})", name, *(f"{value:.2f}" for value in scores)])
    return rows


@dataclass(frozen=True)
class Patients:
    features: FloatArray  # (segmentations, patients, features)
    rows: list[dict[str, str]]


def _cycle_features(recording: corpus.Recording) -> list[FloatArray]:
    samples, rate = soundfile.read(recording.path)
    prepared = prepare_for_features(samples, rate)
    found = [methods.segment(name, samples, rate) for name in ("springer", "wavelet-entropy")]
    return [features_of_prepared(prepared, sounds) for sounds in (*found, labels_to_sounds(recording.labels))]


def _biometrics(row: dict[str, str]) -> dict[str, float]:
    return {
        "age": _AGE_MONTHS.get(row["Age"], np.nan),
        "female": row["Sex"] == "Female",
        "pregnant": row["Pregnancy status"] == "True",
        **{name: number(row[name]) or np.nan for name in ("Height", "Weight")},
    }


def patients(bench: Bench) -> Patients:
    """CirCor without its test patients."""
    recordings = defaultdict(list)
    for recording in corpus.circor(bench.data):
        patient, site = recording.name.split("_")[:2]
        if recording.split != "test" and site in _SITES:
            recordings[patient].append(bench.cached(f"cycles/{recording.name}", _cycle_features, recording))
    rows = [row for row in corpus.read_table(bench.data / "circor/patients.csv") if row["Patient ID"] in recordings]

    def vectors() -> list[list[list[float]]]:
        stacks = [(np.array(recordings[row["Patient ID"]]), _biometrics(row)) for row in rows]
        return [
            [list(methods.patient_features(stack[:, index], biometrics).values()) for stack, biometrics in stacks]
            for index in range(len(_SEGMENTATIONS))
        ]

    return Patients(bench.cached("cycles/patients", vectors), rows)


def _table(
    bench: Bench, target: str, costs: dict[str, int], measure: Callable[[ArrayLike, ArrayLike], float], style: str
) -> Rows:
    people = patients(bench)
    truth = np.array([row[target] for row in people.rows])
    persons = [row["person"] for row in people.rows]
    folds = list(StratifiedGroupKFold(10, shuffle=True, random_state=0).split(truth, truth, persons))

    def predicted(classifier: str, reduction: str, index: int, variant: str) -> Samples:
        make = methods.cost_weighted_svm if classifier == "SVM" else methods.boosted_trees
        model, features = make(costs, reduction="pca" if reduction == "pca" else "anova"), people.features[index]
        if variant == _LEAK:
            model, features = model[-1], model[:-1].fit_transform(features, truth)
        elif variant == _UNSCALED:
            model.steps[1:3] = reversed(model.steps[1:3])
        return np.asarray(cross_val_predict(model, features, truth, cv=folds))

    rows = [[f"{len(truth)} patients", *(f"{name}: {who}" for name in _SEGMENTATIONS for who in ("paper", "here"))]]
    variants = [(*key, "") for key in _PAPER[target]] + [("SVM", "anova", _LEAK), ("SVM", "pca", _UNSCALED)]
    for classifier, reduction, variant in variants:
        rows.append([f"{classifier}, {reduction.upper()} {variant}".strip()])
        for index, paper in enumerate(_PAPER[target][classifier, reduction]):
            key = f"fits/{target}-{classifier}-{reduction}-{index}-{bool(variant)}"
            predicted_labels = bench.cached(key, predicted, classifier, reduction, index, variant)
            rows[-1] += ["" if variant else format(paper, style), format(measure(truth, predicted_labels), style)]
    for answer in costs:
        if answer != "Unknown":
            value = format(measure(truth, np.full(len(truth), answer)), style)
            rows.append([f"Always {answer}", *["", value] * len(_SEGMENTATIONS)])
    return rows


def murmur(bench: Bench) -> Rows:
    return _table(bench, "Murmur", methods.MURMUR_COSTS, methods.weighted_accuracy, ".2f")


def outcome(bench: Bench) -> Rows:
    return _table(bench, "Outcome", methods.OUTCOME_COSTS, methods.outcome_cost, ",.0f")
