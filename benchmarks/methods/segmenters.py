"""The published segmenters beside the live detector, and the three envelopes of Liu et al."""

import time
from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
import soundfile

import rtpcg
from rtpcg import methods
from rtpcg.arrays import FloatArray
from rtpcg.heart.scoring import Score, as_labels, score
from rtpcg.methods.segmenters.by_name import SEGMENTERS
from rtpcg.methods.segmenters.liu import LIU_RATE
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE, Label, Sound
from training.datasets import corpus
from training.datasets.corpus import Recording

from .cache import Bench, Rows

LIVE = "live"
_TOLERANCES_S = (0.06, 0.1)
_LIU_RATES = {"hilbert": (77.9, 77.3), "nase": (90.1, 79.5), "fahf": (95.3, 87.5)}  # table 2: normal, abnormal
_COEFFICIENTS = (1.2, 1.5, 2.0, 2.5, 3.0)


def _usable(bench: Bench, split: str) -> list[list[Recording]]:
    sets = corpus.cinc2016(bench.data), corpus.circor(bench.data)
    return [[r for r in recordings if r.split == split and r.usable] for recordings in sets]


def _sounds(name: str, samples: FloatArray, rate: int) -> list[Sound]:
    if name != LIVE:
        return methods.segment(name, samples, rate)
    pipeline = rtpcg.Pipeline(rate)
    return [*pipeline.process(samples).sounds, *pipeline.flush().sounds]


def _run(name: str, recording: Recording) -> list[float]:
    """The counts at each tolerance, then the seconds of sound and of CPU."""
    samples, rate = soundfile.read(recording.path)
    began = time.process_time()
    found = as_labels(_sounds(name, samples, rate))
    spent = time.process_time() - began
    counts = [count for tolerance in _TOLERANCES_S for count in astuple(score(recording.labels, found, tolerance))]
    return [*counts, len(samples) / rate, spent]


def _runs(bench: Bench, name: str, recordings: Sequence[Recording]) -> FloatArray:
    _run(name, recordings[0])  # compiling is not timed
    if name == LIVE:  # never from the cache, as its weights change
        return np.array([_run(name, recording) for recording in recordings])
    return np.array([bench.cached(f"segmenters/{name}/{r.name}", _run, name, r) for r in recordings])


def _f1(counts: FloatArray) -> float:
    return Score(*(int(count) for count in counts)).f1


def segmenters(bench: Bench, names: Sequence[str] = (*SEGMENTERS, LIVE)) -> Rows:
    sets = _usable(bench, "test")
    titles = [f"{title} ({len(recordings)})" for title, recordings in zip(("2016", "CirCor"), sets, strict=True)]
    rows = [["Segmenter", *(f"{title}, {s * 1000:g} ms" for title in titles for s in _TOLERANCES_S), "Times real time"]]
    for name in names:
        totals = np.array([_runs(bench, name, recordings).sum(axis=0) for recordings in sets])
        scores = [f"{_f1(total[at : at + 3]):.3f}" for total in totals for at in (0, 3)]
        speed = round(totals[:, -2].sum() / totals[:, -1].sum(), -1)
        rows.append(["The live detector" if name == LIVE else f"`{name}`", *scores, f"{speed:,.0f}"])
    return rows


def envelopes(bench: Bench) -> Rows:
    """The share of recordings that are segmented correctly: here, with an F1 of 0.9 or more at 100 ms."""
    adults, children = _usable(bench, "test")
    abnormal = {
        row["name"]: row["abnormal"] == "1" for row in corpus.read_table(bench.data / "cinc2016/recordings.csv")
    }
    normal, ill = ([r for r in adults if abnormal[r.name] == wanted] for wanted in (False, True))
    rows = [
        [
            "Envelope",
            "Paper, normal (86)",
            f"2016, normal ({len(normal)})",
            "Paper, abnormal (88)",
            f"2016, abnormal ({len(ill)})",
            f"CirCor ({len(children)})",
        ]
    ]
    for name, paper in _LIU_RATES.items():
        ours = [
            100 * np.mean([_f1(run[3:6]) >= 0.9 for run in _runs(bench, name, recordings)])
            for recordings in (normal, ill, children)
        ]
        rows.append([f"`{name}`", *(f"{rate:.1f}%" for rate in (paper[0], ours[0], paper[1], ours[1], ours[2]))])
    return rows


