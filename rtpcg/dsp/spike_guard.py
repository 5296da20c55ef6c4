"""Schmidt's spike removal (Physiol. Meas. 31:513, 2010), made online.

A spike exceeds three times the running median of the maxima of 500 ms windows, and is zeroed between its
zero crossings. Taken alone, that rule erases real heart sounds wherever most windows hold none. So:

- the threshold is also at least twice what recently passed, and twice the maxima's upper quartile, which
  protects a slow heart and lets a heart that becomes louder through;
- after silence, the guard is off until it has heard two seconds of sound.
"""

import math

import numpy as np

from ..arrays import FloatArray, IntArray
from ..results import Spike
from .kernel import inner, kernel

WINDOW_S = 0.5
HOLD_S = 0.02  # half a period at 25 Hz: far enough back to reach a spike's first zero crossing
_RATIO, _BEAT_RATIO = 3.0, 2.0
_WINDOWS, _RECENT = 16, 4  # the recent ones span a whole cycle at 30 bpm
_TAIL = 0.4  # of the threshold: what still counts as part of a spike that has just been cut
_TAIL_S = 0.03
# Silence is both quiet and featureless: Gaussian noise peaks at under 6 times its mean size.
_SILENT_PEAK, _SILENT_CREST = 0.02, 6.0
_PEAK, _MEAN, _PASSED = range(3)
_THRESHOLD, _SIGN, _WAVE_START, _CUTTING, _SPIKE_START, _SPIKE_END, _SPIKED, _ACTIVE_WINDOWS = range(8)


@inner
def _nth_largest(values: FloatArray, rank: int) -> float:
    """The value with `rank` others above it."""
    best = 0.0
    for value in values:
        at_least = 0
        for other in values:
            at_least += other >= value
        if at_least > rank:
            best = max(best, value)
    return best


@inner
def _close_window(windows: FloatArray, state: FloatArray) -> None:
    """`windows` is (3, _WINDOWS + 1), newest first, with the one just ended in column 0."""
    windows[_PASSED, 0] = 0.0 if state[_SPIKED] else windows[_PEAK, 0]
    state[_SPIKED] = 0
    peak = mean = passed = 0.0
    for k in range(_RECENT):
        peak, mean = max(peak, windows[_PEAK, k]), max(mean, windows[_MEAN, k])
        passed = max(passed, windows[_PASSED, k])
    silent = peak < _SILENT_PEAK and peak <= _SILENT_CREST * mean + 1e-12
    state[_ACTIVE_WINDOWS] = 0 if silent else min(state[_ACTIVE_WINDOWS] + 1, _WINDOWS)
    count = int(state[_ACTIVE_WINDOWS])
    state[_THRESHOLD] = math.inf
    if count >= _RECENT:
        maxima = windows[_PEAK, :count]
        beats = max(passed, _nth_largest(maxima, (count - 1) // 4))
        state[_THRESHOLD] = max(_RATIO * _nth_largest(maxima, (count - 1) // 2), _BEAT_RATIO * beats)
    for row in range(3):
        for k in range(_WINDOWS, 0, -1):
            windows[row, k] = windows[row, k - 1]
        windows[row, 0] = 0.0


@kernel
def _guard(
    line: FloatArray,
    hold: int,
    first: int,
    window: int,
    tail: int,
    windows: FloatArray,
    states: FloatArray,
    spikes: IntArray,
) -> int:
    """Clean `line` in place. Its first `hold` rows were seen before; the next is sample number `first`."""
    found = 0
    for channel in range(line.shape[1]):
        state, stats = states[channel], windows[channel]
        filled = first % window
        for n in range(hold, line.shape[0]):
            x, now = line[n, channel], first + n - hold
            stats[_PEAK, 0] = max(stats[_PEAK, 0], abs(x))
            stats[_MEAN, 0] += abs(x) / window
            if x * state[_SIGN] <= 0:
                state[_SIGN], state[_WAVE_START], state[_CUTTING] = x, now, 0
            in_spike = state[_SPIKE_START] >= 0
            if not state[_CUTTING] and abs(x) > state[_THRESHOLD] * (_TAIL if in_spike else 1.0):
                back = min(now - int(state[_WAVE_START]), hold)
                for k in range(n - back, n):
                    line[k, channel] = 0.0
                state[_CUTTING] = 1
                if not in_spike:
                    state[_SPIKE_START] = now - back
            if state[_CUTTING]:
                line[n, channel] = 0.0
                state[_SPIKE_END], state[_SPIKED] = now + 1, 1
            elif in_spike and now >= state[_SPIKE_END] + tail:
                spikes[found, 0], spikes[found, 1], spikes[found, 2] = state[_SPIKE_END], channel, state[_SPIKE_START]
                state[_SPIKE_START], found = -1, found + 1
            filled += 1
            if filled == window:
                _close_window(stats, state)
                filled = 0
    return found


class SpikeGuard:
    """Zeroes taps and rubs. It holds samples back for HOLD_S, and does not shift them."""

    def __init__(self, sample_rate: int, channels: int = 1) -> None:
        self._rate, self._channels = sample_rate, channels
        self._hold, self._window, self._tail = (round(s * sample_rate) for s in (HOLD_S, WINDOW_S, _TAIL_S))
        self.reset()

    def reset(self) -> None:
        self._held: FloatArray = np.zeros((self._hold, self._channels))
        self._windows = np.zeros((self._channels, 3, _WINDOWS + 1))
        self._states = np.zeros((self._channels, 8))
        self._states[:, _THRESHOLD], self._states[:, _SPIKE_START] = math.inf, -1
        self._taken = 0

    def process(self, block: FloatArray) -> tuple[FloatArray, list[Spike]]:
        """The samples that are now final, and the spikes that have ended."""
        line = np.concatenate((self._held, block))
        spikes = np.empty(((len(block) // self._tail + 1) * self._channels, 3), np.int64)
        found = _guard(line, self._hold, self._taken, self._window, self._tail, self._windows, self._states, spikes)
        self._held = line[len(block) :]
        cleaned = line[max(self._hold - self._taken, 0) : len(block)]
        self._taken += len(block)
        ended = sorted(spikes[:found].tolist()) if found else []
        return cleaned, [Spike(start / self._rate, end / self._rate, channel) for end, channel, start in ended]

    def flush(self) -> tuple[FloatArray, list[Spike]]:
        """The samples still held back, and any spike that the end of the input cut short."""
        spikes = [
            Spike(state[_SPIKE_START] / self._rate, state[_SPIKE_END] / self._rate, channel)
            for channel, state in enumerate(self._states.tolist())
            if state[_SPIKE_START] >= 0
        ]
        return self._held[max(self._hold - self._taken, 0) :], spikes
