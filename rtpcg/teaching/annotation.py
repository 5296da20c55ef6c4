"""Where a case's answer lies on its trace."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files.labels import read_labels, read_notes, sounds_of
from ..results import LONGEST_CYCLE_S, Event, Mark, Sound
from ..simulation.heart import FIRST_BEAT_S, SIMULATED_RATE, simulate
from ..simulation.lung import FIRST_BREATH_S, simulate_lung
from ..simulation.saving import save_simulation
from ..simulation.textbook import Point, TextbookPatient

_TAKE_S = 40
_AUDIBLE = 0.08  # of its level at the best site: a fainter finding is not marked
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


class Annotation(NamedTuple):
    sounds: Sequence[Sound] = ()
    marks: Sequence[Mark] = ()
    breaths: Sequence[Event] = ()


def save_take(
    path: Path, patient: TextbookPatient, seed: int, at: Point | None = None, muted: Collection[str] = ()
) -> Annotation:
    """Write a take, cut so that it loops. Its beats keep their times wherever it is heard, and whatever is muted."""
    heard, gains = (
        patient.heard(seed, at, muted),
        {f.kind: f.radiation.gain(at or patient.site) for f in patient.findings},
    )
    fields = {f.field for f in patient.findings if f.kind not in muted and gains[f.kind] > _AUDIBLE}
    if patient.organ == "heart":
        heart = simulate(heard, _TAKE_S, seed=seed)
        sounds = sounds_of(heart.labels)
        end = max(sound.start for sound in sounds if sound.kind == "S1") - FIRST_BEAT_S
        labels = {field.removesuffix("s") for field in fields} | ({"split s2"} if heard.p2 > 0.2 else set())
        samples, found = heart.samples, Annotation(sounds, [m for m in heart.marks if m.label.lower() in labels])
    else:
        lung = simulate_lung(heard, _TAKE_S, seed=seed)
        marks = [Mark(event.start, event.end, event.kind.replace("_", " ")) for event in lung.events if fields]
        samples, end, found = lung.samples, lung.breaths[-1].start - FIRST_BREATH_S, Annotation((), marks, lung.breaths)
    # The file's name and sidecar do not name the patient, so that neither gives a quiz away.
    save_simulation(path, samples[: round(end * SIMULATED_RATE)], SIMULATED_RATE, "a lesson", {})
    return found


def labelled(recording: Path) -> Annotation:
    """What a label file beside it says: CirCor's, or a teacher's from Audacity."""
    for path in filter(Path.is_file, map(recording.with_suffix, (".tsv", ".txt"))):
        notes = []
        with suppress(InputError):
            notes = [Mark(time, time, text[:40]) for time, text in read_notes(path)]
            return Annotation(sounds_of(read_labels(path)), notes)
        if notes:
            return Annotation((), notes)
    return Annotation()


def answer_marks(answer: Sequence[str], sounds: Sequence[Sound]) -> Iterator[Mark]:
    """Each kind of sound, in the part of each beat that its name says. It is not looked for in the sound."""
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
