"""A murmur's verdict and names, from the network's head; and its extent, pitch and level, by measurement."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...results import Mark
from ..features import BAND_EDGES_HZ, BANDS, ENERGY_HOP_S
from ..frames import Frames
from ..network.outputs import MURMUR
from .average import Curve
from .beats import Beat
from .head import Head
from .results import Murmur, MurmurPart, Pitch, Reason, Verdict

# Chosen on validation patients, with children and adults weighted alike.
PRESENT_AT, ABSENT_BELOW = 0.4, 0.2
HYSTERESIS = 0.6  # live, a verdict stands until its probability is this factor past the threshold
_PITCH_EDGES_HZ, _PITCH_HYSTERESIS = (125, 200), 1.12
_POINTS = 32  # in each phase, from the centre of one sound to that of the next
_ALONG = (np.arange(_POINTS) + 0.5) / _POINTS
_SOUND_S = 0.04  # this near the centre of S1 or S2, the sound is theirs
_BAND_DELAY_S = 0.01
_MARKED = 0.5  # of the highest chance of a murmur in its phase
_LOG_CENTRES = np.log(np.multiply(BAND_EDGES_HZ[:-1], BAND_EDGES_HZ[1:])) / 2
# The lowest bands hold the long tails of S1 and S2. Only a diastolic rumble lives there.
_BAND_WEIGHTS = {
    "systolic": np.array((0.01, 0.03, 0.15, 0.5, 1, 1, 1, 1, 1, 1, 0.5)),
    "diastolic": np.array((0.05, 0.3, 0.7, 1, 1, 1, 1, 1, 1, 1, 0.5)),
}


class Description(NamedTuple):
    murmur: Murmur
    curves: Sequence[Curve] = ()  # its envelope in each phase
    marks: Sequence[Mark] = ()


class _Measured(NamedTuple):
    """A murmur within one phase of the usual beat."""

    along: FloatArray  # the shares of the phase at which it is heard
    heights: FloatArray  # of its amplitude there, with a peak of 1
    powers: FloatArray  # in each band, above the background
    pitch_hz: float


def verdict_of(head: Head, limitation: Reason | None, was: Verdict = "unknown") -> tuple[Verdict, Reason | None]:
    """The verdict, and why it is "unknown". A loud murmur is reported despite a `limitation`, but none is ruled out."""
    if head.probabilities["murmur"] >= PRESENT_AT * (HYSTERESIS if was == "present" else 1):
        return "present", None
    probability = head.probabilities["murmur"] * (HYSTERESIS if was == "absent" else 1)
    if limitation or probability >= ABSENT_BELOW:
        return "unknown", limitation or "borderline"
    return "absent", None


def _pitch(hz: float, was: Pitch | None) -> Pitch:
    low = _PITCH_EDGES_HZ[0] * (_PITCH_HYSTERESIS if was == "low" else 1 / _PITCH_HYSTERESIS if was else 1)
    high = _PITCH_EDGES_HZ[1] * (1 / _PITCH_HYSTERESIS if was == "high" else _PITCH_HYSTERESIS if was else 1)
    return "low" if hz < low else "high" if hz >= high else "medium"


def _usual_powers(frames: Frames, times: FloatArray) -> FloatArray:
    """The median over the beats, which are the first axis of `times`, of each band's power there."""
    rows = ((times + _BAND_DELAY_S - frames.start) / ENERGY_HOP_S).astype(int)
    powers = sum(frames.energies.take(rows + step, axis=0, mode="clip") for step in (-1, 0, 1))
    return np.asarray(np.sort(powers, axis=0)[len(rows) // 2, ..., :BANDS].astype(float) / 3 + 1e-30)


def _measured(
    phase: str, probabilities: FloatArray, powers: FloatArray, floors: FloatArray, length_s: float
) -> _Measured:
    """From the chance of a murmur and the (points, bands) `powers` along a phase, and the background's `floors`."""
    clear = np.abs(_ALONG - 0.5) < max(0.5 - _SOUND_S / length_s, 0.2)
    marked = np.flatnonzero(clear & (probabilities >= _MARKED * probabilities[clear].max()))
    heard = slice(marked[0], marked[-1] + 1)
    excess = np.maximum(powers[heard] - floors, 0)
    usual = np.sort(excess, axis=0)[(len(excess) - 1) // 2] + 1e-3 * floors
    # Each band counts by how clearly the murmur stands over its background, and against its S1 and S2.
    weights = _BAND_WEIGHTS[phase] * (usual / (usual + 3 * floors)) ** 2 * usual / (usual + 0.05 * powers.max(axis=0))
    heights = np.sqrt(np.minimum(excess / usual, 9) @ weights) * probabilities[heard] + 1e-30
    heights = np.convolve(np.pad(heights, 1, "edge"), (1, 2, 1), "valid")
    amplitudes = np.sqrt(np.maximum(usual - floors, 0.01 * usual))
    return _Measured(
        _ALONG[heard], heights / heights.max(), usual, math.exp(amplitudes @ _LOG_CENTRES / amplitudes.sum())
    )


def _phases_heard(head: Head, before: Murmur) -> list[str]:
    probabilities = {
        phase: head.probabilities[phase] / (HYSTERESIS if getattr(before, phase) else 1) for phase in _BAND_WEIGHTS
    }
    return [phase for phase, chance in probabilities.items() if chance >= min(0.5, max(probabilities.values()))]


def description_of(
    murmur: Murmur, head: Head, frames: Frames, beats: Sequence[Beat], times: FloatArray, before: Murmur
) -> Description:
    """`murmur`, which is present, with all that is said of it. The names that it had `before` have hysteresis."""
    opens, lengths = times[:2].T, np.diff(times, axis=0).T
    places = opens[..., None] + lengths[..., None] * _ALONG  # (beats, phases, points)
    probabilities, powers = frames.at(places, MURMUR).mean(axis=0), _usual_powers(frames, places)
    floors = np.sort(powers.reshape(-1, BANDS), axis=0)[: _POINTS // 4].mean(axis=0)
    lengths_s = np.sort(lengths, axis=0)[len(beats) // 2].tolist()
    measures, parts, curves, marks = [], {}, [], []
    for phase in _phases_heard(head, before):
        at = int(phase == "diastolic")
        measures.append(own := _measured(phase, probabilities[at], powers[at], floors, lengths_s[at]))
        curves.append((times_s := at * lengths_s[0] + own.along * lengths_s[at], own.heights))
        top, was = np.maximum(own.heights - 0.8, 0), getattr(before, phase)  # a flat murmur's highest point is chance
        timing, shape = (
            head.choice(f"{phase}_timing", was and was.timing),
            head.choice(f"{phase}_shape", was and was.shape),
        )
        peak_s = times_s[top.argmax()] if shape == "decrescendo_crescendo" else top @ times_s / top.sum()
        parts[phase] = MurmurPart(
            timing, shape, *(round(1000 * float(s), 0) for s in (times_s[0], peak_s, times_s[-1]))
        )
        edges = (opens[:, at, None] + lengths[:, at, None] * own.along[[0, -1]]).tolist()
        marks += [Mark(a, b, "murmur") for (a, b), beat in zip(edges, beats, strict=True) if beat.closed or not at]
    level_db, hz = 10 * math.log10(measures[0].powers.sum()), measures[0].pitch_hz
    around = times[:2].T[..., None] + (-0.03, 0, 0.02)
    s1_db, s2_db = (10 * np.log10(_usual_powers(frames, around).mean(axis=1).sum(axis=1))).tolist()
    against_s1_db, against_s2_db = round(level_db - s1_db, 1), round(level_db - s2_db, 1)
    murmur = replace(murmur, against_s1_db=against_s1_db, against_s2_db=against_s2_db, level_db=round(level_db, 1))
    if murmur.audible_db is not None:  # in a narrow band, only a part of the murmur is heard
        # CirCor has almost no diastolic murmur to learn a grade from.
        grade = head.grade(before.grade) if "systolic" in parts else None
        murmur = replace(murmur, pitch=_pitch(hz, before.pitch), pitch_hz=round(hz, 0), grade=grade)
    if head.in_order:
        murmur = replace(
            murmur,
            phase="both" if len(parts) == 2 else "systolic" if "systolic" in parts else "diastolic",
            timing=next(iter(parts.values())).timing,
            continuous=len(parts) == 2
            and head.probabilities["continuous"] >= 0.5 * (HYSTERESIS if before.continuous else 1),
            systolic=parts.get("systolic"),
            diastolic=parts.get("diastolic"),
        )
    return Description(murmur, curves, marks)
