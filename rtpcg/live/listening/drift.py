"""A jitter buffer between two devices whose clocks drift apart, with as little delay as their timing allows."""

from collections import deque

import numpy as np

from ...arrays import FloatArray

_CAPACITY_S = 2.0
_UPDATE_S = 0.25
_MEMORY_S = 3.0
_SETTLING_S = 5.0  # after a start or a dropout, even a small excess is cut, not resampled away
_CORRECTION_PER_S = 0.5  # of speed, for each second of error: 2 ms makes 1,000 parts in a million
_MAX_CORRECTION = 0.005  # 9 cents, which is not heard in a heart; a board's clock can be 0.3% off
_FADE_S = 0.004


class DriftBuffer:
    """One thread writes one channel, and another reads it.

    It tracks the minimum fill after recent reads, and steers that to `margin_s` by resampling a little.
    An underrun fades out and in again; so does cutting the excess that a stall leaves behind.
    """

    def __init__(self, sample_rate: int, margin_s: float) -> None:
        self.dropouts = 0
        self._rate, self._margin = sample_rate, round(margin_s * sample_rate)
        self._ring = np.zeros(round(_CAPACITY_S * sample_rate), np.float32)
        self._fade_out = np.cos(np.linspace(0, np.pi / 2, round(_FADE_S * sample_rate), dtype=np.float32)) ** 2
        # The writer's:
        self._written = 0
        self._last_in, self._phase = 0.0, 1.0
        # The reader's:
        self._read = self._since_update = 0
        self.playing = False
        self._last_out = 0.0
        self._min_fill = len(self._ring)
        self._min_fills: deque[float] = deque(maxlen=round(_MEMORY_S / _UPDATE_S))
        self._step, self._settling = 1.0, _SETTLING_S

    @property
    def waiting_s(self) -> float:
        return (self._written - self._read) / self._rate

    def write(self, samples: FloatArray) -> None:
        if not len(samples):
            return
        step, line = self._step, np.concatenate(([self._last_in], samples))
        count = int((len(samples) - self._phase) // step) + 1
        # Linear interpolation is enough, as the band ends far below the rate.
        out = np.interp(self._phase + step * np.arange(count), np.arange(len(line)), line)
        self._last_in, self._phase = samples[-1], self._phase + step * count - len(samples)
        out = out[: len(self._ring) - (self._written - self._read)]
        at = self._written % len(self._ring)
        head = len(self._ring) - at
        self._ring[at : at + len(out)], self._ring[: max(len(out) - head, 0)] = out[:head], out[head:]
        self._written += len(out)

    def read(self, count: int) -> FloatArray:
        """Always `count` samples, and never waits."""
        left = self._written - self._read - count
        continuous = self.playing
        self.playing = left >= (0 if continuous else self._margin)
        if self.playing:
            cut = self._adjust_speed(left, count) if continuous else 0
            at = (self._read + cut) % len(self._ring)
            out = self._ring[at : at + count]
            if len(out) < count:
                out = np.concatenate((out, self._ring[: count - len(out)]))
            out = out.copy()
            self._read += cut + count
            continuous = continuous and not cut
        else:
            out = np.zeros(count, np.float32)
            if continuous:
                self.dropouts += 1
                self._min_fill, self._settling = 0, _SETTLING_S
            continuous = not continuous
        if not continuous:
            fade = self._fade_out[:count]
            out[: len(fade)] += (self._last_out - out[: len(fade)]) * fade
        self._last_out = out[-1]
        return out

    def _adjust_speed(self, left: int, count: int) -> int:
        """Set the writer's speed. Returns how many samples to cut."""
        self._min_fill, self._since_update = min(self._min_fill, left), self._since_update + count
        if self._since_update < _UPDATE_S * self._rate:
            return 0
        self._min_fills.append(self._min_fill)
        self._settling -= _UPDATE_S
        excess = min(self._min_fills) - self._margin
        cut = min(int(excess), self._min_fill) if excess > self._margin * (0.5 if self._settling > 0 else 1) else 0
        correction = _CORRECTION_PER_S * (excess - cut) / self._rate
        self._step = 1 + min(max(correction, -_MAX_CORRECTION), _MAX_CORRECTION)
        # Past minima are shifted by the correction, or one bad moment would be corrected again and again.
        change = cut + (self._step - 1) * self._since_update
        self._min_fills = deque((low - change for low in self._min_fills), self._min_fills.maxlen)
        self._min_fill, self._since_update = len(self._ring), 0
        return cut
