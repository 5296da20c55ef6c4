"""The findings on public recordings."""

from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

import numpy as np

from rtpcg.analysis import Analysis, analyze
from rtpcg.heart.findings import exam_verdict
from training.datasets.corpus import read_table
from training.murmur.additions import TIMINGS
from training.murmur.cases import MASKED, Case, adult_cases, circor_cases, manikin_cases

from ..pages import table
from .figures import area, resampled, share

_WEIGHTS = {"present": 5, "unknown": 3, "absent": 1}  # the 2022 PhysioNet Challenge's
_CATEGORIES = {"normal": "normal", "murmur": "murmur", "extrahls": "extra_sound", "extrastole": "extrasystole"}
_SPECIFICITY = 0.9
_reviewed = cache(analyze)


def _chance(result: Analysis) -> float:
    """A recording without beats counts as a negative."""
    return result.murmur.probability or 0.0


def _circor(data: Path, split: str) -> list[tuple[Case, Analysis]]:
    return [(case, _reviewed(case.path)) for case in circor_cases(data) if case.split == split]


def _confusion(pairs: list[tuple[str, str | None]], names: list[str], answers: list[str | None]) -> str:
    counts = Counter(pairs)
    header = ["Label", *(f"Said {answer or 'nothing'}" for answer in answers)]
    return table(header, [[name, *(counts[name, answer] for answer in answers)] for name in names])


def circor(data: Path, split: str) -> str:
    found = _circor(data, split)
    exams: defaultdict[str, list[tuple[Case, Analysis]]] = defaultdict(list)
    for case, result in found:
        exams[case.row["Patient ID"]].append((case, result))
    labels, verdicts, timings, sites, pitches = [], [], [], [], []
    for exam in exams.values():
        patient, named = exam[0][0].row, [(case.path.stem.split("_")[1], result) for case, result in exam]
        labels.append(patient["Murmur"].lower())
        verdicts.append(verdict := exam_verdict(named))
        if patient["Murmur"] == "Present":
            murmur = max((result for _, result in exam), key=_chance).murmur
            timing = next((case.target.timing for case, _ in exam if case.target.systolic == 1), MASKED)
            right = timing != MASKED and murmur.phase != "diastolic" and murmur.timing == TIMINGS[timing]
            timings.append((verdict.verdict == "present", right))
            if verdict.verdict == "present":
                sites.append(verdict.loudest_site == patient["Most audible location"])
                pitches.append(murmur.pitch == patient["Systolic murmur pitch"].lower())
    pairs: list[tuple[str, str | None]] = [(label, v.verdict) for label, v in zip(labels, verdicts, strict=True)]
    weights, rights = np.array([_WEIGHTS[label] for label in labels]), np.array([a == b for a, b in pairs])
    known = [(label == "present", v.probability or 0) for label, v in zip(labels, verdicts, strict=True)]
    known = [pair for pair, label in zip(known, labels, strict=True) if label != "unknown"]
    rows = [
        ("Weighted accuracy", resampled(lambda i: float(np.average(rights[i], weights=weights[i])), len(labels))),
        ("AUC, Present against Absent", area([truth for truth, _ in known], [score for _, score in known])),
        ("Timing right, of all patients with a murmur", share(right for _, right in timings)),
        ("Timing right, of those whose murmur was found", share(right for heard, right in timings if heard)),
        ("Loudest site right, of those", share(sites)),
        ("Pitch right, of those", share(pitches)),
    ]
    judged = [(c.target.present, _chance(r)) for c, r in found if c.target.present != MASKED]
    bins = [
        (f"{low:g} to {high:g}", f"{np.mean([p for _, p in inside]):.1%}", share(truth for truth, _ in inside))
        for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 0.9), (0.9, 1))
        if (inside := [(truth, p) for truth, p in judged if low < p <= high])
    ]
    tables = (
        table(("CirCor patients", "Result"), rows),
        _confusion(pairs, list(_WEIGHTS), list(_WEIGHTS)),
        table(("A recording's probability", "Mean", "Recordings with a murmur"), bins),
    )
    return "\n\n".join(tables)


