"""Scores detected S1 and S2 against reference labels."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..results import S1, S2, STATE_OF_KIND, UNLABELLED, Label, Sound

TOLERANCE_S = 0.06


@dataclass(frozen=True)
class Score:
    right: int = 0
    false: int = 0
    missed: int = 0

    def __add__(self, other: "Score") -> "Score":
        return Score(self.right + other.right, self.false + other.false, self.missed + other.missed)

    @property
    def sensitivity(self) -> float:
        return self.right / max(self.right + self.missed, 1)

    @property
    def precision(self) -> float:
        return self.right / max(self.right + self.false, 1)

    @property
    def f1(self) -> float:
        return 2 * self.right / max(2 * self.right + self.false + self.missed, 1)


def as_labels(sounds: Iterable[Sound]) -> list[Label]:
    return [Label(sound.start, sound.end, STATE_OF_KIND[sound.kind]) for sound in sounds]


def match(
    reference: Sequence[Label], detected: Sequence[Label], tolerance_s: float = TOLERANCE_S
) -> tuple[list[tuple[int, bool]], list[float]]:
    """Pair sounds of one kind whose centres are closer than the tolerance, one to one.

    Returns the index of each detection that counts, with whether it is right, and the times of the missed
    sounds. A detection without a partner counts only where the reference is labelled.
    """
    known = sorted(label for label in reference if label.state != UNLABELLED)
    starts, reach = [label.start for label in known], [0.0]
    for label in known:
        reach.append(max(reach[-1], label.end))
    judged, missed = [], []
    for state in (S1, S2):
        waiting = sorted(((r.start + r.end) / 2 for r in known if r.state == state), reverse=True)
        for time, index in sorted(((d.start + d.end) / 2, i) for i, d in enumerate(detected) if d.state == state):
            while waiting and waiting[-1] <= time - tolerance_s:
                missed.append(waiting.pop())
            if waiting and waiting[-1] < time + tolerance_s:
                waiting.pop()
                judged.append((index, True))
            elif time < reach[bisect_right(starts, time)]:
                judged.append((index, False))
        missed += waiting
    return judged, missed


def score(reference: Sequence[Label], detected: Sequence[Label], tolerance_s: float = TOLERANCE_S) -> Score:
    judged, missed = match(reference, detected, tolerance_s)
    right = sum(is_right for _, is_right in judged)
    return Score(right, len(judged) - right, len(missed))
