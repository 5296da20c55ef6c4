"""Whole beats, from the detector's sounds."""

from bisect import bisect_left
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...results import Sound
from ..features import BANDS, ENERGY_HOP, ENERGY_HOP_S, RATE
from ..rate import sureness
from .average import Excerpt
from .profile import CELLS, COLUMNS, DIASTOLE_S, OUTLINE, POINTS, SYSTOLE_S, measure

_LEAST_CONFIDENCE = 0.5
_SYSTOLE_RANGE_S = (0.1, 0.6)
_DIASTOLE_RANGE_S = (0.1, 3.0)
_BEFORE_S, _AFTER_S = 0.25, 0.08  # the sound that is kept around a beat


class Span(NamedTuple):
    """An S1, its S2, and the centre of the next S1."""

    s1: Sound
    s2: Sound
    end: float
    confidence: float
    closed: bool = True  # the next S1 was heard, not guessed


class Beat(NamedTuple):
    span: Span
    s1: float  # these three times are where each sound is strongest
    s2: float
    end: float
    row: FloatArray
    excerpt: Excerpt


class Summary(NamedTuple):
    """The lower quartile, median and upper quartile of each column, over `beats`."""

    low: FloatArray
    middle: FloatArray
    high: FloatArray
    beats: int

    @property
    def cells_db(self) -> FloatArray:
        """The median energies, shaped (BANDS, CELLS)."""
        return self.middle[:OUTLINE].reshape(BANDS, CELLS)

    @property
    def outline_db(self) -> FloatArray:
        """Likewise, shaped (BANDS, POINTS)."""
        return self.middle[OUTLINE : OUTLINE + BANDS * POINTS].reshape(BANDS, POINTS)

    @property
    def phases_s(self) -> tuple[float, float]:
        """The median systole and diastole."""
        return self.middle.item(SYSTOLE_S), self.middle.item(DIASTOLE_S)


def _is_usable(span: Span, gaps: Sequence[float]) -> bool:
    next_gap = bisect_left(gaps, span.s1.start)
    return (
        span.confidence >= _LEAST_CONFIDENCE
        and _SYSTOLE_RANGE_S[0] <= span.s2.centre - span.s1.centre <= _SYSTOLE_RANGE_S[1]
        and _DIASTOLE_RANGE_S[0] <= span.end - span.s2.centre <= _DIASTOLE_RANGE_S[1]
        and (next_gap == len(gaps) or gaps[next_gap] > span.end + _AFTER_S)
    )


def spans_of(sounds: Sequence[Sound], gaps: Sequence[float] = ()) -> list[Span]:
    """Every S1-S2-S1 that holds none of the sorted `gaps`."""
    spans = (
        Span(s1, s2, following.centre, (sureness(s1) + sureness(s2) + sureness(following)) / 3)
        for s1, s2, following in zip(sounds, sounds[1:], sounds[2:], strict=False)
        if s1.kind == following.kind == "S1" and s2.kind == "S2"
    )
    return [span for span in spans if _is_usable(span, gaps)]


def last_span(sounds: Sequence[Sound], duration: float, gaps: Sequence[float] = ()) -> list[Span]:
    """The beat that ends a recording, if most of its diastole is there. A clip of three beats needs it."""
    cycles = [b.centre - a.centre for a, b in zip(sounds, sounds[2:], strict=False) if a.kind == b.kind]
    if not cycles or (sounds[-2].kind, sounds[-1].kind) != ("S1", "S2"):
        return []
    s1, s2 = sounds[-2:]
    end = s1.centre + median(cycles)
    span = Span(s1, s2, end, (sureness(s1) + sureness(s2)) / 2, closed=False)
    return [span] if duration > end - 0.25 * (end - s2.centre) and _is_usable(span, gaps) else []


def excerpt_of(span: Span, signal: FloatArray, first_frame: int = 0) -> tuple[Excerpt, int]:
    """A copy of the sound around `span`, and the frame of `signal` at which it begins."""
    first = max(int((span.s1.centre - _BEFORE_S) / ENERGY_HOP_S) - first_frame, 0)
    last = int((span.end + _AFTER_S) / ENERGY_HOP_S) - first_frame
    samples = signal[first * ENERGY_HOP : last * ENERGY_HOP].astype(np.float32)
    origin = (first + first_frame) * ENERGY_HOP
    s1, s2, end = (min(int(time * RATE) - origin, len(samples)) for time in (span.s1.centre, span.s2.centre, span.end))
    return Excerpt(samples, s1, s2, end, origin / RATE), first


def beat_of(span: Span, signal: FloatArray, energies: FloatArray, first_frame: int = 0) -> Beat:
    """Measure `span` in one channel's `signal` and (frames, bands) `energies`, which begin at `first_frame`."""
    excerpt, first = excerpt_of(span, signal, first_frame)
    frames = energies[first : first + len(excerpt.samples) // ENERGY_HOP].astype(np.float32, "C")
    origin = (first + first_frame) * ENERGY_HOP_S
    row = np.empty(COLUMNS, np.float32)
    s1, s2, end = measure(
        excerpt.samples, frames, span.s1.centre - origin, span.s2.centre - origin, span.end - origin, row
    )
    return Beat(span, origin + s1, origin + s2, origin + end, row, excerpt)


def summarise(beats: Sequence[Beat]) -> Summary:
    """Quantiles, so that a cough or a tap in a few beats changes nothing."""
    rows = np.array([beat.row for beat in beats])
    rows.sort(axis=0)
    count = len(rows)
    middle = (rows[(count - 1) // 2] + rows[count // 2]) / 2
    return Summary(rows[count // 4], middle, rows[count - 1 - count // 4], count)
