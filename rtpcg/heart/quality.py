"""The lamp: whether a stretch is heard well enough to go by, and what to try when it is not."""

import math
from collections.abc import Sequence

from ..arrays import FloatArray
from ..auscultation.advice import Assessment, input_advice
from ..dsp.front_end import InputHealth
from ..results import Quality, Sound
from .detection.network import load_weights
from .features import ENERGY_HOP_S
from .rate import sureness
from .repetition import Repetition, repetition_of

WINDOW_S = 4
# A site that has been good for this many seconds can be judged.
ENOUGH_GOOD_S = 6
_GOOD, _STAYS_GOOD = 0.0, -0.5  # log odds. The second keeps the lamp from flickering
_BURIED_DB = 5.0  # in its best band: never good, however sure the beats are
_BORROWED_SNR_DB = 10.0
_BASS_BANDS = 3  # below 70 Hz, clear of the skirt of a 100 Hz high-pass
_NO_BASS = 0.01
_MOVEMENT_DB = 9.0  # a burst, over the loudest part of the usual beat
_CLEAN_DB = 10.0


def evidence_of(sounds: Sequence[Sound], repetition: Repetition, seconds: float) -> list[float]:
    """What the lamp weighs: how the sound repeats, and how much of it sure beats account for."""
    sure = [sureness(sound) for sound in sounds]
    cycle = 2 * (sounds[-1].centre - sounds[0].centre) / max(len(sounds) - 1, 1)
    covered = min(repetition.followed * (sounds[-1].centre - sounds[0].centre + cycle) / seconds, 1.0)
    return [
        1.0,
        min(repetition.snr_db, 30) / 10,
        min(repetition.best_db, 20) / 10,
        min(repetition.mean_db, 15) / 10,
        math.log(repetition.scatter_db + 1),
        min(repetition.burst_db, 20) / 10,
        min(repetition.contrast_db, 30) / 10,
        covered,
        math.log(1.01 - sum(sure) / len(sure)),
        min(sure),
        math.log(len(sounds)),
    ]


def assess(
    sounds: Sequence[Sound],
    energies: FloatArray,
    start: float,
    rate: float | None,
    health: InputHealth,
    was_good: bool = False,
    borrowed: bool = False,
) -> Assessment:
    """Judge the stretch that begins at `start`, from its `sounds` and its (frames, bands) `energies`.

    A murmur repeats, so it does not count as noise. The confidence of `borrowed` beats may be another channel's,
    so it cannot make up for a low SNR.
    """
    quality: Quality = "none"
    snr_db, repetition = None, Repetition()
    if rate is not None and sounds and health.level.swing:
        repetition = repetition_of(sounds, energies, start)
        snr_db = round(repetition.snr_db, 1)
        odds = load_weights().lamp @ evidence_of(sounds, repetition, len(energies) * ENERGY_HOP_S)
        audible = snr_db >= _BORROWED_SNR_DB if borrowed else repetition.contrast_db >= _BURIED_DB
        quality = "good" if audible and odds >= (_STAYS_GOOD if was_good else _GOOD) else "poor"

    bands = energies.sum(axis=0).tolist()
    advice = input_advice(health.level, quality == "good")
    if advice is None and sum(bands[:_BASS_BANDS]) < _NO_BASS * sum(bands):
        advice = "no_bass"
    elif advice is None and quality == "poor" and repetition.burst_db > _MOVEMENT_DB:
        advice = "moving"
    elif advice is None and health.hum:
        advice = "hum"
    elif advice is None and quality == "poor":
        advice = "unclear" if repetition.best_db > _CLEAN_DB else "noisy"
    elif advice is None and quality == "none":
        advice = "no_heart"
    return Assessment(quality, snr_db, advice)
