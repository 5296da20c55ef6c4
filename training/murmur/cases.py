"""The labelled recordings, and what the murmur model should say of each."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..datasets import corpus

MASKED = -1
FOLDS = 5
_MANIKIN_MURMURS = ("ESM", "MSM", "LSM", "LDM")
_GRADES = {"I/VI": 1, "II/VI": 2, "III/VI": 3}
# A diagnosis belongs to the patient. These are the chances, as guessed, that it is audible in one recording.
_WEAK_LABELS = {"MVP": 0.92, "AD": 0.92, "Benign": 0.6}


class Target(NamedTuple):
    """The chance that each of the model's outputs is true, or MASKED. The phases are those of a murmur."""

    present: float = 0
    unclear: float = MASKED
    systolic: float = MASKED
    diastolic: float = MASKED
    grade_2: float = MASKED  # or louder
    grade_3: float = MASKED
    exchanged: float = 0


@dataclass(frozen=True)
class Case:
    path: Path
    source: str  # "circor", "manikin", or "cinc2016-" and the subset's letter
    person: str
    split: str
    target: Target
    row: dict[str, str]  # of the data set's table


def fold_of(case: Case) -> int:
    """Which member of the ensemble never meets this person."""
    return zlib.crc32(f"fold {case.person}".encode()) % FOLDS


def grade_of(patient: dict[str, str]) -> int | None:
    return _GRADES.get(patient["Systolic murmur grading"])


def _circor_target(patient: dict[str, str], site: str) -> Target:
    if patient["Murmur"] == "Absent":
        return Target(unclear=0)
    if patient["Murmur"] == "Unknown":
        return Target(MASKED, 1)
    if site not in patient["Murmur locations"].split("+"):
        return Target(MASKED, 0)
    phases = (patient[f"{phase} murmur timing"] not in ("", "nan") for phase in ("Systolic", "Diastolic"))
    # The grade is that of the loudest site, so elsewhere it only bounds the murmur.
    grade, loudest = grade_of(patient), site == patient["Most audible location"]
    grades = (MASKED if grade is None else 0 if grade < least else 1 if loudest else MASKED for least in (2, 3))
    return Target(1, 0, *phases, *grades)


def circor_cases(data: Path) -> list[Case]:
    table = next(p for name in ("patients.csv", "training_data.csv") if (p := data / "circor" / name).exists())
    patients = {row["Patient ID"]: row for row in corpus.read_table(table)}
    cases = []
    for recording in corpus.circor(data):
        number, site = recording.name.split("_")[:2]
        patient = patients[number]
        person = min((i for i in (number, patient["Additional ID"].removesuffix(".0")) if i.isdigit()), key=int)
        cases.append(Case(recording.path, "circor", person, recording.split, _circor_target(patient, site), patient))
    return cases


def _adult_target(row: dict[str, str]) -> Target:
    if row["murmur"] in ("weak", "strong"):
        systolic = row["murmur_phase"] == "systolic"
        return Target(1, MASKED, systolic, not systolic)
    if row["murmur"] == "none" or row["diagnosis"] == "Normal":
        return Target()
    chance = _WEAK_LABELS.get(row["diagnosis"], MASKED)
    return Target(chance, MASKED, 1, 0) if row["diagnosis"] in ("MVP", "Benign") else Target(chance)


def adult_cases(data: Path) -> list[Case]:
    """The 2016 Challenge. Without the compact layout's table, it is known only which recordings are normal."""
    folder = data / "cinc2016"
    if (folder / "recordings.csv").exists():
        rows = {row["name"]: row for row in corpus.read_table(folder / "recordings.csv")}
    else:
        lines = (line for table in folder.rglob("REFERENCE.csv") for line in table.read_text().split())
        normal = {"diagnosis": "Normal", "murmur": "", "person": ""}
        rows = {line.split(",")[0]: normal for line in lines if line.endswith(",-1")}
    return [
        Case(r.path, r.device, row["person"] or r.name, r.split, _adult_target(row), row)
        for r in corpus.cinc2016(data)
        if (row := rows.get(r.name))
    ]


def manikin_cases(data: Path) -> list[Case]:
    """One sound recurs at several sites, so each kind of sound counts as one person."""
    cases = []
    for path in sorted(p for p in (data / "hls-cmds" / "HS").glob("*") if p.suffix in (".wav", ".flac")):
        kind = path.stem.split("_")[1]
        # Its systole can be longer than its diastole, so the detector's phases cannot be trusted.
        target = Target(1, exchanged=MASKED) if kind in _MANIKIN_MURMURS else Target()
        cases.append(Case(path, "manikin", kind, "train", target, {}))
    return cases
