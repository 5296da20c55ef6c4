"""The cases that a student listens to, and which of them a quiz asks: kinds that were missed come back sooner."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..simulation.textbook import TextbookPatient
from ..simulation.textbook_patients import TEXTBOOK
from .scores import Score, Scores

NORMAL = "Normal"
# How often a kind is asked, as in Leitner's boxes: after a mistake, one right answer, and more in a row.
_WEIGHTS, _UNTRIED = (8, 2, 1), 4


@dataclass(frozen=True)
class Case:
    """A sound with its answer, which is never a finding of rtpcg's."""

    title: str
    answer: tuple[str, ...]  # the kinds of sound in it
    notes: str
    organ: str
    source: Path | TextbookPatient


def textbook_cases() -> list[Case]:
    return [Case(p.title, p.kinds or (NORMAL,), p.listen_for, p.organ, p) for p in TEXTBOOK.values()]


def _weight(score: Score | None) -> float:
    return _UNTRIED if score is None else _WEIGHTS[min(score.streak, len(_WEIGHTS) - 1)]


def choices_for(case: Case, cases: Sequence[Case]) -> list[str]:
    """The kinds that a student chooses from. Their order does not give the answer away."""
    kinds = {kind for other in cases if other.organ == case.organ for kind in other.answer}
    return sorted(kinds, key=lambda kind: (not kind.casefold().startswith(("normal", "no ")), kind.casefold()))


def next_case(cases: Sequence[Case], scores: Scores, rng: random.Random, last: Case | None = None) -> Case:
    """A kind is drawn first, so that a rare one is asked as often as a common one. No case comes twice running."""
    others = [case for case in cases if case is not last] or cases
    kinds = list(dict.fromkeys(kind for case in others for kind in case.answer))
    (kind,) = rng.choices(kinds, [_weight(scores.get(kind)) for kind in kinds])
    return rng.choice([case for case in others if kind in case.answer])
