"""S3, S4, clicks and opening snaps: crests that stand out of the median envelope."""

from typing import NamedTuple

from ....arrays import FloatArray
from ....dsp.kernel import kernel
from .. import profile
from ..beats import Summary
from ..profile import SYSTOLE_POINTS, TRACK_HOP_S, TRACK_POINTS
from ..results import ExtraSound

# From centre to centre, which is wider than the textbooks' times from onset to onset.
_S3_AFTER_S2_S = (0.09, 0.23)
_S4_BEFORE_S1_S = (0.07, 0.19)
_SNAP_AFTER_S2_S = (0.07, 0.13)
_CLICK_AFTER_S1_S = 0.06  # any sooner, it is the second part of S1
_CLEAR_OF_SOUND_S = 0.065
_SMOOTH_BEATS, _ROUGH_DB = 14, 3.0  # the median of fewer beats has crests of its own, up to this much higher
_WIDTH_DB = 6.0  # a bump's width is measured this far below its crest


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

    def margin_db(self, bump: Bump, beats: int) -> float:
        if bump.width_s > self.widest_s or bump.lowness_db < self.lowness_db:
            return -99.0
        return min(
            bump.prominence_db - self.prominence_db - min(max(_SMOOTH_BEATS - beats, 0) / 2, _ROUGH_DB),
            bump.level_db - self.level_db,
            bump.prominence_db + bump.level_db - self.together_db,
            bump.steadiness_db - self.steadiness_db,
        )


# Chosen on the normal training recordings of CirCor and the 2016 Challenge, with and without added sounds.
RULES: dict[ExtraSound, _Rule] = {
    "S3": _Rule(5.5, -26.0, -12.0, 2.5, 0.1, -4.0),
    "S4": _Rule(5.0, -25.0, -12.0, 3.0, 0.1, -5.0),
    "click": _Rule(6.0, -21.0, -7.0, 1.0, 0.05, -99.0),
    "opening_snap": _Rule(5.5, -19.0, -9.0, 1.0, 0.06, -99.0),
}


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

    step_s, in_systole = systole_s / (SYSTOLE_POINTS - 1), (_CLICK_AFTER_S1_S, systole_s)
    return {
        "S3": bump(profile.AFTER_S2_LOW, TRACK_POINTS, TRACK_HOP_S, _S3_AFTER_S2_S, diastole_s, profile.AFTER_S2_HIGH),
        "S4": bump(
            profile.BEFORE_S1_LOW, TRACK_POINTS, TRACK_HOP_S, _S4_BEFORE_S1_S, diastole_s, profile.BEFORE_S1_HIGH
        ),
        "click": bump(profile.SYSTOLE_HIGH, SYSTOLE_POINTS, step_s, in_systole, systole_s, profile.SYSTOLE_HIGH),
        "opening_snap": bump(
            profile.AFTER_S2_HIGH, TRACK_POINTS, TRACK_HOP_S, _SNAP_AFTER_S2_S, diastole_s, profile.AFTER_S2_HIGH
        ),
    }
