"""Trains the murmur model: python -m training.murmur DATA

The members of the ensemble are the folds of a cross-validation by person. What each says of the people whom it
has not met calibrates the probability, and is printed. The test split is never read.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE, band_energies
from rtpcg.heart.findings.beats import Summary, spans_of
from rtpcg.heart.findings.hearing.buzz import debuzzed
from rtpcg.heart.findings.murmur.model import WEIGHTS_FORMAT, WEIGHTS_PATH

from ..augmentation.nuisances import Rng
from ..datasets import corpus
from . import examples
from .additions import real_noises
from .cases import MASKED, Case, Target, adult_cases, circor_cases, fold_of, manikin_cases
from .examples import Examples, Heart

_SIMULATED, _PARTS = 300, 40
_FOLLOWED_SHARE = 0.7
_LONGEST_S = 40
_NOISES = ("sea-waves", "rain", "helicopter", "chainsaw", "fire-crackling", "baby-cry")


def _copies(case: Case) -> int:
    if case.target.present == MASKED:
        return 4 * (case.target.unclear == 1)
    return 12 if case.source == "manikin" or case.target.present > 0.7 else 4 if case.source == "circor" else 8


def _heart_of(case: Case) -> Heart | None:
    signal = corpus.load(case.path)[: _LONGEST_S * RATE]
    sounds = examples.detect(signal)
    followed_s = sum(span.end - span.s1.centre for span in spans_of(sounds))
    # Where the detector loses a manikin's beats, it takes S1 or S2 for a murmur.
    if case.source == "manikin" and followed_s < _FOLLOWED_SHARE * len(signal) / RATE:
        return None
    return debuzzed(signal, band_energies().process(signal[:, None])[:, 0])[0], sounds


def _examples_of(cases: Sequence[Case], rng: Rng, noises: Sequence[FloatArray]) -> Examples:
    """A row for each example. `whole` marks the unaltered recordings."""
    rows: list[tuple[Summary, Target, Case, bool]] = []
    for case in cases:
        heart = examples.simulated(rng) if case.source == "simulated" else _heart_of(case)
        if heart and (whole := examples.summary_of(*heart)):
            rows.append((whole, case.target, case, True))
        if heart and len(spans_of(heart[1])) >= 3:
            altered = (examples.variant(rng, *heart, case.target, noises) for _ in range(_copies(case)))
            rows.extend((*example, case, False) for example in altered if example)
    summaries, targets, owners, wholes = zip(*rows, strict=True)
    return {
        "quartiles": np.array([summary[:3] for summary in summaries]),
        "beats": np.array([summary.beats for summary in summaries]),
        "target": np.array(targets, np.float32),
        "name": np.array([case.path.stem for case in owners]),
        "source": np.array([case.source for case in owners]),
        "fold": np.array([fold_of(case) for case in owners]),
        "whole": np.array(wholes),
        "loudest": np.array([case.row.get("Most audible location") in case.path.stem.split("_") for case in owners]),
    }


def extract(data: Path, seed: int, cache: Path | None) -> Examples:
    """In parts, so that a run with a `cache` goes on where the last one stopped."""
    cases = [case for case in circor_cases(data) + adult_cases(data) + manikin_cases(data) if case.split != "test"]
    cases = [case for case in cases if case.target.present != MASKED or case.target.unclear != MASKED]
    cases += [Case(Path(str(n)), "simulated", str(n), "train", Target(), {}) for n in range(_SIMULATED)]
    noises, parts = real_noises(data, "train", _NOISES), []
    for number in range(_PARTS):
        path = cache / f"{seed}-{number}.npz" if cache else None
        if path and path.exists():
            parts.append(dict(np.load(path)))
            continue
        parts.append(_examples_of(cases[number::_PARTS], np.random.default_rng((seed, number)), noises))
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez(unfinished := path.with_name("unfinished.npz"), allow_pickle=False, **parts[-1])
            unfinished.replace(path)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    parser.add_argument("--out", type=Path, default=WEIGHTS_PATH)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the examples between runs")
    parser.add_argument("--extract-only", action="store_true", help="fill the cache, and stop")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    found = extract(options.data, options.seed, options.cache)
    if not options.extract_only:
        from .fit import fit_ensemble

        weights = fit_ensemble(found, options.seed)
        np.savez_compressed(options.out, allow_pickle=False, format=WEIGHTS_FORMAT, **weights._asdict())


if __name__ == "__main__":
    main()
