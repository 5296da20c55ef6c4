"""What a murmur that is present sounds like: its phase, timing, grade, pitch and level, and where it shows."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....arrays import FloatArray
from ....results import Mark
from ..average import Curve
from ..beats import Beat, Summary
from ..profile import S1_CELL, S2_CELL
from ..results import Murmur, Pitch
from . import model
from .envelope import Envelope, envelope_of, part_of, rims
from .model import chance

EXCHANGED_AT = 0.35  # the chance that S1 and S2 are exchanged, from which no phase is given
_PITCH_EDGES_HZ = (125, 200)
# A continuous murmur is near its peak on both sides of S2, with one loudness and one pitch.
_AT_S2, _SAME_DB, _SAME_PITCH = 0.7, 7.0, 1.35


class Description(NamedTuple):
    murmur: Murmur  # without its verdict
    curves: Sequence[Curve] = ()  # its envelope in each phase
    shares: Sequence[tuple[bool, float, float]] = ()  # whether systolic, and its start and end within that phase

    @property
    def words(self) -> tuple[object, ...]:
        """All that is put into words, so that a live description can be held steady."""
        murmur = self.murmur
        parts = ((part.timing, part.shape) if part else None for part in (murmur.systolic, murmur.diastolic))
        return murmur.phase, murmur.continuous, murmur.grade, murmur.pitch, *parts


def _pitch(hz: float, was: Pitch | None) -> Pitch:
    ease = 1.12  # the name of a pitch stands until it is this factor past an edge
    low = _PITCH_EDGES_HZ[0] * (ease if was == "low" else 1 / ease if was else 1)
    high = _PITCH_EDGES_HZ[1] * (1 / ease if was == "high" else ease if was else 1)
    return "low" if hz < low else "high" if hz >= high else "medium"


def grade_from(logits: FloatArray) -> int | None:
    second, third = chance(logits, model.GRADE_2), chance(logits, model.GRADE_3)
    return None if math.isnan(second) else 1 + int(np.argmax((1 - second, second - third, third)))


def _is_continuous(before: Envelope, after: Envelope) -> bool:
    (opens, closes), (goes_on, _) = rims(before.heights), rims(after.heights)
    return (
        min(closes, goes_on) > _AT_S2
        and opens < closes
        and abs(before.level_db - after.level_db) < _SAME_DB
        and abs(math.log(before.pitch_hz / after.pitch_hz)) < math.log(_SAME_PITCH)
    )


def may_be_exchanged(logits: FloatArray) -> bool:
    """Whether what was taken for S1 might be S2."""
    return chance(logits, model.EXCHANGED) >= EXCHANGED_AT


def description_of(logits: FloatArray, summary: Summary, full_band: bool, was: Pitch | None = None) -> Description:
    """Without the `full_band`, only a part of the murmur is heard, so it has no pitch and no grade."""
    in_systole, in_diastole = logits.item(model.SYSTOLIC), logits.item(model.DIASTOLIC)
    heard = {True: in_systole >= min(in_diastole, 0), False: in_diastole > min(in_systole, 0)}
    envelopes = {systolic: envelope_of(summary, systolic) for systolic in heard if heard[systolic]}
    parts = {systolic: part_of(envelope, systolic) for systolic, envelope in envelopes.items()}
    main = envelopes[heard[True]]
    hz, level = main.pitch_hz, main.level_db
    s1_db, s2_db = (10 * np.log10((10 ** (summary.cells_db[:, [S1_CELL, S2_CELL]] / 10)).sum(axis=0))).tolist()
    murmur = Murmur(
        against_s1_db=round(level - s1_db, 1), against_s2_db=round(level - s2_db, 1), level_db=round(level, 1)
    )
    if full_band:
        grade = grade_from(logits) if heard[True] else None  # CirCor has almost no diastolic murmur to learn one from
        murmur = replace(murmur, pitch=_pitch(hz, was), pitch_hz=round(hz, 0), grade=grade)
    if not may_be_exchanged(logits):
        murmur = replace(
            murmur,
            phase="both" if len(parts) == 2 else "systolic" if heard[True] else "diastolic",
            timing=parts[heard[True]].timing,
            continuous=len(parts) == 2 and _is_continuous(*envelopes.values()),
            systolic=parts.get(True),
            diastolic=parts.get(False),
        )
    systole_ms, diastole_ms = (1000 * length for length in summary.phases_s)
    phases = {True: (0, systole_ms), False: (systole_ms, diastole_ms)}
    shares = [
        (systolic, (part.start_ms - opens) / length, (part.end_ms - opens) / length)
        for systolic, part in parts.items()
        for opens, length in (phases[systolic],)
    ]
    return Description(murmur, [(envelope.times, envelope.heights) for envelope in envelopes.values()], shares)


def murmur_marks(description: Description, beats: Sequence[Beat]) -> list[Mark]:
    marks = []
    for s1, s2, end, _, closed in (beat.span for beat in beats):
        for systolic, first, last in description.shares:
            opens, closes = (s1.centre, s2.centre) if systolic else (s2.centre, end)
            if systolic or closed:
                marks.append(Mark(opens + first * (closes - opens), opens + last * (closes - opens), "murmur"))
    return marks
