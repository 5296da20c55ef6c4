"""Gathers the sound with no heart in it, for one split."""

from pathlib import Path

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.network.cycle import STRENGTH
from rtpcg.results import FRAME_S

from ..augmentation.nuisances import Nuisances, crackling_breaths, speak
from ..datasets import corpus
from .clips import energies_of, features_of

_SEEDS = {"train": 0, "validation": 1, "test": 101}
_LEAST_PERIODICITY = 0.3  # an adult breathes too slowly for the cycle tracker, so what it finds is the heart
_MANIKIN_COPIES = 4  # the only lungs that surely hold no heart


def has_heart_rhythm(sound: FloatArray) -> bool:
    return bool(np.quantile(features_of(energies_of(sound))[round(2 / FRAME_S) :, STRENGTH], 0.75) > _LEAST_PERIODICITY)


def nuisances_of(data: Path, split: str) -> Nuisances:
    def sounds(recordings: list[corpus.Recording]) -> list[FloatArray]:
        return [corpus.load(recording.path) for recording in recordings if recording.split == split]

    rng, training = np.random.default_rng(_SEEDS[split]), split == "train"
    lungs = sounds(corpus.lungs(data)) + [
        sound for sound in sounds(corpus.adult_lungs(data)) if not has_heart_rhythm(sound)
    ]
    if training:
        lungs += _MANIKIN_COPIES * sounds(corpus.manikin_lungs(data))
        lungs += [crackling_breaths(rng, 15 * RATE) for _ in range(100)]
    return Nuisances(speak(rng, 200 if training else 40), lungs, sounds(corpus.noises(data)))
