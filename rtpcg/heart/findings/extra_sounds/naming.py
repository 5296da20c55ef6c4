"""Names the brief sounds of a run of beats, so that each is named once, and marks them."""

from collections.abc import Collection, Sequence
from statistics import median
from typing import NamedTuple

from ....results import Mark
from ..beats import Beat, Summary
from ..results import ExtraSound, ExtraSoundTimes, Split
from .bumps import RULES, bumps_of
from .split import split_of

FEWEST_BEATS, FEWEST_FOR_NONE = 2, 4
_KEEPS_DB, _KEEPS_SPLIT_DB = 2.0, 1.5  # a sound that was found stays until it falls this far short
_DOUBT_DB, _FEW_BEATS_DB = 2.0, 3.0
_SAME_S = 0.04  # two tracks that place a sound this close have heard the same one
_WIDEST_SPLIT_S, _WIDEST_BEFORE_A_RUMBLE_S = 0.084, 0.055  # a later second part is an opening snap
_HALF_WIDTHS_S = {"S3": 0.03, "S4": 0.03, "click": 0.015, "opening_snap": 0.015}


class ExtraSounds(NamedTuple):
    # In seconds: an S3 or a snap after S2, an S4 before S1, a click after S1, and a split between S2's parts.
    places: dict[ExtraSound, float]
    split: Split | None = None


def find_extra_sounds(
    summary: Summary,
    beats: Sequence[Beat],
    *,
    clear: bool,
    whole_s2: bool,
    rumble: bool,
    held: Collection[ExtraSound] = (),
) -> ExtraSounds:
    """The bar is lower for those that are `held`, and higher in a signal that is not `clear` or has few beats.

    A split is read only from a `whole_s2`: one that was heard, and not clipped.
    """
    bumps, (systole_s, diastole_s) = bumps_of(summary), summary.phases_s
    bar_db = _FEW_BEATS_DB if len(beats) < FEWEST_FOR_NONE else 0 if clear else _DOUBT_DB
    bars = {kind: -_KEEPS_DB if kind in held else bar_db for kind in bumps}
    found = {kind: bump.at for kind, bump in bumps.items() if RULES[kind].margin_db(bump, len(beats)) >= bars[kind]}
    if "S3" in found and "S4" in found and abs(diastole_s - found["S3"] - found["S4"]) < _SAME_S:
        # In a short diastole both windows hold the same sound. It goes to the track in which it is sharper.
        del found["S4" if bumps["S3"].prominence_db >= bumps["S4"].prominence_db - 1 else "S3"]
    if "S3" in found and "opening_snap" in found and abs(found["S3"] - found["opening_snap"]) < _SAME_S:
        del found["S3" if found["opening_snap"] < 0.115 else "opening_snap"]
    ease_db = _KEEPS_SPLIT_DB if "split_S2" in held else -_FEW_BEATS_DB * (len(beats) < FEWEST_FOR_NONE)
    split = split_of(beats, ease_db) if whole_s2 else None
    if split is None or abs(systole_s - found.get("click", -1) - split.apart_s) < 0.025:
        return ExtraSounds(found)
    if split.closes:
        return ExtraSounds(found, split.kind)
    widest_s = _WIDEST_BEFORE_A_RUMBLE_S if rumble else _WIDEST_SPLIT_S
    if split.apart_s > widest_s and split.kind != "moving":
        return ExtraSounds({"opening_snap": split.apart_s, **found})
    if found.get("opening_snap", 1) < split.apart_s + 0.025:
        del found["opening_snap"]
    return ExtraSounds(found | {"split_S2": split.apart_s}, split.kind)


def _centre(kind: ExtraSound, at: float, beat: Beat) -> float:
    return beat.s1 + at if kind == "click" else beat.end - at if kind == "S4" else beat.s2 + at


def extra_sound_times(places: dict[ExtraSound, float], beats: Sequence[Beat]) -> ExtraSoundTimes:
    def from_s1_ms(kind: ExtraSound) -> float | None:
        if kind not in places:
            return None
        times = (_centre(kind, places[kind], b) - (b.span.end if kind == "S4" else b.span.s1.centre) for b in beats)
        return round(1000 * median(times), 0)

    return ExtraSoundTimes(from_s1_ms("S3"), from_s1_ms("S4"), from_s1_ms("click"), from_s1_ms("opening_snap"))


def label_of(kind: ExtraSound) -> str:
    return "snap" if kind == "opening_snap" else kind.replace("_", " ")


def extra_sound_marks(places: dict[ExtraSound, float], beats: Sequence[Beat]) -> list[Mark]:
    marks = []
    for kind, at in places.items():
        for beat in beats:
            if kind == "split_S2":
                marks.append(Mark(beat.span.s2.start, beat.span.s2.end, label_of(kind)))
            elif kind != "S4" or beat.span.closed:
                centre, half_s = _centre(kind, at, beat), _HALF_WIDTHS_S[kind]
                marks.append(Mark(centre - half_s, centre + half_s, label_of(kind)))
    return marks
