"""What noise, a narrow band and clipping do to a verdict that was right."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from rtpcg.analysis import Analysis, analyze
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from training.augmentation import devices, nuisances
from training.datasets import corpus
from training.heart.examples import has_murmur

from ..pages import table
from .additions import real_noises, with_noise
from .figures import share
from .hosts import cases, hosts

_UNDER_DB = 8
_MOST, _SECONDS = 50, 15


@cache
def _rightly_judged(data: Path, split: str, murmur: bool) -> list[FloatArray]:
    """Children and adults whose label and verdict agree, each cut to its first seconds."""
    verdict = "present" if murmur else "absent"
    found = [
        case.path
        for adults in (False, True)
        for case, result in cases(data, split, adults)
        if has_murmur(case) == murmur and result.murmur.verdict == verdict
    ]
    chosen = np.random.default_rng(0).permutation(len(found))[:_MOST]
    return [corpus.load(found[at])[: _SECONDS * RATE] for at in chosen]


def _review(signal: FloatArray, rate: int = RATE) -> Analysis:
    return analyze(0.5 * signal / np.abs(signal).max(), rate)


def _table(title: str, changes: dict[str, Callable[[FloatArray], Analysis]], data: Path, split: str, step: int) -> str:
    rows = []
    for name, change in changes.items():
        murmurs, normal = (
            [change(signal).murmur.verdict for signal in _rightly_judged(data, split, murmur)[::step]]
            for murmur in (True, False)
        )
        shares = (share(v == verdict for v in said) for said in (murmurs, normal) for verdict in ("present", "absent"))
        rows.append((name, *shares))
    return table((title, "Murmur still heard", "Murmur denied", "Murmur invented", "Normal still cleared"), rows)


def noise(data: Path, split: str) -> str:
    rng, waves = np.random.default_rng(0), real_noises(data, "test" if split == "test" else "train", ("sea-waves",))
    makers: dict[str, Callable[[int], FloatArray]] = {
        "Mains buzz": lambda length: nuisances.buzz(rng, length),
        "Hiss": lambda length: rng.standard_normal(length),
        "Surf": lambda length: nuisances.excerpt(rng, waves[rng.integers(len(waves))], length),
    }

    def under(make: Callable[[int], FloatArray]) -> Callable[[FloatArray], Analysis]:
        return lambda signal: _review(with_noise(signal, make(len(signal)), _UNDER_DB))

    return _table(f"{_UNDER_DB} dB under the heart", {name: under(m) for name, m in makers.items()}, data, split, 1)


def inputs(data: Path, split: str) -> str:
    changes: dict[str, Callable[[FloatArray], Analysis]] = {
        "Sampled at 500 Hz": lambda signal: _review(resample_poly(signal, 1, 4), RATE // 4),
        "Low-pass at 150 Hz": lambda signal: _review(devices.band_limit(signal, "lowpass", 150, 6)),
    }
    unsplit = [signal for adults in (False, True) for signal, _ in hosts(data, split, adults)]
    split_by_clipping = ("split_S2" in (_review(devices.clip(signal, 0.05)).extra_sounds or ()) for signal in unsplit)
    clipping = f"With the loudest 5% of its samples clipped, a single S2 is called split in {share(split_by_clipping)}."
    return f"{_table('Input', changes, data, split, 2)}\n\n{clipping}"
