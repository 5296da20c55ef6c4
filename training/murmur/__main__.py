"""Trains the murmur model: python -m training.murmur DATA

The members of the ensemble are the folds of a cross-validation by person. What each says of the people whom it
has not met calibrates the probability, and is printed. The test split is never read.
"""

import argparse
import zlib
from pathlib import Path

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.findings.beats import spans_of
from rtpcg.heart.findings.murmur_model import WEIGHTS_PATH
from rtpcg.results import Sound

from . import examples as examples
from .examples import FOLDS, MASKED, Examples, Target

_SIMULATED = 400
_FOLLOWED_SHARE = 0.7


def _copies(source: str, target: Target) -> int:
    return 12 if source == "manikin" or target.present == 1 else 4 if source == "circor" else 8


def extract(data: Path, seed: int) -> Examples:
    """A row for each example. `whole` marks the unaltered recordings."""
    rng = np.random.default_rng(seed)
    rows: list[tuple[FloatArray, Target, str, str, int, bool]] = []

    def add(signal: FloatArray, sounds: list[Sound], target: Target, name: str, source: str, person: str) -> None:
        fold = zlib.crc32(f"fold {person}".encode()) % FOLDS
        if (whole := examples.features_of(signal, sounds)) is not None:
            rows.append((whole, target, name, source, fold, True))
        if len(spans_of(sounds)) >= 3 and (target.present != MASKED or target.unclear == 1):
            altered = (examples.variant(rng, signal, sounds, target) for _ in range(_copies(source, target)))
            rows.extend((*example, name, source, fold, False) for example in altered if example)

    for case in examples.circor_cases(data) + examples.adult_cases(data) + examples.manikin_cases(data):
        if case.split != "test":
            signal = examples.load(case)
            sounds = examples.detect(signal)
            followed_s = sum(span.end - span.s1.centre for span in spans_of(sounds))
            # Where the detector loses a manikin's beats, it takes S1 or S2 for a murmur.
            if case.source != "manikin" or followed_s > _FOLLOWED_SHARE * len(signal) / RATE:
                add(signal, sounds, case.target, case.path.stem, case.source, case.person)
    for number, (signal, sounds) in enumerate(examples.simulated(rng, _SIMULATED)):
        add(signal, sounds, Target(), str(number), "simulated", str(number))
    names = ("features", "target", "name", "source", "fold", "whole")
    return {name: np.array(column) for name, column in zip(names, zip(*rows, strict=True), strict=True)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    parser.add_argument("--out", type=Path, default=WEIGHTS_PATH)
    parser.add_argument("--cache", type=Path, help="an .npz file that keeps the examples between runs")
    parser.add_argument("--extract-only", action="store_true", help="fill the cache, and stop")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.cache and options.cache.exists():
        found = dict(np.load(options.cache))
    else:
        found = extract(options.data, options.seed)
        if options.cache:
            np.savez(options.cache, allow_pickle=False, **found)
    if not options.extract_only:
        from .fit import fit_ensemble

        weights = fit_ensemble(found, options.seed)
        np.savez_compressed(options.out, allow_pickle=False, **weights._asdict())


if __name__ == "__main__":
    main()