def false_alarms(data: Path, split: str) -> str:
    children = [(case, result) for case, result in _circor(data, split) if case.row["Murmur"] == "Absent"]
    groups = {
        "CirCor, no murmur": [result for _, result in children],
        "CirCor, no murmur and a normal outcome": [r for case, r in children if case.row["Outcome"] == "Normal"],
        "2016 Challenge, normal": [_reviewed(case.path) for case in adult_cases(data) if case.split == split],
    }
    rows = [
        ["Murmur present", *(share(r.murmur.verdict == "present" for r in g) for g in groups.values())],
        ["Murmur unknown", *(share(r.murmur.verdict == "unknown" for r in g) for g in groups.values())],
    ]
    for name, kinds in (("S3 or S4", {"S3", "S4"}), ("Click", {"click"}), ("Split S2", {"split_S2"})):
        rows.append([name, *(share(kinds & set(r.extra_sounds or ()) for r in g) for g in groups.values())])
    for rhythm in ("irregular", "premature_beats", None):
        rows.append(
            [f"Rhythm {rhythm or 'not told'}", *(share(r.rhythm == rhythm for r in g) for g in groups.values())]
        )
    return table(["Said of normal recordings", *groups], rows)


def pascal(data: Path, _split: str) -> str:
    folder = data / "pascal2011"
    paths = {path.stem: path for path in folder.rglob("*") if path.suffix in (".wav", ".flac")}
    found = [
        (_CATEGORIES.get(row["category"], "artifact"), _reviewed(paths[row["name"]]))
        for row in read_table(folder / "recordings.csv")
    ]
    two = [(label == "murmur", _chance(result)) for label, result in found if label in ("murmur", "normal")]
    rows = [("AUC, murmur against normal", area([truth for truth, _ in two], [score for _, score in two]))]
    for name in ("extrasystole", "normal"):
        flagged = (r.rhythm in ("premature_beats", "irregular") for label, r in found if label == name)
        rows.append((f"Rhythm flagged in {name} clips", share(flagged)))
    names = [*_CATEGORIES.values(), "artifact"]
    confusion = _confusion([(label, result.category) for label, result in found], names, [*names, None])
    return f"{table(('PASCAL 2011', 'Result'), rows)}\n\n{confusion}"


def yaseen(data: Path, _split: str) -> str:
    found = {
        name: [analyze(path) for path in sorted((data / "yaseen2018" / name).iterdir())]
        for name in ("AS", "MR", "MS", "MVP", "N")
    }
    bar = float(np.quantile([_chance(result) for result in found["N"]], _SPECIFICITY, method="higher"))
    rows = [
        (
            name,
            share(_chance(result) > bar for result in results),
            share(result.murmur.verdict == "present" for result in results),
            sum(result.murmur.probability is None for result in results),
        )
        for name, results in found.items()
    ]
    return table(("Class", f"Above {bar:.3f} (90% specificity)", "Said present", "No beats found"), rows)


def manikin(data: Path, _split: str) -> str:
    found = [(case, _reviewed(case.path)) for case in manikin_cases(data)]
    rows = [
        (
            case.path.stem,
            r.quality,
            f"{r.heart_rate:.0f}" if r.heart_rate else "–",
            "–" if r.extra_sounds is None else ", ".join(r.extra_sounds) or "none",
            r.rhythm or "–",
            len(r.intervals.pauses) if r.intervals else "–",
        )
        for kind in ("S3", "S4", "AF", "AVB")
        for case, r in found
        if case.person == kind
    ]
    names: dict[int, str] = {1: "murmur", 0: "no murmur"}
    pairs: list[tuple[str, str | None]] = [(names[case.target.present], r.murmur.verdict) for case, r in found]
    files = table(("File", "Quality", "Rate", "Extra sounds", "Rhythm", "Pauses"), rows)
    return f"{files}\n\n{_confusion(pairs, list(names.values()), list(_WEIGHTS))}"
