"""Label files: rows of start, end and state, as in CirCor."""

from collections.abc import Iterable, Sequence

from ..heart.rate import LONGEST_CYCLE_S
from ..results import Sound
from ..states import STATE_OF_KIND, UNLABELLED, Label


def labels_of(sounds: Sequence[Sound], duration: float) -> list[Label]:
    """Rows that cover the recording. What lies between two sounds is labelled only if they alternate."""
    labels, at, before = [], 0.0, None
    for sound in sounds:
        if sound.start > at:
            state = UNLABELLED
            if before and before != sound.kind and sound.start - at < LONGEST_CYCLE_S:
                state = STATE_OF_KIND[before] + 1
            labels.append(Label(at, sound.start, state))
        labels.append(Label(sound.start, sound.end, STATE_OF_KIND[sound.kind]))
        at, before = sound.end, sound.kind
    return [*labels, Label(at, duration, UNLABELLED)] if duration - at >= 0.001 else labels


def format_tsv(labels: Iterable[Label]) -> str:
    return "".join(f"{start:.3f}\t{end:.3f}\t{state}\n" for start, end, state in labels)
