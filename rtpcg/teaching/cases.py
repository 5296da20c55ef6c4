"""What a student listens to, with its answer. No answer is ever a finding of rtpcg's."""

from dataclasses import dataclass
from pathlib import Path

from ..simulation.textbook import TextbookPatient
from ..simulation.textbook_patients import TEXTBOOK

NORMAL = "Normal"


@dataclass(frozen=True)
class Case:
    title: str
    answer: tuple[str, ...]  # the kinds of sound in it
    notes: str
    organ: str
    source: Path | TextbookPatient


def textbook_cases() -> list[Case]:
    return [Case(p.title, p.kinds or (NORMAL,), p.listen_for, p.organ, p) for p in TEXTBOOK.values()]
