"""The first stage: any sample type in, finite floats out, and the input's level for each second."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import FloatArray, Samples
from ..errors import InputError
from .clicks import ClickDetector
from .kernel import kernel
from .limits import MAX_MAGNITUDE
from .wrapping import WrapGuard

CLIPPING_LEVEL = 0.99
_GAP_S = 0.01  # of NaN. Less moves no beat, and is bridged
# A rail holds this many times the samples of the value next to it. A rounded crest holds at most 2.4 times.
_RAIL_RATIO = 4
_MIN_STEPS = 8  # between the rails; a converter that flickers over fewer is silent, not clipped
_RESTING_SHARE = 0.9  # of a second: a value that holds more is where the signal rests
# A second's extremes, for its top and (negated) its bottom: the furthest value, the next, and the count of each.
_FURTHEST, _NEXT, _AT_FURTHEST, _AT_NEXT, _AT_FULL_SCALE = range(5)
_NOTHING_YET = (-math.inf, -math.inf, 0, 0, 0)


class InputLevel(NamedTuple):
    half_range: float  # half the peak-to-peak amplitude
    clipped_share: float  # with the samples that wrapped round
    clicks: bool = False  # at a fixed spacing


def to_float(samples: Samples) -> FloatArray:
    """A float64 copy, with the full scale of an integer type at 1."""
    kind, bits = samples.dtype.kind, 8 * samples.dtype.itemsize
    if kind not in "fiu":
        raise InputError(f"Samples must be real numbers, not {samples.dtype}.")
    floats = samples.astype(np.float64, order="C")
    if kind != "f" and bits <= 32:  # wider integers come from Python lists, and have no full scale
        floats *= 2.0 ** (1 - bits)
        if kind == "u":
            floats -= 1
    return floats


@kernel
def _scan(block: FloatArray, last: FloatArray, ends: FloatArray) -> int:
    """Replace bad samples by the last good one, and count them. Updates the extremes in `ends`, (channels, 2, 5)."""
    bad = 0
    for channel in range(block.shape[1]):
        part, floor, ceiling = block[:, channel], math.inf, -math.inf
        for n in range(len(part)):
            if floor < part[n] < ceiling:  # so most samples cost one test
                continue
            if not abs(part[n]) < MAX_MAGNITUDE:
                part[n] = part[n - 1] if n else last[channel]
                bad += 1
                continue
            for side in range(2):
                value, end = -part[n] if side else part[n], ends[channel, side]
                if value > end[_FURTHEST]:
                    end[_NEXT], end[_AT_NEXT] = end[_FURTHEST], end[_AT_FURTHEST]
                    end[_FURTHEST], end[_AT_FURTHEST] = value, 0.0
                elif end[_NEXT] < value < end[_FURTHEST]:
                    end[_NEXT], end[_AT_NEXT] = value, 0.0
                end[_AT_FURTHEST] += value == end[_FURTHEST]
                end[_AT_NEXT] += value == end[_NEXT]
                # Floats far beyond full scale are scaled like integers, not clipped.
                end[_AT_FULL_SCALE] += CLIPPING_LEVEL <= value <= 1
            floor, ceiling = -min(ends[channel, 1, _NEXT], CLIPPING_LEVEL), min(ends[channel, 0, _NEXT], CLIPPING_LEVEL)
        last[channel] = part[-1]
    return bad


def _level_of(ends: list[list[float]], count: int) -> InputLevel:
    """Clipping is at full scale, or wherever samples pile up on the furthest value, as at a converter's own rail."""
    span = max(ends[0][_FURTHEST] + ends[1][_FURTHEST], 0.0)
    clipped = 0.0
    for furthest, following, at_furthest, at_next, at_full_scale in ends:
        on_rail = _RAIL_RATIO * at_next <= at_furthest < _RESTING_SHARE * count
        clipped += max(at_full_scale, at_furthest if on_rail and _MIN_STEPS * (furthest - following) <= span else 0)
    return InputLevel(span / 2, clipped / count)


class Intake:
    """Checks a block's shape, holds the last good sample through NaN, and clips what wrapped round. No delay."""

    def __init__(self, sample_rate: int, channels: int = 1) -> None:
        self._rate, self._channels = sample_rate, channels
        self._gap_samples = math.ceil(_GAP_S * sample_rate)
        self._wraps, self._second = WrapGuard(sample_rate, channels), np.zeros((channels, sample_rate), np.float32)
        self.reset()

    def reset(self) -> None:
        self._last = np.zeros(self._channels)
        self._ends = np.tile(_NOTHING_YET, (self._channels, 2, 1))
        self._taken, self._clicks = 0, [ClickDetector() for _ in range(self._channels)]
        self._wraps.reset()
        self._bad_since: dict[int, int] = {}  # by channel, while it lasts
        self._gaps: list[float] = []

    def take_gaps(self) -> list[float]:
        """The times, since the last call, at which a stretch of NaN in any channel became a gap, or ended."""
        gaps, self._gaps = self._gaps, []
        return gaps

    def process(self, block: Samples) -> tuple[FloatArray, list[list[InputLevel]]]:
        """The block as float64 (samples, channels), and each channel's level in each second that it completes."""
        if block.ndim == 1 and (self._channels == 1 or not len(block)):
            block = block.reshape(len(block), self._channels)
        if block.ndim != 2 or block.shape[1] != self._channels:
            raise InputError(f"Expected samples shaped (n, {self._channels}), not {block.shape}.")
        floats, levels, at, bad = to_float(block), [], 0, 0
        while at < len(floats):
            left = self._rate - (self._taken + at) % self._rate
            part = floats[at : at + left]
            bad += _scan(part, self._last, self._ends)
            self._second[:, self._rate - left :][:, : len(part)] = part.T
            self._wraps.process(part)
            at += left
            if at <= len(floats):
                levels.append([self._level(channel) for channel in range(self._channels)])
                self._ends[:], self._wraps.counts[:] = _NOTHING_YET, 0
        if bad or self._bad_since:
            self._find_gaps(~(np.abs(to_float(block)) < MAX_MAGNITUDE))
        self._taken += len(floats)
        return floats, levels

    def _level(self, channel: int) -> InputLevel:
        half_range, clipped, _ = _level_of(self._ends[channel].tolist(), self._rate)
        clipped = max(clipped, float(self._wraps.counts[channel]) / self._rate)
        return InputLevel(half_range, clipped, self._clicks[channel].process(self._second[channel], half_range))

    def _find_gaps(self, bad: NDArray[np.bool_]) -> None:
        first, end, found = self._taken, self._taken + len(bad), set()
        for channel in range(self._channels):
            edges = [self._bad_since.pop(channel)] if channel in self._bad_since else []
            edges += (first + np.flatnonzero(np.diff(bad[:, channel], prepend=bool(edges)))).tolist()
            if len(edges) % 2:
                self._bad_since[channel] = edges[-1]
            for start, stop in zip(edges[::2], [*edges[1::2], end], strict=False):
                if stop - start >= self._gap_samples:
                    found |= {at for at in (start + self._gap_samples - 1, stop) if first <= at < end}
        self._gaps += [at / self._rate for at in sorted(found)]
