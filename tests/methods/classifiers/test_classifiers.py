import json
from pathlib import Path

import numpy as np
import pytest

from rtpcg import methods
from rtpcg.batch.methods.features import FEATURE_NAMES
from rtpcg.batch.methods.saved_model import SavedModel
from rtpcg.cli import options
from rtpcg.methods.classifiers import fitting
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient

SAMPLE = Path(__file__).parents[2] / "formats" / "classifier-1.json"


def test_weighted_accuracy_counts_five_three_and_one():
    truth, reported = ["Present", "Present", "Unknown", "Absent"], ["present", "absent", "unknown", "present"]
    assert methods.weighted_accuracy(truth, reported) == pytest.approx((5 + 3) / (5 + 5 + 3 + 1))
    with pytest.raises(ValueError, match="none of"):
        methods.weighted_accuracy(["Present"], ["yes"])


def test_outcome_cost_follows_the_challenge():
    truth = ["Abnormal", "Abnormal", "Normal", "Normal"]
    assert methods.outcome_cost(truth, ["Abnormal"] * 4) == pytest.approx(10 + 10_000 + 5000)
    assert methods.outcome_cost(truth, ["Abnormal", *["Normal"] * 3]) == pytest.approx(10 + 61 + 2500 + 12_500)


def test_the_wrong_disease_still_counts_as_found():
    scores = methods.diagnostic_scores(["N", "N", "AS", "MR"], ["N", "AS", "MR", "MR"], normal="N")
    assert scores == (0.5, 1, 0.5)


@pytest.mark.parametrize("make", [methods.cost_weighted_svm, methods.boosted_trees])
def test_costs_move_doubtful_cases_to_the_costly_class(make):
    features, labels = np.repeat([[0.0], [1.0]], (10, 9), axis=0), ["Absent"] * 16 + ["Present"] * 3
    assert make().fit(features, labels).predict([[0], [1]]).tolist() == ["Absent", "Absent"]
    assert make(methods.MURMUR_COSTS).fit(features, labels).predict([[0], [1]]).tolist() == ["Absent", "Present"]


def test_anova_keeps_the_110_telling_features_and_pca_99_percent():
    rng, labels = np.random.default_rng(0), np.arange(60) % 2
    features = rng.standard_normal((60, 150)) + 5 * np.outer(labels, np.arange(150) >= 40)
    assert methods.cost_weighted_svm().fit(features, labels)["reduce"].get_support(True).tolist() == list(
        range(40, 150)
    )
    shares = methods.cost_weighted_svm(reduction="pca").fit(features, labels)["reduce"].explained_variance_ratio_
    assert shares[:-1].sum() < 0.99 <= shares.sum()


def rows_of(method, classes, count):
    rng, labels = np.random.default_rng(0), np.arange(count) % classes
    features = rng.standard_normal((count, len(FEATURE_NAMES[method.partition("-")[0]]))) + 0.4 * labels[:, None]
    features[rng.random(features.shape) < 0.02] = np.nan
    return features, np.array(list("abcd"))[labels]


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("method", options.CLASSIFIERS)
def test_saved_model_answers_as_scikit_learn_does(method, classes, tmp_path):
    features, labels = rows_of(method, classes, 300)
    pipeline = fitting.fit(method, features[:60], labels[:60], np.zeros(60))
    SavedModel.of(pipeline, method.partition("-")[0], "springer").save(tmp_path / "model.json")
    reported = SavedModel.load(tmp_path / "model.json").predict(features[60:])
    assert reported == pipeline.predict(features[60:]).tolist()
    assert len(set(reported)) == classes


def test_patients_who_differ_only_as_people_are_not_told_apart():
    rng, patients = np.random.default_rng(0), np.repeat(np.arange(40), 4)
    features = rng.standard_normal((40, 118))[patients] + 0.01 * rng.standard_normal((160, 118))
    labels = np.array(["a", "b"])[patients % 2]
    assert (fitting.cross_validate("cycle-svm", features, labels, np.arange(160)) == labels).mean() > 0.95
    assert (fitting.cross_validate("cycle-svm", features, labels, patients) == labels).mean() < 0.7


def test_model_of_format_1_still_classifies():
    hearts = [simulate(patient, 4, seed=99).samples for patient in (Patient(), Patient(murmurs=(Murmur(),)))]
    assert SavedModel.load(SAMPLE).predict([methods.mfcc_features(x, 4000) for x in hearts]) == ["normal", "murmur"]


LOOP = {"weight": 1, "feature": [0], "threshold": [0], "left": [0], "right": [0], "answer": [0]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "newer rtpcg"),
        ({"kind": "other"}, "not a model"),
        ({"mean": [1]}, "damaged"),
        ({"classes": ["a", "b", "c"]}, "damaged"),
        ({"columns": None}, "damaged"),
        ({"decider": {"kind": "trees", "trees": [LOOP]}}, "damaged"),
    ],
)
def test_unusable_model_is_refused_on_loading(change, message, tmp_path):
    (tmp_path / "model.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        SavedModel.load(tmp_path / "model.json")
