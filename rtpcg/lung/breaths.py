"""The period of breathing, and where each breath begins, from the loudness of the bands."""

from itertools import pairwise

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft

from ..arrays import FloatArray
from .features import HOP_S, Past
from .results import BREATH, Breath

_SPAN, _RANK = 13, 4  # the fifth quietest of 13 frames: heart sounds, taps and crackles are too short to count
LOUDNESS_LAG_S = (_SPAN // 2 - 0.5) * HOP_S
_SHORTEST_S, _LONGEST_S = 0.92, 11.0  # 60 and 6 breaths a minute, with some room
_SEARCH_FROM_S = 0.7  # so that panting gives no rate, rather than half of it
_DRIFT_S = 11.0
_LONGEST_BREATH = 1.6  # periods; a breath ends here even if no other follows
# The rest were chosen on SPRSound's training recordings, the manikin and the simulator.
_POWER = 0.2  # nearly a logarithm, but one that does not magnify a silent pause
_CEILING = 0.82  # the quantile at which loudness is capped, so that a cough counts no more than a breath
_SLOW_S, _SLOW_SHARE = 3.0, 0.4  # changes in depth over several breaths are weakened
_RATIO, _MARGIN = 1.15, 0.02  # of the mismatch: nearly as good as the best
_LEAST_LIKENESS, _FEWEST_CYCLES, _FEWEST_SECONDS = 0.22, 1.8, 5.5
_EVIDENCE = 0.75  # Fisher's z of the likeness, times the root of the number of repeats
_PART_S, _PART_EVIDENCE = 8, 1.15  # among many short stretches, chance finds more; so they must show more
_SLACK, _LOOSE_RATIO, _LOOSE_MARGIN = 0.12, 1.6, 0.015  # of the period; and as _RATIO and _MARGIN
_OUTDONE = 0.5  # a longer lag that matches this much better may be the period: wait for more sound


class Loudness:
    """The lasting part of each band's energy, LOUDNESS_LAG_S behind it. The band below 130 Hz is left out."""

    def __init__(self) -> None:
        self._past = Past(_SPAN - 1)

    def process(self, energies: FloatArray) -> FloatArray:
        return np.sort(sliding_window_view(self._past.before(energies[:, 1:]), _SPAN, axis=0))[..., _RANK]


def swell(loudness: FloatArray) -> FloatArray:
    """Each band's rise and fall about its mean. Bands that the stethoscope hardly passes stay flat."""
    level = (loudness + 1e-4 * np.median(loudness.sum(axis=1)) + 1e-16) ** _POWER
    level = np.minimum(level, np.quantile(level, _CEILING, axis=0))
    return np.asarray(level / scipy.ndimage.uniform_filter1d(level, round(_DRIFT_S / HOP_S), axis=0) - 1)


def likeness(wave: FloatArray) -> FloatArray:
    """For each lag, how like itself (samples, columns) is: 1 only if it repeats in size as well as in shape."""
    count, size = len(wave), next_fast_len(2 * len(wave), real=True)
    products = irfft((np.abs(rfft(wave, size, axis=0)) ** 2).sum(axis=1), size)[:count]
    power = (wave**2).sum(axis=1)
    return np.asarray(2 * products / (np.cumsum(power)[::-1] + np.cumsum(power[::-1])[::-1] + 1e-12))


def _loose_mismatch(wave: FloatArray, lag: int, piece: int) -> float:
    """One less the likeness at `lag`, when each piece of the wave may shift a little to fit."""
    slack = round(_SLACK * piece)
    count = len(wave) - lag - slack
    shifts = np.unique(np.linspace(lag - slack, lag + slack, 19).round().astype(int))
    errors = np.array([((wave[:count] - wave[shift : shift + count]) ** 2).sum(axis=1) for shift in shifts])
    least = np.add.reduceat(errors, np.arange(0, count, piece), axis=1).min(axis=0).sum()
    return float(least / ((wave[:count] ** 2).sum() + (wave[lag : lag + count] ** 2).sum()))


def period_of(wave: FloatArray, evidence: float = _EVIDENCE) -> float | None:
    """The seconds from one breath to the next in a `swell`, or None if it does not repeat.

    Breathing out echoes breathing in at half the period, but less closely than the next breath does. So the
    period is the shortest lag that matches nearly as well as the best one.
    """
    seconds = len(wave) * HOP_S
    slow = scipy.ndimage.uniform_filter1d(wave, round(_SLOW_S / HOP_S), axis=0)
    wave = scipy.ndimage.uniform_filter1d(wave - _SLOW_SHARE * slow, _SPAN, axis=0)
    curve = likeness(wave)[: round(min(_LONGEST_S, seconds / 1.5) / HOP_S)]
    lags = scipy.signal.find_peaks(curve, height=0.1, prominence=0.2)[0]
    lags = lags[lags >= _SEARCH_FROM_S / HOP_S]
    if not len(lags) or seconds < _FEWEST_SECONDS:
        return None
    # A lag that leaves little overlap matches well by chance.
    peaks, cycles = np.minimum(curve[lags], 0.999), len(wave) / lags
    mismatch = (1 - peaks) * cycles / (cycles - 1)
    credible = (np.arctanh(peaks) * np.sqrt(cycles - 1) >= evidence) & (peaks >= _LEAST_LIKENESS)
    credible &= cycles >= _FEWEST_CYCLES
    if not credible.any() or 1 - peaks.max() < _OUTDONE * (1 - peaks[credible].max()) - _MARGIN:
        return None
    lag = lags[np.argmax(credible & (mismatch <= _RATIO * mismatch[credible].min() + _MARGIN))]
    for shorter in lags[credible & (lags < 0.6 * lag)].tolist():
        # By chance, uneven breaths can match better in pairs than singly.
        if (
            _loose_mismatch(wave, shorter, shorter)
            <= _LOOSE_RATIO * _loose_mismatch(wave, lag, shorter) + _LOOSE_MARGIN
        ):
            lag = shorter
            break
    before, peak, after = curve[lag - 1 : lag + 2]
    period = float(lag + (before - after) / (2 * (before - 2 * peak + after) - 1e-12)) * HOP_S
    return period if period >= _SHORTEST_S else None


def period_in_part(loudness: FloatArray) -> float | None:
    """For a stretch that speech or movement spoils: the period that most of its steady parts agree on, if any."""
    second = round(1 / HOP_S)
    starts = range(0, len(loudness) - _PART_S * second + 1, second)
    parts = (period_of(swell(loudness[start : start + _PART_S * second]), _PART_EVIDENCE) for start in starts)
    periods = np.array([period for period in parts if period])
    if not len(periods):
        return None
    usual = float(np.median(periods))
    return usual if (np.abs(periods / usual - 1) < 0.15).mean() > 0.5 else None


def _onsets_after(wave: FloatArray, period_s: float, last: int | None, ended: bool) -> list[int]:
    """The frames of a `swell` at which breaths begin, following the one at `last`.

    A breath begins with the steepest rise in each period, which is nearly always that of breathing in.
    """
    period = period_s / HOP_S
    reach, level = round(0.3 * period), wave.mean(axis=1)
    sums = np.cumsum(np.pad(level, reach, constant_values=level.min()))
    rise = sums[2 * reach :] - 2 * sums[reach:-reach] + sums[: -2 * reach]
    least, onsets = 0.2 * np.quantile(rise, 0.95), []
    first, stop = (0, round(period)) if last is None else (last + round(0.65 * period), last + round(1.45 * period))
    while stop + reach <= len(level) or (ended and first + reach < len(level)):
        steepest = first + int(rise[first:stop].argmax())
        if rise[steepest] < least:  # a pause
            first, stop = stop, stop + round(period)
            continue
        start = max(steepest - reach, 0)
        before = level[start : steepest + 1]
        foot = before.min() + 0.2 * (level[steepest : steepest + reach].max() - before.min())
        onsets.append(start + int(np.flatnonzero(before <= max(foot, before.min()))[-1]))
        first, stop = onsets[-1] + round(0.65 * period), onsets[-1] + round(1.45 * period)
    return onsets


class BreathFinder:
    """Cuts overlapping windows, given in order, into breaths. A breath runs until the next begins."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._onset: int | None = None

    def process(self, wave: FloatArray, first: int, period_s: float, end_s: float | None = None) -> list[Breath]:
        """The new breaths in a `swell` that starts at frame `first`. With `end_s`, no more sound follows."""
        onsets = [] if self._onset is None or self._onset < first else [self._onset]
        last = onsets[0] - first if onsets else None
        onsets += [first + onset for onset in _onsets_after(wave, period_s, last, end_s is not None)]
        self._onset = onsets[-1] if onsets else None
        times = [max(onset * HOP_S - LOUDNESS_LAG_S, 0) for onset in onsets] + ([] if end_s is None else [end_s])
        longest = _LONGEST_BREATH * period_s
        return [Breath(BREATH, start, min(end, start + longest), self._channel) for start, end in pairwise(times)]
