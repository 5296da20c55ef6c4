"""Where a case's answer lies on its trace."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..files.labels import labels_to_sounds, read_labels, read_notes
from ..results import LONGEST_CYCLE_S, Mark, Sound
from ..simulation.heart import SIMULATED_RATE
from ..simulation.loop import Annotation
from ..simulation.saving import save_simulation
from ..simulation.simulators import SIMULATORS
from ..simulation.textbook import Point, TextbookPatient

_TAKE_S = 40
_LONGEST_LABEL = 40  # characters
# What an answer's words say of its place: the phase, and from what share of it to what share.
_PLACES = {
    r"presystolic|\bS4\b|fourth": ("diastole", 0.75, 1),
    r"\bS3\b|third": ("diastole", 0.15, 0.4),
    r"snap": ("diastole", 0, 0.15),
    r"early.?diastolic": ("diastole", 0, 0.55),
    r"mid.?diastolic|rumble": ("diastole", 0.25, 0.75),
    r"late.?diastolic": ("diastole", 0.55, 1),
    r"diastolic": ("diastole", 0, 1),
    r"ejection click": ("systole", 0, 0.2),
    r"click": ("systole", 0.35, 0.65),
    r"early.?systolic": ("systole", 0, 0.55),
    r"mid.?systolic|ejection": ("systole", 0.15, 0.85),
    r"late.?systolic": ("systole", 0.45, 1),
    r"systolic": ("systole", 0, 1),
    r"continuous": ("cycle", 0, 1),
}


def save_take(
    path: Path, patient: TextbookPatient, seed: int, at: Point | None = None, muted: Collection[str] = ()
) -> Annotation:
    """Write a take, cut so that it loops. Its beats keep their times wherever it is heard, and whatever is muted."""
    samples, _, known = SIMULATORS[patient.organ].simulate(patient.as_heard(seed, at, muted), _TAKE_S, seed=seed).loop()
    # The file's name and sidecar do not name the patient, so that neither gives a quiz away.
    save_simulation(path, samples, SIMULATED_RATE, "a lesson", {})
    audible = patient.audible_labels(at, muted)
    return known._replace(marks=[mark for mark in known.marks if mark.label in audible])


def read_annotation(recording: Path) -> Annotation:
    """What a label file beside it says: CirCor's, or a teacher's from Audacity."""
    for path in filter(Path.is_file, map(recording.with_suffix, (".tsv", ".txt"))):
        notes = []
        with suppress(InputError):
            notes = [Mark(time, time, text[:_LONGEST_LABEL]) for time, text in read_notes(path)]
            return Annotation(labels_to_sounds(read_labels(path)), notes)
        if notes:
            return Annotation((), notes)
    return Annotation()


def answer_marks(answer: Sequence[str], sounds: Sequence[Sound]) -> Iterator[Mark]:
    """Marks for each kind of sound, in the part of each beat that its name implies. The sound is not analysed."""
    for kind in answer:
        place = next((own for words, own in _PLACES.items() if re.search(words, kind, re.IGNORECASE)), None)
        if place is None or kind.casefold().startswith("no "):
            continue
        phase, first, last = place
        for s1, s2, following in zip(sounds, sounds[1:], sounds[2:], strict=False):
            if (s1.kind, s2.kind, following.kind) == ("S1", "S2", "S1") and following.start - s1.end < LONGEST_CYCLE_S:
                start = s2.end if phase == "diastole" else s1.end
                length = (s2.start if phase == "systole" else following.start) - start
                yield Mark(start + first * length, start + last * length, kind)
