"""A second sound in two parts: how far apart, and whether that stays or moves with breathing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import BoolArray, FloatArray, IntArray
from ..beats import Beat
from ..profile import AROUND_S2, FINE_HOP_S, FINE_POINTS
from ..results import Split

_NEAREST, _FURTHEST = 7, 24  # points between the parts: 28 to 96 ms
_REACH = _FURTHEST + 6
_MARK = slice(FINE_POINTS // 2 - 18, FINE_POINTS // 2 + 13)  # S2's first part peaks here
_FIRST_DB = 6.0  # under the loudest crest, for an earlier one to be the first part
_WEAKER_DB = 11.0  # the softer part, under the louder
_DIP_DB, _MEDIAN_DIP_DB = 4.5, 3.5  # between them, under the softer: in one beat, and in the median of all
_CLEAR_DB = 12.0  # the softer part, over what lies on each side of S2
_MOST_BEATS, _SOME_BEATS = 0.75, 0.3
_SAME = 1.5  # points from the usual split
_SWING = 4  # points, for a split to be said to move
_BREATHS_HZ = np.arange(0.13, 0.55, 0.01)
_BY_CHANCE = 0.02  # that splits which vary at random would seem to follow breathing
_BEATS_FOR_KIND = 6  # a breath or more


class SplitS2(NamedTuple):
    apart_s: float
    kind: Split | None
    closes: bool = False  # in part of each breath, as in most healthy hearts


def _crests(levels: FloatArray) -> BoolArray:
    crests = np.zeros(levels.shape, bool)
    crests[:, 1:-1] = (levels[:, 1:-1] >= levels[:, :-2]) & (levels[:, 1:-1] > levels[:, 2:])
    return crests


def _aligned(levels: FloatArray, within_db: float) -> FloatArray:
    """Each beat's envelope against its peak, centred on the first crest that comes `within_db` of that."""
    levels = levels - levels[:, _MARK].max(axis=1, keepdims=True)
    first = _MARK.start + (_crests(levels) & (levels >= -within_db))[:, _MARK].argmax(axis=1)
    points = np.add.outer(first, np.arange(-_REACH, _REACH + 1)).clip(0, FINE_POINTS - 1)
    return np.take_along_axis(levels, points, axis=1)


def _second_parts(onward: FloatArray, dip_db: float) -> IntArray:
    """How far the other part lies in each row, which runs away from one part. Zero where there is none."""
    dips = np.minimum(onward, onward[:, :1]) - np.minimum.accumulate(onward, axis=1)
    merits = np.where(_crests(onward) & (dips >= dip_db) & (onward > -_WEAKER_DB), onward + dips / 2, -np.inf)
    merits[:, :_NEAREST] = merits[:, _FURTHEST + 1 :] = -np.inf
    return np.asarray(merits.argmax(axis=1))


def _stands_clear(usual: FloatArray, apart: int, softer_db: float, ease_db: float) -> bool:
    """Whether it is quiet on both sides, so that neither part is a murmur's edge."""
    before, after = usual[_REACH - 12 : _REACH - 5].min(), usual[_REACH + apart + 4 :][:7].min()
    return bool(softer_db - max(before, after) >= _CLEAR_DB - ease_db)


def _follows_breathing(apart: IntArray, times: FloatArray) -> bool:
    """Whether a sine at some rate of breathing explains more of the swing than chance would (Fisher's test)."""
    least, most = np.sort(apart)[[len(apart) // 6, -1 - len(apart) // 6]]
    if len(apart) < _BEATS_FOR_KIND or most - least < _SWING:
        return False
    swing = apart.clip(least, most) - apart.clip(least, most).mean()
    powers = np.abs(np.exp(2j * np.pi * np.outer(_BREATHS_HZ, times)) @ swing) ** 2
    rates = max(np.ptp(_BREATHS_HZ) * np.ptp(times), 1)
    return bool(2 * powers.max() / (len(swing) * swing @ swing) > 1 - (_BY_CHANCE / rates) ** (2 / (len(swing) - 1)))


def _steady_split(aligned: FloatArray, times: FloatArray, ease_db: float) -> SplitS2 | None:
    """One that shows in the median of the beats, after the part on which they are aligned."""
    usual = np.sort(aligned, axis=0)[len(aligned) // 2]
    apart = int(_second_parts(usual[None, _REACH:], _MEDIAN_DIP_DB - ease_db)[0])
    if not apart or not _stands_clear(usual, apart, min(usual[_REACH], usual[_REACH + apart]), ease_db):
        return None
    first = max(apart - 5, _NEAREST - 2)
    near = aligned[:, _REACH + first : _REACH + apart + 6]
    each = np.where(near.max(axis=1) > usual[_REACH + apart] - 8, first + near.argmax(axis=1), 0)
    if np.mean(each > 0) < _MOST_BEATS:
        return None
    kind: Split | None = None
    if _follows_breathing(each, times):
        kind = "moving"
    elif len(each) >= _BEATS_FOR_KIND and np.mean(np.abs(each - each[each > 0].mean()) <= _SAME + 0.5) >= _MOST_BEATS:
        kind = "fixed"
    return SplitS2(float(np.median(each[each > 0])) * FINE_HOP_S, kind)


def _moving_split(aligned: FloatArray, times: FloatArray, ease_db: float) -> SplitS2 | None:
    each = _second_parts(aligned[:, _REACH:], _DIP_DB - ease_db)
    split = each > 0
    if split.mean() < _SOME_BEATS or not _follows_breathing(np.maximum(each, _NEAREST - 2), times):
        return None
    apart, softer_db = int(np.median(each[split])), float(np.median(aligned[split, _REACH + each[split]]))
    if not _stands_clear(np.median(aligned, axis=0), apart, softer_db, ease_db):
        return None
    return SplitS2(apart * FINE_HOP_S, "moving", closes=bool(split.mean() < 0.85))


def split_of(beats: Sequence[Beat], ease_db: float = 0.0) -> SplitS2 | None:
    """Its bars are lower by `ease_db`."""
    levels = np.array([beat.row[AROUND_S2 : AROUND_S2 + FINE_POINTS] for beat in beats])
    times = np.array([beat.s2 for beat in beats])
    on_first = _aligned(levels, _FIRST_DB)
    steady = _steady_split(on_first, times, ease_db)
    steady = steady or _steady_split(_aligned(levels, 0)[:, ::-1], times, ease_db)  # its first part is the softer
    return steady if steady and steady.kind == "fixed" else _moving_split(on_first, times, ease_db) or steady
