"""Runs the product on a recording, live and in review, for the accuracy tables."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import median

import numpy as np

import rtpcg
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.scoring import Score, as_labels, score
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE, Label, Sound, Status
from training.augmentation.nuisances import Nuisances
from training.datasets import corpus
from training.heart.negatives import nuisances_of

BLOCK_S = 0.02
_TIMED = 4  # one recording in this many is fed in blocks, for the delays


@dataclass
class Run:
    sounds: list[Sound] = field(default_factory=list)
    statuses: list[Status] = field(default_factory=list)
    heart_rate: float | None = None
    quality: str = "none"
    delays: list[float] = field(default_factory=list)  # from each sound's end until it was given out
    rates: list[tuple[float, float | None]] = field(default_factory=list)  # after each block

    def score(self, labels: list[Label]) -> Score:
        return score(labels, as_labels(self.sounds))


def live(samples: FloatArray, rate: int = RATE, *, timed: bool = False) -> Run:
    """With `timed`, in 20 ms blocks. Otherwise in one, which gives the same sounds and statuses sooner."""
    pipeline, run = rtpcg.Pipeline(rate), Run()
    size = round(BLOCK_S * rate) if timed else len(samples)
    for end in range(size, len(samples) + size, size):
        update = pipeline.process(samples[end - size : end])
        run.sounds += update.sounds
        run.statuses += update.statuses
        run.delays += [end / rate - sound.end for sound in update.sounds if timed]
        run.rates.append((end / rate, update.heart_rate))
    run.sounds += pipeline.flush().sounds
    rates = [status.heart_rate for status in run.statuses if status.heart_rate]
    run.heart_rate = median(rates) if rates else None
    return run


def review(samples: FloatArray, rate: int = RATE) -> Run:
    result = rtpcg.analyze(samples, rate)
    return Run(result.sounds, result.statuses, result.heart_rate, result.quality)


def labelled_rate(labels: list[Label]) -> float | None:
    """From the median of the cycles that are labelled throughout."""
    cycles = [
        labels[i + 4].start - labels[i].start
        for i in range(len(labels) - 4)
        if [label.state for label in labels[i : i + 5]] == [S1, SYSTOLE, S2, DIASTOLE, S1]
    ]
    return 60 / median(cycles) if cycles else None


def share(count: int, total: int) -> str:
    return f"{count / max(total, 1):.1%} ({count} of {total})"


@dataclass(frozen=True)
class Case:
    recording: corpus.Recording
    samples: FloatArray
    live: Run
    review: Run


@dataclass
class Bench:
    """The recordings of one split, run once for all the tables."""

    data: Path
    split: str

    @cached_property
    def cases(self) -> list[Case]:
        recordings = [r for r in corpus.hearts(self.data, hard_devices=True) if r.split == self.split]
        loaded = ((r, corpus.load(r.path)) for r in recordings)
        return [Case(r, x, live(x, timed=at % _TIMED == 0), review(x)) for at, (r, x) in enumerate(loaded)]

    @cached_property
    def sets(self) -> dict[str, list[Case]]:
        usable = [case for case in self.cases if case.recording.usable]
        return {
            "CirCor": [case for case in usable if case.recording.device == "circor"],
            "CinC 2016, usable": [case for case in usable if case.recording.device[-1] in "abe"],
        }

    @cached_property
    def nuisances(self) -> Nuisances:
        return nuisances_of(self.data, self.split)

    def rng(self) -> np.random.Generator:
        """Synthetic sound differs between the splits too."""
        return np.random.default_rng(101 if self.split == "test" else 102)
