"""What a stretch of lung sound comes to: its quality, and whether each added sound is there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..arrays import FloatArray
from ..auscultation.advice import Assessment, input_advice
from ..dsp.front_end import InputHealth
from ..results import Quality
from .network import BREATHING, CRACKLING, TONAL, Weights, pooled
from .results import Finding

LOW_PITCHED = 3  # the column of evidence after the network's logits: 1 where the frame's tone would be a rhonchus
_HEARD, _CLEARLY_HEARD = 0.0, 1.0  # pooled logits
_GOOD_SNR_DB, _LEAST_SNR_DB, _MAX_SNR_DB = 6.0, 2.5, 60.0
_MOVEMENT = 30.0  # a lasting burst with this many times the power of a loud breath
_PRESENT, _SURELY_ABSENT = 0.5, 0.3


class Chances(NamedTuple):
    wheeze: float
    rhonchi: float
    crackles: float


def chances_of(evidence: FloatArray, weights: Weights) -> Chances:
    """From (frames, 4). Wheeze and rhonchi share one logit: the commoner pitch takes all of its probability."""
    slope, offset = weights.calibration
    chance = expit(slope * pooled(evidence[:, :LOW_PITCHED]) + offset).tolist()
    belief = expit(evidence[:, TONAL]) ** 2 + 1e-30
    low = float(belief @ evidence[:, LOW_PITCHED] / belief.sum())
    return Chances(chance[TONAL] * min(2 - 2 * low, 1), chance[TONAL] * min(2 * low, 1), chance[CRACKLING])


def findings_of(chances: Sequence[float] | None, quality: Quality) -> list[Finding]:
    """Wheeze, rhonchi and crackles. It takes a clearer recording to rule a sound out than to hear it."""
    if chances is None:
        return [Finding()] * len(Chances._fields)

    def finding(chance: float) -> Finding:
        if quality == "none" or (quality == "poor" and _SURELY_ABSENT < chance < _PRESENT):
            return Finding("unknown", round(chance, 4))
        return Finding("present" if chance >= _PRESENT else "absent", round(chance, 4))

    return list(map(finding, chances))


def assess(evidence: FloatArray, loudness: FloatArray, steady: bool, health: InputHealth) -> Assessment:
    """Judge a stretch, whose breathing has a rate if it is `steady`.

    The SNR is the power of the loud tenth of the stretch over that of the quiet tenth, in the band from 190 to
    850 Hz where it is greatest: a breath over the pause between breaths.
    """
    logits = pooled(evidence[:, :LOW_PITCHED])
    quiet, loud = np.quantile(loudness[:, 1:6], (0.1, 0.9), axis=0) + 1e-20
    audible = loud > 1e-3 * loud.max()
    snr_db = round(min(10 * math.log10((loud / quiet)[audible].max()), _MAX_SNR_DB), 1)
    quality: Quality = "none"
    if health.level.swing and logits.max() > _HEARD and snr_db >= _LEAST_SNR_DB:
        quality = "good" if steady and logits[BREATHING] > _CLEARLY_HEARD and snr_db >= _GOOD_SNR_DB else "poor"

    advice = input_advice(health.level, quality == "good")
    if advice == "clipping" and quality == "good":
        quality = "poor"  # clipping sounds like crackles
    elif advice is None and quality == "none":
        advice = "no_breathing"
    elif advice is None and quality == "good":
        advice = "hum" if health.hum else None
    elif advice is None and loudness[:, 1:6].sum(axis=1).max() > _MOVEMENT * loud.sum():
        advice = "moving"
    elif advice is None:
        advice = "faint_breathing" if steady or snr_db < _GOOD_SNR_DB else "unsteady_breathing"
    return Assessment(quality, None if quality == "none" else snr_db, advice)
