"""Trains the murmur model: python -m training.murmur DATA

The members of the ensemble are the folds of a cross-validation by person. What each says of the people whom it
has not met calibrates the probability, and is printed. The test split is never read.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtpcg.heart.features import RATE, band_energies
from rtpcg.heart.findings.beats import Summary, spans_of
from rtpcg.heart.findings.hearing.buzz import debuzzed
from rtpcg.heart.findings.murmur.model import WEIGHTS_FORMAT, WEIGHTS_PATH

from ..datasets import corpus
from . import examples
from .additions import real_noises
from .cases import MASKED, Case, Target, adult_cases, circor_cases, fold_of, manikin_cases
from .examples import Examples, Heart

_SIMULATED = 300
_FOLLOWED_SHARE = 0.7
_LONGEST_S = 40
_NOISES = ("sea-waves", "rain", "helicopter", "chainsaw", "fire-crackling", "baby-cry")


def _copies(case: Case) -> int:
    if case.target.present == MASKED:
        return 4 * (case.target.unclear == 1)
    return 12 if case.source == "manikin" or case.target.present > 0.7 else 4 if case.source == "circor" else 8


def _hearts(data: Path, rng: np.random.Generator) -> Iterator[tuple[Case, Heart]]:
    for case in circor_cases(data) + adult_cases(data) + manikin_cases(data):
        if case.split != "test":
            signal = corpus.load(case.path)[: _LONGEST_S * RATE]
            sounds = examples.detect(signal)
            followed_s = sum(span.end - span.s1.centre for span in spans_of(sounds))
            # Where the detector loses a manikin's beats, it takes S1 or S2 for a murmur.
            if case.source != "manikin" or followed_s > _FOLLOWED_SHARE * len(signal) / RATE:
                yield case, (debuzzed(signal, band_energies().process(signal[:, None])[:, 0])[0], sounds)
    for number, heart in enumerate(examples.simulated(rng, _SIMULATED)):
        yield Case(Path(str(number)), "simulated", str(number), "train", Target(), {}), heart


def extract(data: Path, seed: int) -> Examples:
    """A row for each example. `whole` marks the unaltered recordings."""
    rng, noises = np.random.default_rng(seed), real_noises(data, "train", _NOISES)
    rows: list[tuple[Summary, Target, Case, bool]] = []
    for case, (signal, sounds) in _hearts(data, rng):
        if whole := examples.summary_of(signal, sounds):
            rows.append((whole, case.target, case, True))
        if len(spans_of(sounds)) >= 3:
            altered = (examples.variant(rng, signal, sounds, case.target, noises) for _ in range(_copies(case)))
            rows.extend((*example, case, False) for example in altered if example)
    summaries, targets, cases, wholes = zip(*rows, strict=True)
    return {
        "quartiles": np.array([summary[:3] for summary in summaries]),
        "beats": np.array([summary.beats for summary in summaries]),
        "target": np.array(targets, np.float32),
        "name": np.array([case.path.stem for case in cases]),
        "source": np.array([case.source for case in cases]),
        "fold": np.array([fold_of(case) for case in cases]),
        "whole": np.array(wholes),
        "loudest": np.array([case.row.get("Most audible location") in case.path.stem.split("_") for case in cases]),
    }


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
        np.savez_compressed(options.out, allow_pickle=False, format=WEIGHTS_FORMAT, **weights._asdict())


if __name__ == "__main__":
    main()
