"""A second sound in two parts: how far apart, and whether that stays or moves with breathing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import FloatArray
from .. import profile
from ..beats import Beat, Summary
from ..profile import SYSTOLE_POINTS, TRACK_HOP_S
from ..results import Split

_SHORTEST_S = 0.027
CLEAR_DB = 8.0  # the softer part, over what lies on each side of S2
FIXED_SHARE, FIXED_SCATTER_S = 0.8, 0.013  # of the beats lie this close to the usual split
MOVING_SHARE = 0.35
_BEATS_FOR_KIND = 6  # a breath or more
_EASE, _EASE_DB = 0.75, 2.0  # for a split that was found already


class SplitS2(NamedTuple):
    apart_s: float
    kind: Split | None


def _background_db(summary: Summary, apart_s: float) -> float:
    """The louder of what comes just before both parts, and just after them."""
    outside_s, middle = apart_s + 0.025, summary.middle
    before = max(round((1 - outside_s / summary.phases_s[0]) * (SYSTOLE_POINTS - 1)), 0)
    after = round(outside_s / TRACK_HOP_S)
    return max(middle.item(profile.SYSTOLE_HIGH + before), middle.item(profile.AFTER_S2_HIGH + after))


def _follows_breathing(apart: FloatArray) -> bool:
    """Breathing widens a split over a few beats and closes it again, whereas noise splits beats at random."""
    swing = apart - apart.mean()
    return bool(swing[1:] @ swing[:-1] > -0.1 * (swing @ swing))


def split_of(summary: Summary, beats: Sequence[Beat], held: bool = False) -> SplitS2 | None:
    apart, softer_db = np.array([beat.row[[profile.SPLIT_S, profile.SPLIT_DB]] for beat in beats], float).T
    split = apart >= _SHORTEST_S
    ease = _EASE if held else 1
    if split.sum() < max(3, MOVING_SHARE * ease * len(beats)):
        return None
    usual_s = float(np.median(apart[split]))
    if np.median(softer_db[split]) - _background_db(summary, usual_s) < CLEAR_DB - _EASE_DB * held:
        return None
    # A beat whose parts ran together by chance says nothing, but a second width does.
    same = np.abs(apart - usual_s) <= FIXED_SCATTER_S / 2 + 0.002
    long_enough = len(beats) >= _BEATS_FOR_KIND
    if same.mean() >= FIXED_SHARE or (same.mean() >= 0.7 * ease and same.sum() >= 0.9 * split.sum()):
        return SplitS2(usual_s, "fixed" if long_enough and same.mean() >= FIXED_SHARE else None)
    if long_enough and _follows_breathing(apart):
        return SplitS2(usual_s, "moving")
    return SplitS2(usual_s, None) if np.mean(np.abs(apart - usual_s) < 0.015) >= 0.75 * ease else None
