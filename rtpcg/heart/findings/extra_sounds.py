"""S3, S4, clicks and a split S2: brief sounds that recur at one place in the cycle."""

from collections.abc import Collection
from typing import NamedTuple

from ...arrays import FloatArray
from ...dsp.kernel import kernel
from ...results import Mark
from . import profile
from .beats import Beat, Summary
from .profile import SYSTOLE_POINTS, TRACK_HOP_S, TRACK_POINTS
from .results import ExtraSound

FEWEST_BEATS = 4
# From centre to centre, which is wider than the textbooks' times from onset to onset.
_S3_AFTER_S2_S = (0.09, 0.23)
_S4_BEFORE_S1_S = (0.07, 0.19)
_CLEAR_OF_SOUND_S = 0.065
_WIDTH_DB = 6.0  # a bump's width is measured this far below its crest
_SPLIT_SHORTEST_S = 0.027
_SPLIT_CLEAR_DB = 9.0  # the softer part, over what lies on each side of S2
_SPLIT_SCATTER_S = 0.025  # between the quartiles


class Bump(NamedTuple):
    """A crest in the median envelope. It lies `at` seconds from the sound that its track starts on."""

    at: float
    prominence_db: float  # over the higher of the dips on its two sides
    width_s: float
    level_db: float  # against the mean of S1 and S2
    steadiness_db: float  # the lower quartile over that dip: high when nearly every beat has it
    lowness_db: float  # the low envelope over the high one


class _Rule(NamedTuple):
    prominence_db: float
    level_db: float
    together_db: float  # those two summed: a soft sound must stand out more
    steadiness_db: float
    widest_s: float
    lowness_db: float

    def margin_db(self, bump: Bump) -> float:
        if bump.width_s > self.widest_s or bump.lowness_db < self.lowness_db:
            return -99.0
        return min(
            bump.prominence_db - self.prominence_db,
            bump.level_db - self.level_db,
            bump.prominence_db + bump.level_db - self.together_db,
            bump.steadiness_db - self.steadiness_db,
        )


# Chosen on the normal training recordings of CirCor and the 2016 Challenge, with and without added sounds.
RULES: dict[ExtraSound, _Rule] = {
    "S3": _Rule(6.0, -20.0, -1.0, 3.0, 0.1, -3.0),
    "S4": _Rule(4.0, -18.0, -2.0, 1.0, 0.1, -3.0),
    "click": _Rule(7.0, -19.0, -5.0, 3.0, 0.045, -99.0),
}
_KEEPS_DB = 2.0  # a sound that was found stays until it falls this far short
_DOUBT_DB = 2.0


@kernel
def _crest(
    track: FloatArray, lower: FloatArray, hop_s: float, first_s: float, last_s: float, end_s: float
) -> tuple[int, float, float, float]:
    """The most prominent crest from `first_s` to `last_s`: its point, prominence, width and steadiness."""
    end = min(int(end_s / hop_s), len(track) - 1)
    found = (0, -99.0, 0.0, 0.0)
    merit = -999.0
    for point in range(max(round(first_s / hop_s), 1), min(round(last_s / hop_s) + 1, end)):
        top = float(track[point])
        if top < max(track[point - 1], track[point + 1]):
            continue
        base, width = -999.0, 1
        for way in (-1, 1):
            dip, at = top, point + way
            while 0 <= at <= end and track[at] <= top:
                dip = min(dip, track[at])
                width += dip > top - _WIDTH_DB
                at += way
            base = max(base, dip)
        if top + (top - base) > merit:
            merit, found = top + (top - base), (point, top - base, width * hop_s, lower[point] - base)
    return found


