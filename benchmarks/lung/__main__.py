"""Scores the lung chain: python -m benchmarks.lung DATA [PART...]

The parts are sprsound (its test split), icbhi, manikin, simulated and no-lung; all of them by default.
With --train, sprsound scores the recordings that the networks were fitted on.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from rtpcg.analysis import Analysis, analyze
from rtpcg.lung.features import RATE
from rtpcg.lung.results import FINDING_OF
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS
from training.datasets.corpus import cinc2016
from training.datasets.lung_corpus import sprsound

from ..pages import arguments

_FINDINGS = ("wheeze", "rhonchi", "crackles")
_MANIKIN = {"N": "normal", "W": "wheeze", "R": "rhonchi", "FC": "fine", "CC": "coarse", "PR": "rub"}


def _tally(name: str, results: list[Analysis]) -> None:
    present = {kind: sum(getattr(r, kind).verdict == "present" for r in results) for kind in _FINDINGS}
    qualities = dict(sorted(Counter(r.quality for r in results).items()))
    rated = sum(r.respiratory_rate is not None for r in results)
    print(f"  {name:16} {len(results):3}  present {present}  quality {qualities}  with a rate {rated}")


def score_sprsound(data: Path, test: bool = True) -> None:
    heard = [(r, analyze(r.path, organ="lung")) for r in sprsound(data) if r.test == test]
    usable = [(r, result) for r, result in heard if r.usable]
    rng = np.random.default_rng(0)
    for label, kinds in (("CAS", _FINDINGS[:2]), ("DAS", _FINDINGS[2:])):
        truth = np.array([label in r.label for r, _ in usable])
        chance = np.array([max(getattr(result, kind).probability or 0 for kind in kinds) for _, result in usable])
        said = np.array([any(getattr(result, kind).verdict == "present" for kind in kinds) for _, result in usable])
        draws = (rng.integers(len(truth), size=len(truth)) for _ in range(500))
        low, high = np.quantile([roc_auc_score(truth[d], chance[d]) for d in draws if truth[d].any()], (0.025, 0.975))
        print(
            f"  {label}: AUC {roc_auc_score(truth, chance):.3f} (95%: {low:.2f} to {high:.2f}), "
            f"{said[truth].sum()} of {truth.sum()} found, {said[~truth].sum()} of {(~truth).sum()} false"
        )
        words = ("Wheeze", "Rhonchi") if label == "CAS" else ("Crackle",)
        marked: dict[bool, list[bool]] = {True: [], False: []}
        for r, result in usable:
            times = [(e.start + e.end) / 2 for e in result.events if FINDING_OF[e.kind] in kinds]
            for start, end, kind in r.marks:
                marked[any(word in kind for word in words)].append(any(start <= time <= end for time in times))
        print(f"    events in {np.mean(marked[True]):.0%} of breaths so marked, {np.mean(marked[False]):.0%} of others")
    for label in sorted({r.label for r, _ in heard}):
        _tally(label, [result for r, result in heard if r.label == label])
    print(f"  events: {dict(Counter(event.kind for _, result in usable for event in result.events))}")


def score_icbhi(data: Path) -> None:
    for path in sorted(p for p in (data / "icbhi2017").iterdir() if p.suffix in (".wav", ".flac")):
        cycles = np.loadtxt(path.with_suffix(".txt"), ndmin=2)
        marked, result = 60 / np.median(cycles[:, 1] - cycles[:, 0]), analyze(path, organ="lung")
        mean = 60 * len(cycles) / (cycles[-1, 1] - cycles[0, 0])
        print(f"  {path.stem}: {result.respiratory_rate} ({result.quality}); marked {marked:.1f}, mean {mean:.1f}")


def score_manikin(data: Path) -> None:
    classes = defaultdict(list)
    for path in sorted((data / "hls-cmds" / "LS").iterdir()):
        classes[_MANIKIN[path.stem.split("_")[1]]].append(analyze(path, organ="lung"))
    for name, results in classes.items():
        _tally(name, results)


def score_simulated(data: Path) -> None:
    for name, patient in LUNG_PATIENTS.items():
        errors, results, right, true, found = [], [], 0, 0, 0
        for seed, rate in enumerate((6, 9, 14, 20, 30, 45, 60)):
            made = simulate_lung(replace(patient, breaths_per_minute=rate), 40, seed=seed)
            results.append(result := analyze(made.samples, RATE, organ="lung"))
            errors.append(abs((result.respiratory_rate or 0) - 60 / np.diff([b.start for b in made.breaths]).mean()))
            right += sum(
                any(e.kind == t.kind and e.start < t.end + 0.005 and t.start < e.end for e in result.events)
                for t in made.events
            )
            true, found = true + len(made.events), found + len(result.events)
        _tally(name, results)
        print(f"    largest error of rate {max(errors):.2f}; {right} of {true} events found, {found} given")


def score_no_lung(data: Path) -> None:
    rng = np.random.default_rng(0)
    _tally("white noise", [analyze(rng.normal(0, 0.05, 15 * RATE), RATE, organ="lung") for _ in range(5)])
    hearts = (Patient(bpm=bpm, breathing=0, taps_per_minute=taps) for bpm in (45, 60, 90, 140) for taps in (0, 40))
    _tally("hearts and taps", [analyze(simulate(heart, 15).samples, RATE, organ="lung") for heart in hearts])
    adults = [r.path for r in cinc2016(data) if r.split == "validation" and r.usable]
    _tally("adults' hearts", [analyze(path, organ="lung") for path in adults[:50]])


PARTS: dict[str, Callable[[Path], None]] = {
    "sprsound": score_sprsound,
    "icbhi": score_icbhi,
    "manikin": score_manikin,
    "simulated": score_simulated,
    "no-lung": score_no_lung,
}


def main() -> None:
    args = arguments(__doc__, PARTS, "--train")
    for name in args.tables:
        print(name)
        (PARTS | {"sprsound": partial(score_sprsound, test=not args.train)})[name](args.data)


if __name__ == "__main__":
    main()
