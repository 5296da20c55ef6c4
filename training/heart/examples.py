"""A stretch of sound with all that is known of it, and what the data sets' labels say.

Labels are uncertain, so each is a log likelihood ratio: how much likelier the label is if the finding is there than if
it is not. Zero says nothing, and leaves that output out of the loss.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rtpcg.arrays import FloatArray, IntArray
from rtpcg.heart.features import RATE
from rtpcg.heart.network.outputs import runs_of
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE, UNLABELLED, Label

from ..datasets.corpus import Recording, load

MASKED = -100  # a phase that is not known; the network has no use for "unlabelled"
YES, NO = 12.0, -12.0
# The columns of Example.marks.
PHASE, MURMUR, S3, S4, CLICK, SNAP, SPLIT_MS = range(7)
EXTRA_SOUNDS = {"S3": S3, "S4": S4, "click": CLICK, "opening_snap": SNAP, "split_S2": SPLIT_MS}

# No data set labels extra sounds, and some healthy people have them.
_NO_EXTRA_SOUNDS = {"S3": -2.5, "S4": -2.5, "click": -3.0, "opening_snap": -3.5, "split_S2": -1.8}
_NO_MURMUR = ("murmur", "systolic", "diastolic", "continuous")
# A diagnosis belongs to the patient, and need not be audible in one recording.
_DIAGNOSES = {"MVP": 2.6, "AD": 2.6, "AS": 2.5, "MR": 0.4, "Benign": 0.4}
_GRADES = {"I/VI": 1, "II/VI": 2, "III/VI": 3}
CIRCOR_TIMINGS = {"Early-systolic": "early", "Mid-systolic": "mid", "Late-systolic": "late", "Holosystolic": "holo"}
_SHAPES = {"Plateau": "plateau", "Diamond": "crescendo_decrescendo"}


@dataclass(frozen=True)
class Example:
    sound: FloatArray
    marks: IntArray  # int8 (samples, 7): the phase; 1 in each finding that was added; the width of a split
    findings: dict[str, float] = field(default_factory=dict)  # keyed by rtpcg.heart.network.outputs.FINDINGS
    choices: dict[str, str] = field(default_factory=dict)  # likewise by CHOICES
    added: frozenset[str] = frozenset()  # the findings that `marks` show
    synthetic: bool = False  # so that its marks are exact and complete
    usable: tuple[float, float] = (YES, YES)  # where its phases are labelled, and where they are not

    @property
    def phases(self) -> IntArray:
        return self.marks[:, PHASE]

    def take(self, samples: slice | IntArray) -> "Example":
        marks = self.marks[samples] if isinstance(samples, slice) else self.marks.take(samples, axis=0)
        return replace(self, sound=self.sound[samples], marks=marks)

    def with_sound(self, sound: FloatArray) -> "Example":
        return replace(self, sound=sound)


def spans_of(phases: IntArray, phase: int) -> list[tuple[int, int]]:
    """The start and the end of each run of that `phase`."""
    starts, lengths = runs_of(phases)
    own = phases[starts] == phase
    return list(zip(starts[own].tolist(), (starts + lengths)[own].tolist(), strict=True))


def whole_beats(phases: IntArray) -> IntArray:
    """A row for each labelled beat: the samples at which its four phases and the next S1 begin."""
    phases = np.ascontiguousarray(phases)
    starts = np.append(0, np.flatnonzero(phases[1:] != phases[:-1]) + 1)
    if len(starts) < 5:
        return np.empty((0, 5), int)
    rows = starts[np.arange(len(starts) - 4)[:, None] + np.arange(5)]
    return np.asarray(rows[(phases[rows] == (S1, SYSTOLE, S2, DIASTOLE, S1)).all(axis=1)])


def blank_marks(length: int, phase: int = MASKED) -> IntArray:
    marks = np.zeros((length, SPLIT_MS + 1), np.int8)
    marks[:, PHASE] = phase
    return marks


def marks_of(labels: Sequence[Label], length: int) -> IntArray:
    marks, reached = blank_marks(length), -RATE
    for start, end, phase in labels:
        if phase != UNLABELLED:
            first = round(start * RATE)  # published labels leave slivers between phases
            marks[reached if 0 < first - reached < RATE // 50 else first : (reached := round(end * RATE)), PHASE] = (
                phase
            )
    return marks


def grade_of(patient: dict[str, str]) -> int | None:
    return _GRADES.get(patient["Systolic murmur grading"])


def _child_labels(patient: dict[str, str], site: str) -> tuple[dict[str, float], dict[str, str]]:
    if patient["Murmur"] == "Unknown":
        return {}, {}
    if patient["Murmur"] == "Absent":
        return dict.fromkeys(_NO_MURMUR, -5.0), {}
    if site not in patient["Murmur locations"].split("+"):
        return {"diastolic": -3.0, "continuous": -3.0}, {}
    systolic, diastolic = (patient[f"{phase} murmur timing"] not in ("", "nan") for phase in ("Systolic", "Diastolic"))
    findings = {"murmur": 4.0, "systolic": 4.0 if systolic else -2.0, "diastolic": 2.0 if diastolic else -3.5}
    findings |= {"continuous": -3.5}
    # The grade is that of the loudest site, so elsewhere it only bounds the murmur.
    for least in (2, 3) if (grade := grade_of(patient)) else ():
        findings[f"grade_{least}"] = NO if (grade or 0) < least else YES * (site == patient["Most audible location"])
    if not systolic:
        return findings, {}
    shape = patient["Systolic murmur shape"]
    choices = {"timing": CIRCOR_TIMINGS[patient["Systolic murmur timing"]], "shape": _SHAPES.get(shape, shape.lower())}
    return findings, {f"systolic_{name}": choice for name, choice in choices.items()}


def _adult_labels(row: dict[str, str]) -> dict[str, float]:
    if heard := {"weak": 2.8, "strong": 4.0}.get(row.get("murmur", "")):
        return {"murmur": heard, "systolic": -2.0, "diastolic": -2.0, "continuous": -3.0} | {row["murmur_phase"]: heard}
    if row.get("murmur") == "none" or row["diagnosis"] in ("Normal", "Controls"):
        return dict.fromkeys(_NO_MURMUR, -4.0)
    heard = _DIAGNOSES.get(row["diagnosis"], 0.0)
    phases = {"systolic": heard, "diastolic": -2.5} if heard and row["diagnosis"] != "AD" else {}
    return {"murmur": heard, "continuous": -2.5} | phases


def labels_of(recording: Recording) -> tuple[dict[str, float], dict[str, str]]:
    """The findings and choices of an Example."""
    if recording.device == "circor":
        findings, choices = _child_labels(recording.facts, recording.name.split("_")[1])
    else:
        findings, choices = _adult_labels(recording.facts), {}
    healthy = findings.get("murmur", 0) < 0 and recording.facts.get("diagnosis") != "CAD"
    extra = {name: ratio * (1 if healthy else 0.5) for name, ratio in _NO_EXTRA_SOUNDS.items()}
    return findings | extra | ({"click": 0.0} if recording.facts.get("diagnosis") == "MVP" else {}), choices


def has_murmur(recording: Recording) -> bool | None:
    """By its labels. None where they leave it open, as for an innocent murmur or one heard only at another site."""
    ratio = labels_of(recording)[0].get("murmur", 0.0)
    return ratio > 0 if abs(ratio) > 1 else None


def example_of(recording: Recording) -> Example:
    sound = load(recording.path).astype(np.float32)
    # CirCor's labellers also left out stretches that are clear.
    usable = (3.0, -0.8 if recording.device == "circor" else -4.0)
    if recording.facts.get("Murmur") == "Unknown":  # the labeller could not judge this patient's recordings
        usable = (-0.5, -3.0)
    return Example(sound - sound.mean(), marks_of(recording.labels, len(sound)), *labels_of(recording), usable=usable)
