"""Causal QRS detection, after Hamilton and Tompkins, IEEE Trans. Biomed. Eng. 33:1157, 1986.

The ECG is band-passed, squared and averaged. A peak of that is a QRS complex if it passes a threshold between the
recent peaks of noise and those of complexes. Searching back would come too late for live use. Instead the threshold
is lower for a peak that is shaped like the last complexes and comes when one is due, and higher for an early odd one.
"""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..dsp.decimator import Decimator
from ..dsp.filters import CausalFilter
from ..dsp.kernel import kernel
from ..dsp.ring import Ring
from .filters import qrs_filter
from .waves import RATE, WAVE_LENGTH, r_peak

LONGEST_INTERVAL_S = 3.0
PASS_SHARE = 0.4  # of the band at RATE: up to 100 Hz
_KEPT_S = 12
# In samples at RATE:
_AVERAGE = 40
_WAIT = 14  # a peak stands if nothing higher follows for this long
_BEFORE, _AFTER, _SHIFT = 64, 2, 12  # a complex's shape around the peak of its energy, and how far that may be out
_REFRACTORY = 100
_SETTLING = 130  # many amplifiers start with a transient

# Chosen on the training rows of CinC 2016's subset a.
_THRESHOLD = 0.4  # of the way from the noise to the usual complex
_BY_CORRELATION = (0.5, 0.8, 0.95), (1.3, 1.0, 0.8)  # correlations, and what they multiply the threshold by
_BY_TIMING = (0.5, 0.65, 0.92), (1.3, 1.0, 0.78)  # shares of the usual interval, likewise
_ACTIVE_SHARE = 0.2  # of the usual height
_LEAST_SHARE = 0.5  # of the threshold
_T_WAVE_S = 0.36
_T_WAVE_DOMINANT, _T_WAVE_OTHER = 0.7, 1.2  # of the last complex's height, which a peak so soon after it must reach
_DOMINANT_CORRELATION = 0.85
_LEAST_OF_DOMINANT = 0.15  # of the last dominant complex's height
_LEVEL_WINDOW_S, _LEVEL_WINDOWS = 2.0, 5
_MEMORY = 8
_FAINTEST = 1e-3  # of the unfiltered swing: below this, a peak is what the filter leaves of hum or drift
_BEST, _BEST_AT, _LAST = range(3)


class Complex(NamedTuple):
    time: float  # of the R wave: the largest deflection, up or down
    height: float
    correlation: float  # with the most similar of the recent ones
    snr: float  # its height over that of the usual peak of noise
    dominant: bool  # it has the lead's usual morphology
    wave: FloatArray  # the unfiltered ECG before and in it
    peak: int  # where `time` lies in `wave`
    sharpness: float  # its slopes against its height: about 1.5, and 6 for a heart sound


@kernel
def _find_peaks(band: FloatArray, first: int, squares: FloatArray, state: FloatArray, found: FloatArray) -> int:
    """Fill `found` with the sample and the height of each peak of the moving energy."""
    count = 0
    for n in range(len(band)):
        squares[(first + n) % _AVERAGE] = band[n, 0] * band[n, 0]
        energy = 0.0
        for k in range(_AVERAGE):
            energy += squares[k]
        if energy > state[_BEST] and energy > state[_LAST]:
            state[_BEST], state[_BEST_AT] = energy, first + n
        elif state[_BEST] > 0 and first + n - state[_BEST_AT] >= _WAIT:
            found[count, 0], found[count, 1] = state[_BEST_AT], math.sqrt(state[_BEST] / _AVERAGE)
            state[_BEST] = 0.0
            count += 1
        state[_LAST] = energy
    return count


def _unit(shape: FloatArray) -> FloatArray:
    return shape / (math.sqrt(shape @ shape) or 1.0)


def _read(ring: Ring, start: int, stop: int) -> FloatArray:
    part = ring.read(start, stop)[:, 0]
    return np.pad(part, (-start, 0), "edge") if start < 0 else part


