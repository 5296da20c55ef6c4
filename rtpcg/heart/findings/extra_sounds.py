"""Gallops, clicks, snaps and a split S2: named by the network's head, and timed by its frames."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...results import Mark
from ..frames import Frames
from ..network import outputs
from .beats import Beat
from .head import Head
from .murmur import HYSTERESIS
from .results import ExtraSound, ExtraSoundTimes, Findings, Reason, Split

# Chosen on validation patients and on teaching recordings. Between the two, a sound is neither named nor denied.
PRESENT_AT, ABSENT_BELOW = 0.55, 0.03
FEWEST_BEATS, FEWEST_FOR_NONE = 2, 4
_OPEN, _CLOSED = 0.7, 0.3  # the probability of a split in one beat
_SOME_BEATS = 0.2  # the share of them in which a split that closes is open, and in which it is closed
_BEATS_FOR_KIND = 6  # a breath or more
_FIXED_S, _MOVING_S = 0.008, 0.011  # the swing of a split's width


class _Place(NamedTuple):
    """Where a sound is looked for."""

    output: int
    anchor: int  # the row of `times_of` from which it is timed
    offsets_s: FloatArray
    label: str
    half_width_s: float


_PLACES: dict[ExtraSound, _Place] = {
    "S3": _Place(outputs.S3, 1, np.arange(0.06, 0.26, 0.01), "S3", 0.03),
    "S4": _Place(outputs.S4, 2, np.arange(-0.23, -0.03, 0.01), "S4", 0.03),
    "click": _Place(outputs.CLICK, 0, np.arange(0.02, 0.36, 0.01), "click", 0.015),
    "opening_snap": _Place(outputs.SNAP, 1, np.arange(0.02, 0.16, 0.01), "snap", 0.015),
}


class ExtraSounds(NamedTuple):
    """The first five are fields of Findings."""

    extra_sounds: list[ExtraSound] | None = None
    extra_sounds_reason: Reason | None = None
    extra_sound_times: ExtraSoundTimes = ExtraSoundTimes()
    split_s2_ms: float | None = None
    split_s2_kind: Split | None = None
    marks: Sequence[Mark] = ()


def _split(frames: Frames, s2s: FloatArray, listed: bool, was: Split | None) -> tuple[float | None, Split | None]:
    """Its usual width in ms, and its kind. One that is not `listed` may still open and close with breathing."""
    probabilities = frames.at(s2s, outputs.SPLIT)
    closes = (
        len(s2s) >= _BEATS_FOR_KIND
        and min(np.mean(probabilities > _OPEN), np.mean(probabilities <= _CLOSED)) > _SOME_BEATS
    )
    if not listed:
        return None, "moving" if closes else None
    widths = (
        np.sort(frames.at(s2s, outputs.SPLIT_WIDTH)[probabilities >= probabilities.max() / 2]) * outputs.SPLIT_UNIT_S
    )
    swing_s, kind = widths[-1 - len(widths) // 6] - widths[len(widths) // 6], was
    if closes:
        kind = "moving"
    elif len(widths) >= _BEATS_FOR_KIND and not _FIXED_S < swing_s < _MOVING_S:
        kind = "fixed" if swing_s <= _FIXED_S else "moving"
    return round(1000 * float(np.median(widths)), 0), kind


def extra_sounds_of(
    head: Head, frames: Frames, beats: Sequence[Beat], times: FloatArray, limitation: Reason | None, before: Findings
) -> ExtraSounds:
    """An empty list rules them out, so it needs no `limitation`. None is named where S1 and S2 may be exchanged."""
    if len(beats) < FEWEST_BEATS or not head.in_order or head.order < 0.5:
        return ExtraSounds(None, "too_few_beats" if len(beats) < FEWEST_BEATS else "poor_signal")
    kinds: list[ExtraSound] = [*_PLACES, "split_S2"]
    held = before.extra_sounds or ()
    named = [kind for kind in kinds if head.probabilities[kind] >= PRESENT_AT * (HYSTERESIS if kind in held else 1)]
    if not named:
        doubt = max(head.probabilities[kind] for kind in kinds) * (HYSTERESIS if before.extra_sounds == [] else 1)
        reason = limitation or ("too_few_beats" if len(beats) < FEWEST_FOR_NONE else None)
        if reason or doubt >= ABSENT_BELOW:
            return ExtraSounds(None, reason or "borderline")
    after_s1_ms, marks = {}, []
    for kind, (output, anchor, offsets_s, label, half_s) in _PLACES.items():
        if kind in named:
            weights = frames.at(times[anchor, :, None] + offsets_s, output).mean(axis=0) ** 4 + 1e-30
            centres = times[anchor] + weights @ offsets_s / weights.sum()
            after_s1_ms[f"{kind.lower()}_ms"] = round(1000 * float(np.median(centres - times[anchor & 2])), 0)
            own = zip(centres.tolist(), beats, strict=True)
            marks += [Mark(at - half_s, at + half_s, label) for at, beat in own if beat.closed or kind != "S4"]
    if "split_S2" in named:
        marks += [Mark(beat.s2.start, beat.s2.end, "split S2") for beat in beats]
    split = _split(frames, times[1], "split_S2" in named, before.split_s2_kind if "split_S2" in held else None)
    return ExtraSounds(named, None, ExtraSoundTimes(**after_s1_ms), *split, marks)
