"""The tables of benchmarks/accuracy/README.md on adults with valve disease, whose recordings have no labelled beats."""

from collections.abc import Sequence
from statistics import median

import numpy as np

import rtpcg
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.records.exam.guide import LONGEST_TAKE_S
from rtpcg.records.exam.tally import REQUIREMENTS, Tally
from training.datasets import corpus

from ..pages import table
from .runs import Bench, share

_GROUPS = ("Aortic stenosis", "Other valve disease", "Normal")


def _patients(bench: Bench, group: str) -> list[list[FloatArray]]:
    """Each patient's four sites, the aortic one last."""
    folder = bench.data / "bmd-hs"
    return [
        [corpus.load(folder / f"{row[f'recording_{site}']}.flac") for site in "1234"]
        for row in corpus.read_table(folder / "patients.csv")
        if _GROUPS[0 if row["AS"] == "1" else 2 if row["N"] == "1" else 1] == group
    ]


def _off_by_half(rates: Sequence[float | None]) -> int:
    """The sites whose rate is near half or double that of the patient's others."""
    told = [rate for rate in rates if rate]
    return sum(not 0.6 < rate / median(told) < 1.7 for rate in told)


def valves(bench: Bench) -> str:
    rows = []
    for group in _GROUPS:
        patients = [[rtpcg.analyze(site, RATE) for site in sites] for sites in _patients(bench, group)]
        results = [result for sites in patients for result in sites]
        counts = (
            sum(result.quality == "none" for result in results),
            sum(result.quality == "good" for result in results),
            sum(result.rhythm is not None for result in results),
        )
        sounds = [sound for result in results for sound in result.sounds]
        rows.append(
            (
                group,
                *(share(count, len(results)) for count in counts),
                sum(_off_by_half([result.heart_rate for result in sites]) for sites in patients),
                f"{sum(sound.inferred for sound in sounds) / max(len(sounds), 1):.0%}",
            )
        )
    return table(("In review", "No heart heard", "Good", "Rhythm told", "Halved or doubled", "Marks inferred"), rows)


def _accepted_take(recording: FloatArray) -> tuple[FloatArray, int] | None:
    """The sound that finishes a site, and when, if the recording is played over and over."""
    samples = np.resize(recording, round(LONGEST_TAKE_S) * RATE)
    pipeline, tally = rtpcg.Pipeline(RATE), Tally(0, 0, REQUIREMENTS["heart"])
    for second, block in enumerate(samples.reshape(-1, RATE), 1):
        tally.add(pipeline.process(block))
        if tally.lost:
            tally = Tally(0, second, REQUIREMENTS["heart"])
        elif tally.progress == 1:
            return samples[round(tally.start) * RATE : second * RATE], second
    return None


def exam(bench: Bench) -> str:
    rows = []
    for group in _GROUPS:
        patients = _patients(bench, group)
        takes = [[_accepted_take(site) for site in sites] for sites in patients]
        accepted = [take for sites in takes for take in sites if take]
        rows.append(
            (
                group,
                share(sum(sites[-1] is not None for sites in takes), len(patients)),
                share(len(accepted), 4 * len(patients)),
                f"{median(second for _, second in accepted):.0f} s",
                sum(rtpcg.analyze(samples, RATE).quality != "good" for samples, _ in accepted),
            )
        )
    return table(("Guided exam", "Aortic site finishes", "Any site", "Median time", "Then not good in review"), rows)
