"""Infers the range of an analogue-to-digital converter, and maps it to a recording's full scale.

The ends of the range become the ends of the scale, so clipping is seen as it is on a sound card.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray, Samples
from ...files.coding import Coding

_UNSIGNED_BITS = (8, 10, 12, 14, 16, 18, 20, 24, 32)
_SIGNED_BITS = {12: 4, 16: 1, 20: 4, 24: 1, 32: 1}  # each with its headroom: an unusual size needs more
_VOLTS = (1.0, 3.3, 5.0)
_MAX_BIAS = 0.8  # of the range: nobody biases a microphone higher
_FLOAT_OVERSHOOT = 0.05  # of the range; resampled sound goes a little past 1
_STEPS = 2**24  # of a recording


class Range(NamedTuple):
    low: float
    high: float  # for whole numbers, one past the last
    whole: bool

    def __str__(self) -> str:
        return f"{self.low:.10g} to {self.high - self.whole:.10g}"


def counts(coding: Coding, stored: bytes) -> FloatArray:
    """The numbers that the sender wrote."""
    if coding.kind == "f":
        return np.clip(np.nan_to_num(coding.decode(stored), posinf=0, neginf=0), -1e15, 1e15)
    low, high, _ = nominal_range(coding)
    return (coding.decode(stored) + 1) * ((high - low) / 2) + low


def nominal_range(coding: Coding) -> Range:
    if coding.kind == "f":
        return Range(-1, 1, False)
    size = 2 ** (16 if coding.kind.endswith("law") else 8 * coding.width)
    return Range(0, size, True) if coding.kind == "u" else Range(-size // 2, size // 2, True)


def find_range(values: FloatArray, coding: Coding | None = None) -> Range:
    """The smallest usual range for one channel's `values`. `coding` is None for numbers that came as text."""
    low, high, bias = float(values.min()), float(values.max()), float(np.median(values))
    peak = max(-low, high)
    whole = bool((values == np.round(values)).all()) and (coding is None or coding.kind != "f" or peak > 1)
    if coding and coding.kind != "f" and (coding.width == 1 or not peak or (low < 0 and coding.width == 2)):
        return nominal_range(coding)
    if low >= 0 and bias > 0:
        tops = [2.0**bits for bits in _UNSIGNED_BITS] if whole else _VOLTS
        fits = (top for top in tops if high <= top - whole and bias <= _MAX_BIAS * top)
        top = next(fits, _power_of_two_over(high))
        return Range(0, min(top, nominal_range(coding).high) if coding and coding.kind != "f" else top, whole)
    if whole and peak:
        halves = ((2.0 ** (bits - 1), headroom) for bits, headroom in _SIGNED_BITS.items())
        fits = (half for half, headroom in halves if -half <= headroom * low and headroom * high < half)
        half = next(fits, _power_of_two_over(peak))
    else:
        half = 1.0 if peak <= 1 + 2 * _FLOAT_OVERSHOOT else _power_of_two_over(2 * peak)
    return Range(-half, half, whole and peak > 0)


def _power_of_two_over(value: float) -> float:
    return 2.0 ** math.frexp(value)[1]


class Scaler:
    """Gives 32-bit samples of which a recording keeps every bit. A range that proves too narrow is widened."""

    def __init__(self, ranges: list[Range], coding: Coding | None = None) -> None:
        self._coding = coding
        self._use(ranges)

    def process(self, rows: FloatArray) -> tuple[Samples, bool]:
        """Take (samples, channels). True if the scale changed just before them."""
        outside = ((rows < self._least) | (rows > self._most)).any(axis=0)
        if widened := bool(outside.any()):
            columns = zip(self.ranges, rows.T, outside, strict=True)
            self._use([self._wider(old, values) if out else old for old, values, out in columns])
        steps = np.round((rows - self._low) * self._gain) - _STEPS // 2
        return np.clip(steps, -_STEPS // 2, _STEPS // 2 - 1).astype(np.int32) << 8, widened

    def _wider(self, old: Range, values: FloatArray) -> Range:
        inside = (old.low, old.high - old.whole if old.whole else 0.999 * old.high)
        return find_range(np.array((*inside, (old.low + old.high) / 2, values.min(), values.max())), self._coding)

    def _use(self, ranges: list[Range]) -> None:
        self.ranges = ranges
        low, high, whole = np.array(ranges, float).T
        slack = (1 - whole) * _FLOAT_OVERSHOOT * (high - low)
        self._low, self._gain = low, _STEPS / (high - low)
        self._least, self._most = low - slack, high - whole + slack
