"""From the murmur model's outputs to a verdict, a description and marks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...dsp.kernel import kernel
from ...results import Mark
from ..features import BAND_EDGES_HZ, BANDS
from . import murmur_model as model
from .beats import Beat, Summary
from .profile import CELLS, S1_CELL, S2_CELL
from .results import Murmur, Pitch, Timing, Verdict

TIMINGS: tuple[Timing, ...] = ("early", "mid", "late", "holo")
# Chosen by cross-validation on CirCor's training patients: see docs/findings.md.
PRESENT_AT, ABSENT_BELOW, UNCLEAR_AT = 0.4, 0.3, 0.3
_KEEPS = 0.6  # a verdict stands until its probability is this factor past the bar
_FEWEST_FOR_ABSENT = 2
_PITCH_EDGES_HZ = (125, 200)
_CENTRES_HZ = np.sqrt(np.multiply(BAND_EDGES_HZ[:-1], BAND_EDGES_HZ[1:]))
_SHARES = {"early": (0.0, 0.6), "mid": (0.2, 0.8), "late": (0.45, 1.0), "holo": (0.0, 1.0)}  # of the phase
# The cells that are measured: not those beside S1 and S2, which hold their tails.
_SYSTOLE_CELLS = {"early": (2, 4), "mid": (3, 5), "late": (4, 6), "holo": (2, 6)}
_DIASTOLE_CELLS = {"early": (9, 11), "mid": (10, 14), "late": (13, 15), "holo": (9, 15)}


class Shape(NamedTuple):
    """A murmur's timing in each phase; None where it is silent."""

    systolic: Timing | None
    diastolic: Timing | None


def _chance(logit: float) -> float:
    return 0.5 + 0.5 * math.tanh(logit / 2)


def verdict_of(logits: FloatArray, beats: int, clear: bool, was: Verdict = "unknown") -> Verdict:
    """A loud murmur can be heard through a poor signal; only a `clear` one can show that there is none."""
    present, unclear = _chance(logits.item(model.PRESENT)), _chance(logits.item(model.UNCLEAR))
    if present >= PRESENT_AT * (_KEEPS if was == "present" else 1):
        return "present"
    ease = _KEEPS if was == "absent" else 1
    quiet = present * ease < ABSENT_BELOW and unclear * ease < UNCLEAR_AT
    return "absent" if quiet and clear and beats >= _FEWEST_FOR_ABSENT else "unknown"


def shape_of(logits: FloatArray) -> Shape:
    values = logits.tolist()
    systolic, diastolic = values[model.SYSTOLIC], values[model.DIASTOLIC]

    def timing(first: int) -> Timing:
        return TIMINGS[max(range(len(TIMINGS)), key=lambda k: values[first + k])]

    return Shape(
        timing(model.SYSTOLIC_TIMING) if systolic >= min(diastolic, 0) else None,
        timing(model.DIASTOLIC_TIMING) if diastolic > min(systolic, 0) else None,
    )


@kernel
def _weigh(middle: FloatArray, first: int, stop: int) -> tuple[float, float, float, float]:
    """The pitch of what cells `first` to `stop` hold above the floor; then its level, S1's and S2's, in dB."""
    murmur = s1 = s2 = mass = moment = 1e-30
    for band in range(BANDS):
        cells = middle[band * CELLS : (band + 1) * CELLS]
        least = cells[0]
        for cell in range(CELLS):
            least = min(least, cells[cell])
        floor = 10 ** (least / 10)
        excess = 0.0
        for cell in range(first, stop):
            excess += max(10 ** (cells[cell] / 10) - floor, 0) / (stop - first)
        murmur, s1, s2 = murmur + excess, s1 + 10 ** (cells[S1_CELL] / 10), s2 + 10 ** (cells[S2_CELL] / 10)
        # Only what stands well above the floor is the murmur: the rest is the background's own swing.
        weight = max(excess - floor, 0.01 * excess) ** 0.5
        mass, moment = mass + weight, moment + weight * math.log(_CENTRES_HZ[band])
    return math.exp(moment / mass), 10 * math.log10(murmur), 10 * math.log10(s1), 10 * math.log10(s2)


def _pitch(hz: float, was: Pitch | None) -> Pitch:
    ease = 1.12  # the name of a pitch stands until it is this factor past an edge
    low = _PITCH_EDGES_HZ[0] * (ease if was == "low" else 1 / ease if was else 1)
    high = _PITCH_EDGES_HZ[1] * (1 / ease if was == "high" else ease if was else 1)
    return "low" if hz < low else "high" if hz >= high else "medium"


def murmur_of(
    verdict: Verdict, logits: FloatArray, summary: Summary, shape: Shape, pitch_was: Pitch | None = None
) -> Murmur:
    probability, unclear = _chance(logits.item(model.PRESENT)), _chance(logits.item(model.UNCLEAR))
    timing = shape.systolic or shape.diastolic
    if verdict != "present" or timing is None:
        return Murmur(verdict, probability, unclear=unclear)
    hz, level, s1, s2 = _weigh(summary.middle, *(_SYSTOLE_CELLS if shape.systolic else _DIASTOLE_CELLS)[timing])
    return Murmur(
        verdict,
        probability,
        phase="both" if all(shape) else "systolic" if shape.systolic else "diastolic",
        timing=timing,
        pitch=_pitch(hz, pitch_was),
        pitch_hz=round(hz, 0),
        against_s1_db=round(level - s1, 1),
        against_s2_db=round(level - s2, 1),
        level_db=round(level, 1),
        unclear=unclear,
    )


def murmur_marks(shape: Shape, beats: Sequence[Beat]) -> list[Mark]:
    marks = []
    for beat in beats:
        s1, s2, end, _, closed = beat.span
        phases = ((shape.systolic, s1.end, s2.start), (closed and shape.diastolic, s2.end, end - s1.end + s1.centre))
        for timing, start, stop in phases:
            if timing and stop > start:
                first, last = _SHARES[timing]
                marks.append(Mark(start + first * (stop - start), start + last * (stop - start), "murmur"))
    return marks
