"""The labelled recordings, their reviews, and the normal hearts to which sounds are added."""

from functools import cache
from pathlib import Path

from rtpcg.analysis import Analysis, analyze
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.findings.beats import Span, spans_of
from training.datasets import corpus
from training.murmur.cases import Case, adult_cases, circor_cases

_HOSTS, _SECONDS, _FEWEST_BEATS = 20, 12, 8
reviewed = cache(analyze)


@cache
def labelled(data: Path, adults: bool) -> list[Case]:
    return (adult_cases if adults else circor_cases)(data)


def cases(data: Path, split: str, adults: bool) -> list[tuple[Case, Analysis]]:
    return [(case, reviewed(case.path)) for case in labelled(data, adults) if case.split == split]


def chance(result: Analysis) -> float:
    """Of a murmur. A recording without beats counts as a negative."""
    return result.murmur.probability or 0.0


@cache
def hosts(data: Path, split: str, adults: bool) -> list[tuple[FloatArray, list[Span]]]:
    """Hearts of different people, in which neither the label nor rtpcg finds anything, with their beats."""
    found: dict[str, tuple[FloatArray, list[Span]]] = {}
    for case in labelled(data, adults):
        if case.split == split and case.target.present == 0 and case.person not in found and len(found) < _HOSTS:
            result = reviewed(case.path)
            spans = spans_of([sound for sound in result.sounds if sound.end < _SECONDS - 0.1])
            if result.category == "normal" and result.extra_sounds == [] and len(spans) >= _FEWEST_BEATS:
                signal = corpus.load(case.path)[: round(min(spans[-1].end + 0.1, _SECONDS) * RATE)]
                found[case.person] = signal - signal.mean(), spans
    return list(found.values())
