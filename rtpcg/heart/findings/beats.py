"""Whole beats, from the decoder's sounds."""

from bisect import bisect_left
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...results import Sound
from ..features import RATE
from ..frames import Frames
from ..rate import beat_probability
from .average import Excerpt

_LEAST_CONFIDENCE = 0.5
_SYSTOLE_RANGE_S = (0.1, 0.6)
_DIASTOLE_RANGE_S = (0.1, 3.0)
_BEFORE_S, _AFTER_S = 0.25, 0.08  # the sound that is kept around a beat


class Beat(NamedTuple):
    """An S1, its S2, and the centre of the next S1."""

    s1: Sound
    s2: Sound
    end: float
    confidence: float
    closed: bool = True  # the next S1 was heard, not guessed


def _is_usable(beat: Beat, gaps: Sequence[float]) -> bool:
    next_gap = bisect_left(gaps, beat.s1.start)
    return (
        beat.confidence >= _LEAST_CONFIDENCE
        and _SYSTOLE_RANGE_S[0] <= beat.s2.centre - beat.s1.centre <= _SYSTOLE_RANGE_S[1]
        and _DIASTOLE_RANGE_S[0] <= beat.end - beat.s2.centre <= _DIASTOLE_RANGE_S[1]
        and (next_gap == len(gaps) or gaps[next_gap] > beat.end + _AFTER_S)
    )


def beats_of(sounds: Sequence[Sound], gaps: Sequence[float] = ()) -> list[Beat]:
    """Every S1-S2-S1 that holds none of the sorted `gaps`."""
    beats = (
        Beat(s1, s2, following.centre, (beat_probability(s1) + beat_probability(s2) + beat_probability(following)) / 3)
        for s1, s2, following in zip(sounds, sounds[1:], sounds[2:], strict=False)
        if s1.kind == following.kind == "S1" and s2.kind == "S2"
    )
    return [beat for beat in beats if _is_usable(beat, gaps)]


def last_beat(sounds: Sequence[Sound], duration: float, gaps: Sequence[float] = ()) -> list[Beat]:
    """The beat that ends a recording, if most of its diastole is there. A clip of three beats needs it."""
    cycles = [b.centre - a.centre for a, b in zip(sounds, sounds[2:], strict=False) if a.kind == b.kind]
    if not cycles or (sounds[-2].kind, sounds[-1].kind) != ("S1", "S2"):
        return []
    s1, s2 = sounds[-2:]
    end = s1.centre + median(cycles)
    beat = Beat(s1, s2, end, (beat_probability(s1) + beat_probability(s2)) / 2, closed=False)
    return [beat] if duration > end - 0.25 * (end - s2.centre) and _is_usable(beat, gaps) else []


def times_of(beats: Sequence[Beat]) -> FloatArray:
    """Three rows: the centres of S1, of S2, and of the next S1."""
    return np.array([(beat.s1.centre, beat.s2.centre, beat.end) for beat in beats]).T


def excerpt_of(beat: Beat, frames: Frames) -> Excerpt:
    """A copy of the sound around `beat`."""
    first = max(int((beat.s1.centre - _BEFORE_S - frames.start) * RATE), 0)
    samples, start = (
        frames.signal[first : int((beat.end + _AFTER_S - frames.start) * RATE)],
        frames.start + first / RATE,
    )
    s1, s2, end = (min(int((time - start) * RATE), len(samples)) for time in (beat.s1.centre, beat.s2.centre, beat.end))
    return Excerpt(samples.copy(), s1, s2, end, start)
