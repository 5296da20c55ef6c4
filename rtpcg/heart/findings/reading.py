"""What a run of beats shows of murmurs and extra sounds. Live and in review, it is read in this one way."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...dsp.front_end import InputHealth
from .beats import Beat, Summary
from .extra_sounds.naming import FEWEST_BEATS, FEWEST_FOR_NONE, ExtraSounds, extra_sound_times, find_extra_sounds
from .hearing.audibility import Audibility
from .hearing.clipping import FLAT, flatness
from .murmur import model
from .murmur.description import Description, may_be_exchanged
from .profile import POINTS, S2_POINT
from .results import ExtraSound, Murmur, Reason, Verdict

_FEWEST_FOR_ABSENT = 2
_SOUND_BANDS, _MID_DIASTOLE, _STRAY_DB = slice(2, 8), slice(S2_POINT + 13, POINTS - 7), 6.0
_CLIPPED_SHARE = 0.002  # of a second's samples


class Obstacles(NamedTuple):
    """Why each finding cannot be ruled out. None where it can."""

    murmur: Reason | None
    extra_sounds: Reason | None


def is_clipped(beats: Sequence[Beat], health: Sequence[InputHealth]) -> bool:
    """`health` is that of the seconds which hold the beats."""
    over = sum(second.level.clipped_share > _CLIPPED_SHARE for second in health)
    return 2 * over > len(health) or flatness(beats) > FLAT


def logits_over(summary: Summary, beats: Sequence[Beat]) -> FloatArray:
    """The model's, unless the beats leave a heart sound unexplained.

    A murmur before S1 can pass for systole: an S1 is inferred at its start, and the true S2 is left in diastole.
    """
    logits = model.logits_of(summary)
    if 2 * sum(beat.span.s1.inferred for beat in beats) > len(beats):
        levels = summary.outline_db[_SOUND_BANDS].mean(axis=0)
        diastole = levels[_MID_DIASTOLE]
        if diastole.max() > max(float(np.median(diastole)) + _STRAY_DB, levels[0]):
            logits[model.EXCHANGED] = max(logits[model.EXCHANGED], 0)
    return logits


def obstacles_of(audibility: Audibility, logits: FloatArray, beats: int, clear: bool, clipped: bool) -> Obstacles:
    def first(inaudible: Reason | None, fewest: int, *others: Reason | None) -> Reason | None:
        return next(filter(None, (inaudible, "too_few_beats" if beats < fewest else None, *others)), None)

    poor: Reason | None = None if clear else "poor_signal"
    unordered: Reason | None = "poor_signal" if may_be_exchanged(logits) else None
    return Obstacles(
        first(audibility.murmur, _FEWEST_FOR_ABSENT, poor),
        first(audibility.extra_sounds, FEWEST_FOR_NONE, "clipping" if clipped else None, poor, unordered),
    )


def extra_sounds_of(
    summary: Summary,
    beats: Sequence[Beat],
    logits: FloatArray,
    description: Description | None,
    *,
    clear: bool,
    clipped: bool,
    full_band: bool,
    held: Collection[ExtraSound] = (),
) -> ExtraSounds:
    """An extra sound is named by its place, so none is named where S1 and S2 are in doubt."""
    inferred = sum(beat.span.s2.inferred for beat in beats)
    if len(beats) < FEWEST_BEATS or may_be_exchanged(logits) or 2 * inferred > len(beats):
        return ExtraSounds({})
    diastolic = description.murmur.diastolic if description else None
    rumble = diastolic is not None and diastolic.timing != "early"
    return find_extra_sounds(summary, beats, clear=clear, whole_s2=full_band and not clipped, rumble=rumble, held=held)


def murmur_of(
    verdict: Verdict, reason: Reason | None, logits: FloatArray, description: Description | None, audibility: Audibility
) -> Murmur:
    return replace(
        description.murmur if description else Murmur(),
        verdict=verdict,
        reason=reason,
        probability=model.chance(logits, model.PRESENT),
        unclear=model.chance(logits, model.UNCLEAR),
        audible_db=audibility.murmur_db if audibility.full_band else None,
    )


def extra_sound_fields(found: ExtraSounds, beats: Sequence[Beat], obstacle: Reason | None) -> dict[str, Any]:
    """Those fields of Findings. An empty list is a claim, which an `obstacle` forbids."""
    if obstacle and not found.places:
        return {"extra_sounds_reason": obstacle}
    split_s = found.places.get("split_S2")
    return {
        "extra_sounds": list(found.places),
        "split_s2_ms": split_s and round(1000 * split_s, 0),
        "split_s2_kind": found.split if split_s or found.split == "moving" else None,
        "extra_sound_times": extra_sound_times(found.places, beats),
    }


def unread(reason: Reason) -> dict[str, Any]:
    """The fields of Findings when no beats could be read."""
    return {"murmur": Murmur(reason=reason), "extra_sounds_reason": reason, "rhythm_reason": reason}
