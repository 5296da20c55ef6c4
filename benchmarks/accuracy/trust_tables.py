"""The tables of benchmarks/accuracy/README.md that show when the numbers can be trusted."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.scoring import Score, as_labels, match
from rtpcg.results import QUALITY_RANK, S1, UNLABELLED, Label
from rtpcg.simulation.heart import add_at, simulate
from rtpcg.simulation.heart_patients import Patient
from training.augmentation import nuisances
from training.datasets import corpus
from training.heart.negatives import has_heart_rhythm

from ..pages import table
from .runs import Bench, Case, Run, labelled_rate, live, review, share

_MODES = ("live", "review")


def no_heart(bench: Bench) -> str:
    rng, length = bench.rng(), 20 * RATE
    groups: dict[str, list[FloatArray]] = {"Silence": [np.zeros(length), rng.integers(-1, 2, length) / 32768]}
    for name, make in bench.nuisances.kinds.items():
        if name not in ("lung", "real"):
            groups[name.capitalize()] = [
                0.03 * (make(rng, length) + 0.02 * nuisances.noise(rng, length)) for _ in range(24)
            ]

    def loaded(recordings: list[corpus.Recording]) -> list[FloatArray]:
        return [corpus.load(recording.path) for recording in recordings if recording.split == bench.split]

    groups["Real noises (ESC-10)"] = loaded(corpus.noises(bench.data))
    for name, recordings in (
        ("Children's lungs (SPRSound) with no low pulse", corpus.lungs(bench.data)),
        ("Adults' lungs (KAUH, RespiratoryDatabase@TR) with no pulse", corpus.adult_lungs(bench.data)),
    ):
        groups[name] = [
            x
            for x in loaded(recordings)
            if not nuisances.has_pulse(x) and ("Children" in name or not has_heart_rhythm(x))
        ]
    if manikin := loaded(corpus.manikin_lungs(bench.data)):
        groups["A manikin's lungs (HLS-CMDS)"] = manikin
    rows = []
    for name, clips in groups.items():
        minutes = sum(map(len, clips)) / RATE / 60
        runs = [[run(clip) for clip in clips] for run in (live, review)]
        false = [f"{sum(len(run.sounds) for run in mode) / minutes:.2f}" for mode in runs]
        rated = [sum(run.heart_rate is not None for run in mode) for mode in runs]
        rows.append((name, len(clips), f"{minutes:.0f}", *false, *rated))
    header = (
        "Sound",
        "Clips",
        "Minutes",
        "False sounds a minute, live",
        "in review",
        "Clips given a rate, live",
        "in review",
    )
    return table(header, rows)


def phones(bench: Bench) -> str:
    folder = bench.data / "pascal2011"
    clips = [(row, corpus.load(folder / f"{row['name']}.flac")) for row in corpus.read_table(folder / "recordings.csv")]
    groups = {
        "Artifacts": [x for row, x in clips if row["category"] == "artifact"],
        "Clean normal clips over 4 s": [
            x for row, x in clips if row["category"] == "normal" and row["noisy"] == "0" and len(x) > 4 * RATE
        ],
    }
    rows = [
        (name, *(share(sum(run(x).heart_rate is not None for x in group), len(group)) for run in (live, review)))
        for name, group in groups.items()
    ]
    return table(("PASCAL 2011", "Given a rate, live", "in review"), rows)


def _placed_and_lifted(rng: nuisances.Rng, case: Case) -> tuple[float, float, float] | None:
    """Seconds to the first right mark, to the first rate, and from lifting to no rate."""
    labels = [label for label in case.recording.labels if label.state != UNLABELLED]
    if not labels or labels[-1].end - labels[0].start < 7.6:
        return None
    start, room_s, heart_s = labels[0].start + rng.uniform(0, 0.6), 4 + rng.random(), 7
    heart = nuisances.unit(case.samples[round(start * RATE) :][: heart_s * RATE])
    before, after = (0.1 * nuisances.noise(rng, round(seconds * RATE)) for seconds in (room_s, 6))
    samples = np.concatenate((before, heart, after))
    for time in (room_s, room_s + heart_s):
        add_at(samples, 30 * nuisances.knock(rng), time, RATE)
    run = live(np.clip(0.03 * samples, -1, 1), timed=True)
    shifted = [Label(a - start + room_s, b - start + room_s, state) for a, b, state in labels if a >= start]
    right = [run.sounds[index].start for index, is_right in match(shifted, as_labels(run.sounds))[0] if is_right]
    rated = [time for time, rate in run.rates if rate]
    return (
        min(right, default=np.inf) - room_s,
        min(rated, default=np.inf) - room_s,
        max(max(rated, default=0) - room_s - heart_s, 0),
    )


def _beats_to_follow(rng: nuisances.Rng, old: int, new: int) -> float:
    first, second = (
        simulate(
            Patient(bpm=bpm, variation=0.005, sinus_arrhythmia=0), 14, seed=int(rng.integers(2**31)), sample_rate=RATE
        )
        for bpm in (old, new)
    )
    step = max(label.start for label in first.labels if label.state == S1) - second.labels[0].start
    run = live(np.concatenate((first.samples[: round(step * RATE)], second.samples)), timed=True)
    last_wrong = max(time for time, rate in run.rates if rate is None or abs(rate - new) > 5)
    return (last_wrong - step) * new / 60


def response(bench: Bench) -> str:
    rng = bench.rng()
    cases = [case for cases in bench.sets.values() for case in cases[::4]]
    marks, rates, clearing = zip(*filter(None, (_placed_and_lifted(rng, case) for case in cases)), strict=True)
    steps = [_beats_to_follow(rng, *pair) for pair in ((60, 90), (90, 60), (70, 140), (140, 70), (120, 160), (45, 70))]
    measured = {
        "Put down with a thump, to the first right mark (s)": marks,
        "Put down with a thump, to the first rate (s)": rates,
        "Lifted, to no rate (s)": clearing,
        "A simulated step in rate, to within 5 bpm (beats)": steps,
    }
    rows = [
        (name, len(values), *(f"{np.percentile(values, q, method='higher'):.1f}" for q in (50, 90)))
        for name, values in measured.items()
    ]
    return table(("From", "Trials", "Median", "90th percentile"), rows)


def rate(bench: Bench) -> str:
    rows = []
    for name, cases in bench.sets.items():
        for mode in _MODES:
            pairs = [(getattr(case, mode).heart_rate, labelled_rate(case.recording.labels)) for case in cases]
            pairs = [(found, true) for found, true in pairs if true]
            rated = np.array([(found, true) for found, true in pairs if found])
            ratios = rated[:, 0] / rated[:, 1]
            close = int(np.sum(np.abs(rated[:, 0] - rated[:, 1]) <= 5))
            row = (
                share(len(rated), len(pairs)),
                share(close, len(rated)),
                np.sum(ratios < 0.6),
                np.sum(ratios > 1.7),
            )
            rows.append((f"{name}, {mode}", *row))
    return table(("Set", "Given a rate", "Within 5 bpm", "Halved", "Doubled"), rows)


def by_quality(run: Run, labels: Sequence[Label]) -> tuple[dict[str, Score], dict[str, float]]:
    """A status judges the second that ends at its time. Returns the scores, and the labelled seconds."""
    scores, seconds = dict.fromkeys(QUALITY_RANK, Score()), dict.fromkeys(QUALITY_RANK, 0.0)
    judged, missed = match(labels, as_labels(run.sounds))
    events = [(run.sounds[index].centre, Score(int(right), int(not right))) for index, right in judged]
    for time, counts in events + [(time, Score(missed=1)) for time in missed]:
        if time < len(run.statuses):
            scores[run.statuses[int(time)].quality] += counts
    for start, end, state in labels:
        if state != UNLABELLED and (start + end) / 2 < len(run.statuses):
            seconds[run.statuses[int((start + end) / 2)].quality] += end - start
    return scores, seconds


def quality(bench: Bench) -> str:
    rows = []
    for name, cases in bench.sets.items():
        for mode in _MODES:
            results = [by_quality(getattr(case, mode), case.recording.labels) for case in cases]
            total = sum(sum(seconds.values()) for _, seconds in results)
            row = [f"{name}, {mode}"]
            for level in ("good", "poor", "none"):
                row.append(f"{sum(seconds[level] for _, seconds in results) / total:.1%}")
                row.append(f"{sum((scores[level] for scores, _ in results), Score()).f1:.3f}")
            rows.append(row)
    by_time = table(("Set", "Good: share of the time", "F1", "Poor: share", "F1", "None: share", "F1"), rows)
    cinc = [case for case in bench.cases if case.recording.device[-1] in "abe"]
    groups = {
        name: [c.review.quality for c in cinc if c.recording.usable == usable]
        for name, usable in (("Usable", True), ("Unusable", False))
    }
    counts = [(name, *(found.count(level) for level in ("good", "poor", "none"))) for name, found in groups.items()]
    return f"{by_time}\n\n{table(('CinC 2016 recordings, in review', 'Good', 'Poor', 'None'), counts)}"


def confidence(bench: Bench) -> str:
    edges = (0, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 1.001)
    judged: list[FloatArray] = [
        np.array(
            [
                (run.sounds[index].confidence, right)
                for cases in bench.sets.values()
                for run, labels in ((getattr(case, mode), case.recording.labels) for case in cases)
                for index, right in match(labels, as_labels(run.sounds))[0]
            ]
        )
        for mode in _MODES
    ]
    rows = []
    for low, high in pairwise(edges):
        row = [f"{low:g} to {min(high, 1):g}" if low else f"under {high:g}: inferred"]
        for sounds in judged:
            inside = sounds[(sounds[:, 0] >= low) & (sounds[:, 0] < high)]
            row += [str(len(inside)), *(f"{mean:.3f}" for mean in inside.sum(axis=0) / max(len(inside), 1))]
        rows.append(row)
    return table(("Confidence", "Live sounds", "Mean", "Share right", "Review sounds", "Mean", "Share right"), rows)