def bumps_of(summary: Summary) -> dict[ExtraSound, Bump]:
    """The best candidate for each kind of sound."""
    middle = summary.middle
    s1_db, s2_db, *_, systole_s, diastole_s = middle[profile.S1_DB :].tolist()

    def bump(start: int, points: int, hop_s: float, window_s: tuple[float, float], end_s: float, high: int) -> Bump:
        track = slice(start, start + points)
        last_s = min(window_s[1], end_s - _CLEAR_OF_SOUND_S)
        point, prominence, width, steadiness = _crest(
            middle[track], summary.low[track], hop_s, window_s[0], last_s, end_s
        )
        top = middle.item(start + point)
        level, lowness = top - (s1_db + s2_db) / 2, top - middle.item(high + point)
        return Bump(point * hop_s, prominence, width, level, steadiness, lowness)

    step_s, in_systole = systole_s / (SYSTOLE_POINTS - 1), (max(_CLEAR_OF_SOUND_S, 0.27 * systole_s), systole_s)
    return {
        "S3": bump(profile.AFTER_S2_LOW, TRACK_POINTS, TRACK_HOP_S, _S3_AFTER_S2_S, diastole_s, profile.AFTER_S2_HIGH),
        "S4": bump(
            profile.BEFORE_S1_LOW, TRACK_POINTS, TRACK_HOP_S, _S4_BEFORE_S1_S, diastole_s, profile.BEFORE_S1_HIGH
        ),
        "click": bump(profile.SYSTOLE_HIGH, SYSTOLE_POINTS, step_s, in_systole, systole_s, profile.SYSTOLE_HIGH),
    }


def find_extra_sounds(summary: Summary, clear: bool, held: Collection[ExtraSound] = ()) -> dict[ExtraSound, float]:
    """Each sound that is there, with its place in seconds: after S2, before S1, after S1, or between S2's parts.

    The bar is lower for those that are `held` already, and higher in a signal that is not `clear`.
    """
    bumps = bumps_of(summary)
    bars = {kind: -_KEEPS_DB if kind in held else 0 if clear else _DOUBT_DB for kind in bumps}
    found = {kind: bump.at for kind, bump in bumps.items() if RULES[kind].margin_db(bump) >= bars[kind]}
    diastole_s = summary.middle.item(profile.DIASTOLE_S)
    if "S3" in found and "S4" in found and abs(diastole_s - found["S3"] - found["S4"]) < 0.04:
        # In a short diastole both windows hold the same sound. It goes to the track in which it is sharper.
        del found["S4" if bumps["S3"].prominence_db >= bumps["S4"].prominence_db - 1 else "S3"]
    if split_s := _split_s(summary, "split_S2" in held, found.get("click")):
        found["split_S2"] = split_s
    return found


def _split_s(summary: Summary, held: bool, click_s: float | None) -> float | None:
    """The time between S2's parts, when most beats have two, and neither is a click or a murmur's edge."""
    middle = summary.middle
    least, usual, most = (row.item(profile.SPLIT_S) for row in (summary.low, middle, summary.high))
    if usual < _SPLIT_SHORTEST_S or not (held or (least > 0 and most - least <= _SPLIT_SCATTER_S)):
        return None
    systole_s, outside_s = middle.item(profile.SYSTOLE_S), usual + 0.025
    if click_s and abs(systole_s - click_s - usual) < 0.025:
        return None
    before = middle.item(profile.SYSTOLE_HIGH + max(round((1 - outside_s / systole_s) * (SYSTOLE_POINTS - 1)), 0))
    after = middle.item(profile.AFTER_S2_HIGH + round(outside_s / TRACK_HOP_S))
    return usual if middle.item(profile.SPLIT_DB) - max(before, after) >= _SPLIT_CLEAR_DB - _KEEPS_DB * held else None


def extra_sound_marks(found: dict[ExtraSound, float], beats: list[Beat]) -> list[Mark]:
    marks = []
    for kind, at in found.items():
        for beat in beats:
            if kind == "split_S2":
                marks.append(Mark(beat.span.s2.start, beat.span.s2.end, "split S2"))
            elif kind == "click":
                marks.append(Mark(beat.s1 + at - 0.015, beat.s1 + at + 0.015, kind))
            elif kind == "S3" or beat.span.closed:
                centre = beat.s2 + at if kind == "S3" else beat.end - at
                marks.append(Mark(centre - 0.03, centre + 0.03, kind))
    return marks
