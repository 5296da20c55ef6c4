"""The labelled recordings, their reviews, and the normal hearts to which sounds are added."""

from functools import cache
from pathlib import Path

from rtpcg.analysis import Analysis, analyze
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.findings.beats import Beat, beats_of
from training.datasets import corpus
from training.datasets.corpus import Recording
from training.heart.examples import has_murmur

_HOSTS, _SECONDS, _FEWEST_BEATS = 20, 12, 8
reviewed = cache(analyze)


@cache
def labelled(data: Path, adults: bool) -> list[Recording]:
    return (corpus.cinc2016 if adults else corpus.circor)(data)


def cases(data: Path, split: str, adults: bool) -> list[tuple[Recording, Analysis]]:
    return [(case, reviewed(case.path)) for case in labelled(data, adults) if case.split == split]


def valve_patients(data: Path) -> list[tuple[dict[str, str], list[Path]]]:
    """BMD-HS: each patient's row, and their four sites."""
    rows = corpus.read_table(data / "bmd-hs" / "patients.csv")
    return [(row, [data / "bmd-hs" / f"{row[f'recording_{site}']}.flac" for site in "1234"]) for row in rows]


def chance(result: Analysis) -> float:
    """Of a murmur. A recording without beats counts as a negative."""
    return result.murmur.probability or 0.0


@cache
def hosts(data: Path, split: str, adults: bool) -> list[tuple[FloatArray, list[Beat]]]:
    """Hearts of different people, in which neither the label nor rtpcg finds anything, with their beats."""
    found: dict[str, tuple[FloatArray, list[Beat]]] = {}
    for case in labelled(data, adults):
        if case.split == split and has_murmur(case) is False and case.person not in found and len(found) < _HOSTS:
            result = reviewed(case.path)
            beats = beats_of([sound for sound in result.sounds if sound.end < _SECONDS - 0.1])
            if result.category == "normal" and result.extra_sounds == [] and len(beats) >= _FEWEST_BEATS:
                signal = corpus.load(case.path)[: round(min(beats[-1].end + 0.1, _SECONDS) * RATE)]
                found[case.person] = signal - signal.mean(), beats
    return list(found.values())