def _by_coefficient(recording: Recording) -> list[list[tuple[int, ...]]]:
    prepared = methods.liu_preprocess(*soundfile.read(recording.path))
    curves = (
        methods.hilbert_envelope(prepared),
        methods.shannon_energy_envelope(prepared, LIU_RATE),
        methods.fahf_envelope(prepared, LIU_RATE),
    )
    found = [[methods.dual_threshold(curve, LIU_RATE, coefficient=c) for c in _COEFFICIENTS] for curve in curves]
    return [[astuple(score(recording.labels, as_labels(sounds), 0.1)) for sounds in row] for row in found]


def thresholds(bench: Bench) -> Rows:
    """F1 at 100 ms on validation recordings, against the one number that Liu et al. leave out."""
    recordings = [recording for recordings in _usable(bench, "validation") for recording in recordings]
    totals = np.sum([bench.cached(f"thresholds/{r.name}", _by_coefficient, r) for r in recordings], axis=0)
    return [
        [f"F1 on {len(recordings)} recordings", *(f"{coefficient:g} × mean" for coefficient in _COEFFICIENTS)],
        *([f"`{name}`", *(f"{_f1(c):.3f}" for c in row)] for name, row in zip(_LIU_RATES, totals, strict=True)),
    ]


def _labelled_rate(labels: Sequence[Label]) -> methods.HeartRate | None:
    runs = [labels[at : at + 5] for at in range(len(labels) - 4)]
    beats = [run for run in runs if [label.state for label in run] == [S1, SYSTOLE, S2, DIASTOLE, S1]]
    if not beats:
        return None
    cycle_s, systole_s = (float(np.median([beat[at].start - beat[0].start for beat in beats])) for at in (4, 2))
    return methods.HeartRate(60 / cycle_s, systole_s)


def _unnamed(labels: Sequence[Label]) -> list[Label]:
    return [label._replace(state=S1) if label.state == S2 else label for label in labels]


def _diagnose(recording: Recording) -> list[list[float]]:
    """For each segmenter, then Springer's with the labels' rate: the counts, those without kinds, and the SNR."""
    samples, rate = soundfile.read(recording.path)
    found = [as_labels(methods.segment(name, samples, rate)) for name in SEGMENTERS]
    found.append(as_labels(methods.springer_segment(samples, rate, heart_rate=_labelled_rate(recording.labels))))
    snr_db, truth = methods.estimate_snr(methods.clean_signal(samples, rate).despiked, rate), recording.labels
    return [
        [*astuple(score(truth, own, 0.1)), *astuple(score(_unnamed(truth), _unnamed(own), 0.1)), snr_db]
        for own in found
    ]


def causes(bench: Bench) -> Rows:
    """Where the segmenters lose, on validation recordings."""
    adults, children = _usable(bench, "validation")
    runs = np.array([bench.cached(f"causes/{r.name}", _diagnose, r) for r in adults + children])
    clean = runs[:, 0, -1] >= np.quantile(runs[:, 0, -1], 0.75)
    titles = (f"2016 ({len(adults)})", f"CirCor ({len(children)})", "Both, S1 and S2 not told apart")
    rows = [["Segmenter", *titles, "At 0.9 or more", "Likewise, the quarter with the best SNR"]]
    for index, name in enumerate([*(f"`{name}`" for name in SEGMENTERS), "`springer`, given the labels' rate"]):
        own = runs[:, index]
        scores = (_f1(counts.sum(axis=0)) for counts in (own[: len(adults), :3], own[len(adults) :, :3], own[:, 3:6]))
        good = np.array([_f1(counts) >= 0.9 for counts in own[:, :3]])
        rows.append([name, *(f"{value:.3f}" for value in scores), f"{good.mean():.0%}", f"{good[clean].mean():.0%}"])
    return rows
