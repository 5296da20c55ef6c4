"""The catalogue by subject: who is in it, their earlier visits, and changing their details."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, RtpcgError, StorageError
from ...text import counted, folded
from ..origin import Assignment, assign
from ..subject import Subject
from .entries import Entry


class Person(NamedTuple):
    subject: Subject  # as the latest visit has it, filled in from earlier ones
    visits: list[Entry]


def people(entries: Iterable[Entry]) -> list[Person]:
    """The subjects of `entries`, which are newest first, in the order of their names."""
    visits: dict[str, list[Entry]] = {}
    for entry in entries:
        visits.setdefault(entry.subject.key, []).append(entry)
    found = [Person(_completed([visit.subject for visit in own]), own) for key, own in visits.items() if key]
    return sorted(found, key=lambda person: folded(person.subject.label))


def _completed(subjects: Sequence[Subject]) -> Subject:
    """The first, with its empty fields filled in from the others."""
    first, *others = subjects
    name, year, sex, day = first.name, first.birth_year, first.sex, first.birth_date
    for other in others:
        day = day or other.birth_date * (year in (None, other.birth_year))
        name, year, sex = name or other.name, year or other.birth_year, sex or other.sex
    return Subject(name, first.id, year, sex, day)


def matching(known: Iterable[Person], typed: str) -> list[Person]:
    """The people whose name and ID hold every typed word."""
    words = folded(typed).split()
    return [person for person in known if all(word in folded(person.subject.label) for word in words)]


def recognise(typed: Subject, known: Iterable[Person]) -> tuple[Subject, str]:
    """`typed`, filled in from the subject who has its ID, and a line on who that is.

    Raises:
        InputError: if the ID is somebody else's, whose visits this one would otherwise join.
    """
    person = next((each for each in known if typed.key and each.subject.key == typed.key), None)
    if person is None:
        return typed, "New patient" if typed.key else ""
    if typed.contradicts(person.subject):
        raise InputError(f"This is on file as {person.subject.described()}. Choose them, or give another ID.")
    history = f"{counted(len(person.visits), 'visit')}, last {person.visits[0].when[:10]}"
    return _completed([typed, person.subject]), history


def previous_exam(entries: Sequence[Entry], exam: Path) -> Entry | None:
    """The subject's last exam with an organ in common before `exam`, from `entries` that are newest first."""
    exams = [entry for entry in entries if entry.is_exam]
    own = next((entry for entry in exams if entry.path.name == exam.name and entry.path.samefile(exam)), None)
    if own is None or not own.subject.key:
        return None
    earlier = (entry for entry in exams[exams.index(own) + 1 :] if entry.recorded)
    return next((e for e in earlier if e.subject.key == own.subject.key and {*e.organs} & {*own.organs}), None)


def rename(visits: Sequence[Entry], subject: Subject) -> None:
    """Write `subject` into each of `visits`. If one fails, the others are still changed, and the error says so."""
    errors = []
    for visit in visits:
        try:
            assign(visit.path, subject, seen=Assignment(visit.subject))
        except RtpcgError as error:
            errors.append(error)
    if errors:
        raise StorageError(f"{len(errors)} of {counted(len(visits), 'visit')} kept the old details. {errors[0]}")
