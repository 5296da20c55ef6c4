"""The F1 tables of benchmarks/accuracy/README.md."""

from collections.abc import Iterable, Sequence

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.scoring import Score, score
from rtpcg.results import S1, S2, Label
from rtpcg.simulation.heart import simulate

from ..pages import table
from .conditions import device_changes, hard_hearts
from .runs import Bench, Case, live, review
from .trust_tables import by_quality

_CHANGED = 60  # about this many recordings of each set


def _f1s(labelled: Iterable[tuple[FloatArray, list[Label]]]) -> tuple[float, float]:
    """Live, and in review."""
    scores = [(live(samples).score(labels), review(samples).score(labels)) for samples, labels in labelled]
    return sum((s for s, _ in scores), Score()).f1, sum((s for _, s in scores), Score()).f1


def _with_interval(scores: Sequence[Score]) -> str:
    """F1, and its 95% bootstrap interval over recordings."""
    counts = np.array([(2 * s.right, 2 * s.right + s.false + s.missed) for s in scores])
    draws = counts[np.random.default_rng(0).integers(len(counts), size=(1000, len(counts)))].sum(axis=1)
    low, high = np.percentile(draws[:, 0] / draws[:, 1], (2.5, 97.5))
    return f"{sum(scores, Score()).f1:.3f} ({low:.3f} to {high:.3f})"


def _biosppy(case: Case) -> Score:
    from biosppy.signals import pcg

    try:
        found = pcg.pcg(case.samples, RATE, show=False)
        sounds = zip(found["peaks"] / RATE, found["heart_sounds"], strict=True)
        detected = [Label(time, time, S1 if kind == 1 else S2) for time, kind in sounds if kind in (1, 2)]
    except (ValueError, IndexError):  # it found too few beats
        detected = []
    return score(case.recording.labels, detected)


def beats(bench: Bench) -> str:
    rows = []
    for name, cases in bench.sets.items():
        delays = [delay for case in cases for delay in case.live.delays]
        rows.append(
            (
                name,
                len(cases),
                _with_interval([case.live.score(case.recording.labels) for case in cases]),
                _with_interval([case.review.score(case.recording.labels) for case in cases]),
                f"{1000 * np.percentile(delays, 95):.0f} ms",
            )
        )
    return table(("Set", "Recordings", "Live", "Review", "95% of live sounds out within"), rows)


def biosppy(bench: Bench) -> str:
    rows = [(name, f"{sum(map(_biosppy, cases), Score()).f1:.3f}") for name, cases in bench.sets.items()]
    return table(("Set", "BioSPPy"), rows)


def hard_devices(bench: Bench) -> str:
    rows = []
    for name, subsets in (("Subset c: loud murmurs", "c"), ("Subset f: no bass, and smeared", "f"), ("Both", "cf")):
        group = [case for case in bench.cases if case.recording.usable and case.recording.device[-1] in subsets]
        reviews = [by_quality(case.review, case.recording.labels) for case in group]
        scores = (
            (case.live.score(case.recording.labels) for case in group),
            (case.review.score(case.recording.labels) for case in group),
            (scores["good"] for scores, _ in reviews),
        )
        good = sum(seconds["good"] for _, seconds in reviews) / sum(sum(seconds.values()) for _, seconds in reviews)
        rows.append((name, len(group), *(f"{sum(each, Score()).f1:.3f}" for each in scores), f"{good:.0%}"))
    return table(("CinC 2016", "Recordings", "Live", "Review", "Review, where quality is good", "Time good"), rows)


def _at_half_scale(samples: FloatArray) -> FloatArray:
    return samples / (2 * float(np.abs(samples).max()))


def changed(bench: Bench) -> str:
    rows = []
    for name, change in device_changes(bench.nuisances).items():
        row, rng = [name], bench.rng()
        for cases in (cases[:: len(cases) // _CHANGED] for cases in bench.sets.values()):
            after = _f1s((_at_half_scale(change(rng, case.samples)), case.recording.labels) for case in cases)
            live_before = sum((case.live.score(case.recording.labels) for case in cases), Score())
            review_before = sum((case.review.score(case.recording.labels) for case in cases), Score())
            row += [f"{live_before.f1 - after[0]:z.3f}", f"{review_before.f1 - after[1]:z.3f}"]
        rows.append(row)
    return table(("F1 lost to", "CirCor, live", "CirCor, review", "CinC, live", "CinC, review"), rows)


def simulated(bench: Bench) -> str:
    rows, rng = [], bench.rng()
    for name, patients in hard_hearts().items():
        made = [simulate(patient, 30, seed=int(rng.integers(2**31)), sample_rate=RATE) for patient in patients * 2]
        rows.append((name, *(f"{f1:.3f}" for f1 in _f1s((m.samples, m.labels) for m in made))))
    return table(("Simulated", "Live", "Review"), rows)
