"""Runs the product on a recording, live and in review, for the accuracy tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from unittest.mock import patch

import rtpcg
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.network import load_weights
from rtpcg.results import Sound, Status
from rtpcg.scoring import Score, as_labels, score
from rtpcg.states import S1, Label

BLOCK_S = 0.02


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
        run.delays += [end / rate - sound.end for sound in update.sounds]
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
        if [label.state for label in labels[i : i + 5]] == [S1, 2, 3, 4, S1]
    ]
    return 60 / median(cycles) if cycles else None


@contextmanager
def other_weights(path: Path) -> Iterator[None]:
    """The whole product, with a detector other than the shipped one."""
    with patch("rtpcg.heart.detector.load_weights", return_value=load_weights(path)):
        yield
