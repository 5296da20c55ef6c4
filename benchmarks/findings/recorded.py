"""Murmurs and false alarms in the children and adults on whose like the model was trained."""

from collections import defaultdict
from pathlib import Path
from unittest.mock import patch

import numpy as np

from rtpcg.analysis import Analysis, analyze
from rtpcg.heart.findings import exam_verdict
from rtpcg.heart.findings.murmur import model
from training.murmur.cases import MASKED, Case, fold_of, grade_of

from ..pages import table
from .figures import VERDICTS, area, confusion, resampled, share
from .hosts import cases, chance

_WEIGHTS = {"present": 5, "unknown": 3, "absent": 1}  # the 2022 PhysioNet Challenge's
_TIMINGS = {"Early-systolic": "early", "Mid-systolic": "mid", "Late-systolic": "late", "Holosystolic": "holo"}


def circor(data: Path, split: str) -> str:
    found = cases(data, split, adults=False)
    exams: defaultdict[str, list[tuple[Case, Analysis]]] = defaultdict(list)
    for case, result in found:
        exams[case.row["Patient ID"]].append((case, result))
    labels, verdicts = [], []
    described: defaultdict[str, list[bool]] = defaultdict(list)
    for exam in exams.values():
        patient, named = exam[0][0].row, [(case.path.stem.split("_")[1], result) for case, result in exam]
        labels.append(patient["Murmur"].lower())
        verdicts.append(verdict := exam_verdict(named))
        if labels[-1] == verdict.verdict == "present":
            murmur = max((result for site, result in named if site == verdict.loudest_site), key=chance).murmur
            timing = murmur.systolic and murmur.systolic.timing
            described["Timing"].append(timing == _TIMINGS.get(patient["Systolic murmur timing"]))
            described["Grade"].append(murmur.grade == grade_of(patient))
            described["Pitch"].append(murmur.pitch == patient["Systolic murmur pitch"].lower())
            described["Loudest site"].append(verdict.loudest_site == patient["Most audible location"])
    pairs = [(label, v.verdict) for label, v in zip(labels, verdicts, strict=True)]
    weights, rights = np.array([_WEIGHTS[label] for label in labels]), np.array([a == b for a, b in pairs])
    known = [(a == "present", v.probability or 0) for a, v in zip(labels, verdicts, strict=True) if a != "unknown"]
    rows = [
        ("Weighted accuracy", resampled(lambda i: float(np.average(rights[i], weights=weights[i])), len(labels))),
        ("AUC, Present against Absent", area([truth for truth, _ in known], [score for _, score in known])),
    ]
    missed = [False] * (labels.count("present") - len(described["Timing"]))
    traits = [(name, share(right), share(right + missed)) for name, right in described.items()]
    judged = [(c.target.present, chance(r)) for c, r in found if c.target.present != MASKED]
    bins = [
        (f"{low:g} to {high:g}", f"{np.mean([p for _, p in inside]):.1%}", share(truth for truth, _ in inside))
        for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 0.9), (0.9, 1))
        if (inside := [(truth, p) for truth, p in judged if low < p <= high])
    ]
    tables = (
        table(("CirCor patients", "Result"), rows),
        confusion(pairs, VERDICTS, VERDICTS),
        table(("As the labeller had it", "Of the murmurs found", "Of all murmurs"), traits),
        table(("A recording's probability", "Mean", "Recordings with a murmur"), bins),
    )
    return "\n\n".join(tables)


def _as_a_stranger(case: Case) -> Analysis:
    """By the one member of the ensemble that never met this person."""
    member = model.MurmurWeights(*(layer[[fold_of(case)]] for layer in model.load_weights()))
    with patch.object(model, "load_weights", lambda: member):
        return analyze(case.path)


def adults(data: Path, split: str) -> str:
    known = [
        (c, r) for c, r in cases(data, split, adults=True) if c.target.present > 0.7 or c.row["diagnosis"] == "Normal"
    ]
    rows = []
    for name, found in (("As shipped", known), ("As strangers", [(case, _as_a_stranger(case)) for case, _ in known])):
        murmurs, normal = ([r for c, r in found if (c.target.present > 0) == ill] for ill in (True, False))
        said = (
            share(r.murmur.verdict == v for r in group) for group in (murmurs, normal) for v in ("present", "absent")
        )
        rows.append((name, *said, area([c.target.present > 0 for c, _ in found], [chance(r) for _, r in found])))
    return table(("Adults", "Murmur heard", "Murmur denied", "Murmur invented", "Normal cleared", "AUC"), rows)


def false_alarms(data: Path, split: str) -> str:
    children = [(case, result) for case, result in cases(data, split, adults=False) if case.row["Murmur"] == "Absent"]
    grown = [r for c, r in cases(data, split, adults=True) if (c.row["diagnosis"], c.row["usable"]) == ("Normal", "1")]
    groups = {
        "CirCor, no murmur": [result for _, result in children],
        "CirCor, and a normal outcome": [r for case, r in children if case.row["Outcome"] == "Normal"],
        "2016 Challenge, normal and usable": grown,
    }
    rows = [[f"Murmur {v}", *(share(r.murmur.verdict == v for r in g) for g in groups.values())] for v in VERDICTS]
    rows.append(["Extra sounds not told", *(share(r.extra_sounds is None for r in g) for g in groups.values())])
    named = {"S3 or S4": {"S3", "S4"}, "Click or snap": {"click", "opening_snap"}, "Split S2": {"split_S2"}}
    for name, kinds in named.items():
        rows.append([name, *(share(kinds & set(r.extra_sounds or ()) for r in g) for g in groups.values())])
    rows.append(["Fixed split", *(share(r.split_s2_kind == "fixed" for r in g) for g in groups.values())])
    return table(["Said of normal recordings", *groups], rows)
