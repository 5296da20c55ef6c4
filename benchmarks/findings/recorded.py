"""Murmurs and false alarms in the children and adults on whose like the model was trained."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from rtpcg.analysis import Analysis
from rtpcg.heart.findings import exam_verdict
from training.datasets import corpus
from training.heart.examples import CIRCOR_TIMINGS, grade_of, has_murmur

from ..pages import table
from .figures import VERDICTS, area, confusion, resampled, share
from .hosts import cases, chance, labelled, reviewed, valve_patients

_WEIGHTS = {"present": 5, "unknown": 3, "absent": 1}  # the 2022 PhysioNet Challenge's


def circor(data: Path, split: str) -> str:
    found = cases(data, split, adults=False)
    exams: defaultdict[str, list[tuple[corpus.Recording, Analysis]]] = defaultdict(list)
    for case, result in found:
        exams[case.facts["Patient ID"]].append((case, result))
    labels, verdicts = [], []
    described: defaultdict[str, list[bool]] = defaultdict(list)
    for exam in exams.values():
        patient, named = exam[0][0].facts, [(case.path.stem.split("_")[1], result) for case, result in exam]
        labels.append(patient["Murmur"].lower())
        verdicts.append(verdict := exam_verdict(named))
        if labels[-1] == verdict.verdict == "present":
            murmur = max((result for site, result in named if site == verdict.loudest_site), key=chance).murmur
            timing = murmur.systolic and murmur.systolic.timing
            described["Timing"].append(timing == CIRCOR_TIMINGS.get(patient["Systolic murmur timing"]))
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
    judged = [(has_murmur(c), chance(r)) for c, r in found if has_murmur(c) is not None]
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


def adults(data: Path, split: str) -> str:
    known = [(c, r) for c, r in cases(data, split, adults=True) if has_murmur(c) or c.facts["diagnosis"] == "Normal"]
    murmurs, normal = ([r for c, r in known if has_murmur(c) == ill] for ill in (True, False))
    said = (share(r.murmur.verdict == v for r in group) for group in (murmurs, normal) for v in ("present", "absent"))
    row = (*said, area([bool(has_murmur(c)) for c, _ in known], [chance(r) for _, r in known]))
    return table(("Murmur heard", "Murmur denied", "Murmur invented", "Normal cleared", "AUC"), [row])


def _has_a_finding(result: Analysis) -> bool:
    named = set(result.extra_sounds or ()) - {"split_S2"}
    return result.murmur.verdict == "present" or bool(named) or result.split_s2_kind == "fixed"


def false_alarms(data: Path, split: str) -> str:
    grown = [*labelled(data, adults=True), *corpus.cinc2016(data, "cinc2016-other")]
    healthy = [r for r in grown if r.split == split and r.usable and r.facts["diagnosis"] in ("Normal", "Controls")]
    groups = {
        "Children with no murmur": [r for c, r in cases(data, split, adults=False) if c.facts["Murmur"] == "Absent"],
        "Healthy adults, usable": [reviewed(recording.path) for recording in healthy],
        "Adults normal on echo (study)": [
            reviewed(p) for row, own in valve_patients(data) if row["N"] == "1" for p in own
        ],
    }
    rows = [[f"Murmur {v}", *(share(r.murmur.verdict == v for r in g) for g in groups.values())] for v in VERDICTS]
    rows.append(["Extra sounds not told", *(share(r.extra_sounds is None for r in g) for g in groups.values())])
    named = {"S3 or S4": {"S3", "S4"}, "Click or snap": {"click", "opening_snap"}, "Split S2": {"split_S2"}}
    for name, kinds in named.items():
        rows.append([name, *(share(kinds & set(r.extra_sounds or ()) for r in g) for g in groups.values())])
    rows.append(["Fixed split", *(share(r.split_s2_kind == "fixed" for r in g) for g in groups.values())])
    rows.append(
        ["A murmur, gallop, click, snap or fixed split", *(share(map(_has_a_finding, g)) for g in groups.values())]
    )
    return table(["Said of normal recordings", *groups], rows)