class QrsDetector:
    """Gives out each complex about 100 ms after its R wave, whichever way up the lead is."""

    def __init__(self, sample_rate: int) -> None:
        self._second = sample_rate
        self._decimator = Decimator(sample_rate, RATE, pass_share=PASS_SHARE if sample_rate >= RATE else 0.75)
        self._filter = CausalFilter(qrs_filter(RATE))
        self._wide, self._band = Ring(_KEPT_S * RATE, (1,)), Ring(2 * RATE, (1,))
        self._found = np.empty((RATE // _WAIT + 2, 2))
        self.reset()

    def reset(self) -> None:
        self._maxima: deque[float] = deque([0.0], maxlen=_LEVEL_WINDOWS)
        self._noise: deque[float] = deque(maxlen=3 * _MEMORY)
        self._shapes: deque[FloatArray] = deque(maxlen=_MEMORY)
        self._waves: deque[FloatArray] = deque(maxlen=_MEMORY)
        self._intervals: deque[float] = deque(maxlen=_MEMORY)
        self._usual_height = 0.0
        self._template: FloatArray = np.zeros(_BEFORE + _AFTER)
        self.rewind()

    def rewind(self) -> None:
        """Start again from time zero, but keep what was learnt of the lead. That is how review looks ahead."""
        for stage in (self._decimator, self._filter, self._wide, self._band):
            stage.reset()
        self._squares, self._state = np.zeros(_AVERAGE), np.zeros(3)
        self._window, self._last, self._last_height = 0, -math.inf, 0.0
        self._last_dominant = -math.inf, 0.0  # its sample and height

    def process(self, block: FloatArray) -> list[Complex]:
        """`block` is float64, shaped (samples, 1)."""
        if len(block) > self._second:
            return [c for at in range(0, len(block), self._second) for c in self.process(block[at : at + self._second])]
        return self._take(self._decimator.process(block))

    def in_complex(self) -> bool:
        """A complex may be under way. If not, none will be given out within the next 60 ms."""
        return bool(self._state[_BEST] > _AVERAGE * (_ACTIVE_SHARE * self._usual_height) ** 2)

    def recent(self) -> tuple[FloatArray, float]:
        """A copy of the last seconds of the unfiltered ECG at RATE, and when they begin."""
        lead = np.array(self._wide.latest(_KEPT_S * RATE)[:, 0], np.float32)
        return lead, (self._wide.written - len(lead)) / RATE

    def flush(self) -> list[Complex]:
        found = self._take(self._decimator.flush())
        end = self._wide.written - _SHIFT
        found += self._take(np.repeat(self._wide.latest(1), _AVERAGE + _WAIT, axis=0))
        return [beat for beat in found if beat.time < end / RATE]

    def _take(self, wide: FloatArray) -> list[Complex]:
        band, first = self._filter.process(wide), self._band.written
        self._wide.write(wide)
        self._band.write(band)
        count = _find_peaks(band, first, self._squares, self._state, self._found)
        if not count:
            return []
        return [beat for at, height in self._found[:count].tolist() if (beat := self._classify(int(at), height))]

    def _level(self, at: int, height: float) -> float:
        """The usual height of a complex. It depends on no earlier detection, so errors do not feed back."""
        window = int(at / RATE / _LEVEL_WINDOW_S)
        if window > self._window:
            self._window = window
            self._maxima.append(0.0)
        self._maxima[-1] = max(self._maxima[-1], height)
        whole = list(self._maxima)[:-1]
        return sorted(whole)[(len(whole) - 1) // 2] if len(whole) > 1 else max(self._maxima)

    def _classify(self, at: int, height: float) -> Complex | None:
        if at < _SETTLING and self._shape_at(at)[0] @ self._template < _DOMINANT_CORRELATION:
            return None
        level = self._usual_height = self._level(at, height)
        if at - self._last < _REFRACTORY and height < 2 * self._last_height:
            return None
        noise = sorted(self._noise) or [0.0]
        threshold = (1 - _THRESHOLD) * noise[3 * len(noise) // 4] + _THRESHOLD * level
        if height >= _LEAST_SHARE * threshold:
            shape, shift = self._shape_at(at)
            correlation = float(shape @ self._template)
            wave = _read(self._wide, at + shift + _AFTER - WAVE_LENGTH, at + shift + _AFTER)
            if height >= max(self._adjusted(threshold, at, correlation), _FAINTEST * float(np.ptp(wave))):
                closest = max([correlation, *(float(shape @ other) for other in self._shapes)])
                wave, dominant = wave - wave.mean(), correlation > _DOMINANT_CORRELATION
                self._update(at, height, shape, wave if dominant else None)
                peak = r_peak(np.add.reduce(self._waves) if dominant else wave)
                time = (at + shift + _AFTER - WAVE_LENGTH + peak) / RATE
                snr = height / max(noise[len(noise) // 2], _FAINTEST * height)
                before, within = np.diff(wave, prepend=wave[0]).reshape(2, -1)
                sharpness = math.sqrt(max(within @ within - before @ before, 0)) / height
                return Complex(time, height, closest, snr, dominant, wave, peak, sharpness) if time >= 0 else None
        self._noise.append(height)
        return None

    def _shape_at(self, at: int) -> tuple[FloatArray, int]:
        """The filtered ECG around `at`, moved to where it is most like the template, and by how much."""
        around = _read(self._band, at - _BEFORE - _SHIFT, at + _AFTER + _SHIFT)
        first = int(np.correlate(around, self._template).argmax()) if self._shapes else _SHIFT
        return _unit(around[first : first + _BEFORE + _AFTER]), first - _SHIFT

    def _adjusted(self, threshold: float, at: int, correlation: float) -> float:
        since = (at - self._last) / RATE
        due = since / median(self._intervals) if len(self._intervals) > 1 else 1.0
        threshold *= float(np.interp(correlation, *_BY_CORRELATION) * np.interp(due, *_BY_TIMING))
        if (
            at - self._last_dominant[0] < _LEVEL_WINDOW_S * RATE
        ):  # the level takes seconds to follow a lead that is put on
            threshold = max(threshold, _LEAST_OF_DOMINANT * self._last_dominant[1])
        if since < _T_WAVE_S:
            return max(
                threshold,
                self._last_height * (_T_WAVE_DOMINANT if correlation > _DOMINANT_CORRELATION else _T_WAVE_OTHER),
            )
        return threshold

    def _update(self, at: int, height: float, shape: FloatArray, wave: FloatArray | None) -> None:
        if (since := (at - self._last) / RATE) < LONGEST_INTERVAL_S:
            self._intervals.append(since)
        self._last, self._last_height = at, height
        self._shapes.append(shape)
        ordered = np.sort(self._shapes, axis=0)
        self._template = _unit(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2])
        if wave is not None:
            self._waves.append(wave)
            self._last_dominant = at, height
