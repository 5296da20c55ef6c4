"""The period of breathing, and that of the pulse, which must not pass for it."""

from typing import NamedTuple

import numpy as np
import scipy
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import expit

from ..arrays import FloatArray, IntArray
from .evidence import CARDIAC_ENERGY, LOUDNESS, evidence_seconds
from .features import HOP_S
from .network import INSPIRING, pooled

_SMOOTH_S = 0.26
_SHORTEST_S, _LONGEST_S = 0.97, 11.0  # 60 and 6 breaths a minute, with some room
_SEARCH_FROM_S = 0.7  # so that panting gives no rate, rather than half of it
_DRIFT_S = 11.0
_PULSE_FRAMES = (16, 80)  # 187 to 37 beats a minute
# The rest were chosen on SPRSound's and the hearts' training splits, on ICBHI's for study, and the simulator.
_POWER = 0.2  # nearly a logarithm, but one that does not magnify a silent pause
_CEILING = 0.82  # the quantile at which loudness is capped, so that a cough counts no more than a breath
_SLOW_S, _SLOW_SHARE = 3.0, 0.4  # changes in depth over several breaths are weakened
_RATIO, _MARGIN = 1.15, 0.02  # of the mismatch: nearly as good as the best
_MIN_CORRELATION, _MIN_CYCLES, _MIN_SECONDS = 0.22, 1.8, 5.5
_EVIDENCE = 0.75  # Fisher's z of the correlation, times the root of the number of repeats
_INSPIRING_WEIGHT = 1.5  # of the network's chance of inspiration, beside the bands
_MIN_PULSE_CORRELATION, _BASS_SHARE = 0.2, 0.1  # the least correlation; and share of their power below 110 Hz
_PULSE_LIKE_S, _RESIDUAL_SHARE = 1.9, 0.3  # a shorter period may be a heart's; the share of power that says it is not
_SURELY_INSPIRING = 3.0  # a pooled logit that no heart reaches, so that a fast breather keeps a rate
_COUNTED_S = (1.6, 10.0)  # faster peaks may be those of breathing in and out, or of the heart
_SLACK, _LOOSE_RATIO, _LOOSE_MARGIN = 0.12, 1.6, 0.015  # of the period; and as _RATIO and _MARGIN
_LONGER_LAG_RATIO = 0.5  # a longer lag that matches this much better may be the period: wait for more sound
_SURE_MARK, _LIKELY_MARK = 0.8, 0.6  # prominences of the chance of inspiration. Breathing out may reach the second
_FAINT_MARK, _MARK_SMOOTH_S = 0.25, 0.3
_MIN_GAPS, _EVEN_SHARE = 3, 0.75  # between marks; and the share of them that must be near the usual one
_PEAK_HEIGHT, _PEAK_PROMINENCE, _MIN_LAGS = 0.1, 0.2, 1.5  # of a lag in the autocorrelation; and in the stretch
_SHORTER, _SUBHARMONIC_SHARE = 0.6, 0.8  # a lag under this share of another; and its correlation against that one's
_PULSE_TOLERANCE, _PULSE_LIMIT = 0.13, 2.5  # of a multiple of the pulse's period; and of its log energy
# Times the usual gap between such marks. Breathing out may be marked too, but no breath has three marks.
_TWO_MARKS, _THREE_MARKS = 1.5, 2.5
_DECISIVE_CORRELATION = 0.9  # a correlation that uneven breaths do not reach by chance
_NEAR_MARKED = 0.25  # of that gap
_SUPPORTED_SHARE, _TIE_SHARE = 0.3, 0.5  # of a lag's correlation: a shorter one wins if the marks support it, or ties


class Cycles(NamedTuple):
    breath_s: float | None = None
    pulse_s: float | None = None


def respiratory_rate(cycles: Cycles) -> float | None:
    return round(60 / cycles.breath_s, 1) if cycles.breath_s else None


def _moving_average(wave: FloatArray, seconds: float) -> FloatArray:
    return np.asarray(scipy.ndimage.uniform_filter1d(wave, round(seconds / HOP_S), axis=0))


def breath_envelope(loudness: FloatArray) -> FloatArray:
    """Each band's rise and fall about its mean. Bands that the stethoscope hardly passes stay flat."""
    level = (loudness + 1e-4 * np.median(loudness.sum(axis=1)) + 1e-16) ** _POWER
    level = np.minimum(level, np.quantile(level, _CEILING, axis=0))
    return np.asarray(level / _moving_average(level, _DRIFT_S) - 1)


def autocorrelation(wave: FloatArray) -> FloatArray:
    """Of (samples, columns), normalised as in McLeod's pitch method: 1 only if it repeats in size and in shape."""
    count, size = len(wave), next_fast_len(2 * len(wave), real=True)
    products = irfft((np.abs(rfft(wave, size, axis=0)) ** 2).sum(axis=1), size)[:count]
    power = (wave**2).sum(axis=1)
    return np.asarray(2 * products / (np.cumsum(power)[::-1] + np.cumsum(power[::-1])[::-1] + 1e-12))


def _loose_mismatch(wave: FloatArray, lag: int, piece: int) -> float:
    """One less the correlation at `lag`, when each piece of the wave may shift a little to fit."""
    slack = round(_SLACK * piece)
    count = len(wave) - lag - slack
    shifts = np.unique(np.linspace(lag - slack, lag + slack, 19).round().astype(int))
    errors = np.array([((wave[:count] - wave[shift : shift + count]) ** 2).sum(axis=1) for shift in shifts])
    least = np.add.reduceat(errors, np.arange(0, count, piece), axis=1).min(axis=0).sum()
    return float(least / ((wave[:count] ** 2).sum() + (wave[lag : lag + count] ** 2).sum()))


def _supported_lag(lag: int, lags: IntArray, curve: FloatArray, marked_s: float | None) -> int | None:
    """`lag`, or a shorter one of the `lags` that the marked inspirations support. None for a tie with no marks."""
    if curve[lag] > _DECISIVE_CORRELATION:
        return lag
    if not marked_s:
        return None if (curve[lags[lags < _SHORTER * lag]] > _TIE_SHARE * curve[lag]).any() else lag
    near, marks = lags[np.abs(lags * HOP_S / marked_s - 1) < _NEAR_MARKED], lag * HOP_S / marked_s
    candidate = int(near[curve[near].argmax()]) if len(near) else None
    if marks > _THREE_MARKS or (marks > _TWO_MARKS and candidate and curve[candidate] > _SUPPORTED_SHARE * curve[lag]):
        return candidate
    return lag


def breath_period(wave: FloatArray, marked_s: float | None = None, longest_s: float = _LONGEST_S) -> float | None:
    """The seconds from one breath to the next in a `breath_envelope`, or None if it does not repeat.

    Breathing out echoes breathing in at half the period, but less closely than the next breath does. So the
    period is the shortest lag that matches nearly as well as the best one. Uneven breaths can still match best
    several at a time. So the marked inspirations set `longest_s`, and `marked_s` is the usual gap between sure ones.
    """
    seconds = len(wave) * HOP_S
    wave = _moving_average(wave - _SLOW_SHARE * _moving_average(wave, _SLOW_S), _SMOOTH_S)
    curve = autocorrelation(wave)[: round(min(_LONGEST_S, seconds / _MIN_LAGS) / HOP_S)]
    lags = scipy.signal.find_peaks(curve, height=_PEAK_HEIGHT, prominence=_PEAK_PROMINENCE)[0]
    lags = lags[(lags >= _SEARCH_FROM_S / HOP_S) & (lags <= longest_s / HOP_S)]
    if not len(lags) or seconds < _MIN_SECONDS:
        return None
    # A lag that leaves little overlap matches well by chance.
    peaks, cycles = np.minimum(curve[lags], 0.999), len(wave) / lags
    mismatch = (1 - peaks) * cycles / (cycles - 1)
    credible = (np.arctanh(peaks) * np.sqrt(cycles - 1) >= _EVIDENCE) & (peaks >= _MIN_CORRELATION)
    credible &= cycles >= _MIN_CYCLES
    if not credible.any() or 1 - peaks.max() < _LONGER_LAG_RATIO * (1 - peaks[credible].max()) - _MARGIN:
        return None
    lag = lags[np.argmax(credible & (mismatch <= _RATIO * mismatch[credible].min() + _MARGIN))]
    for shorter in lags[credible & (lags < _SHORTER * lag)].tolist():
        # By chance, uneven breaths can match better in pairs than singly.
        as_single, as_several = (_loose_mismatch(wave, each, shorter) for each in (shorter, lag))
        if as_single <= _LOOSE_RATIO * as_several + _LOOSE_MARGIN:
            lag = shorter
            break
    if not (lag := _supported_lag(lag, lags, curve, marked_s)):
        return None
    before, peak, after = curve[lag - 1 : lag + 2]
    period = float(lag + (before - after) / (2 * (before - 2 * peak + after) - 1e-12)) * HOP_S
    return period if period >= _SHORTEST_S else None


def pulse_period(cardiac: FloatArray) -> float | None:
    """The seconds from one heartbeat to the next, if the low bands' energy has sharp, periodic peaks."""
    if cardiac[:, :2].sum() < _BASS_SHARE * cardiac.sum():
        return None
    level = np.log(cardiac[:-2] + cardiac[1:-1] + cardiac[2:] + 1e-4 * cardiac.mean() + 1e-16)
    pulses = np.clip(level - _moving_average(level, _SMOOTH_S), -_PULSE_LIMIT, _PULSE_LIMIT)
    curve = autocorrelation(pulses)[: min(_PULSE_FRAMES[1], len(level) // 3)]
    lags = np.arange(_PULSE_FRAMES[0], len(curve))
    if not len(lags) or curve[lag := int(lags[curve[lags].argmax()])] < _MIN_PULSE_CORRELATION:
        return None
    for part in (lag // 3, lag // 2):  # several beats may match better than one
        if part >= _PULSE_FRAMES[0] and curve[part : part + 2].max() > _SUBHARMONIC_SHARE * curve[lag]:
            return (part + int(curve[part : part + 2].argmax())) * HOP_S
    return lag * HOP_S


def _inspiration_gaps(inspiring: FloatArray, prominence: float) -> FloatArray:
    smooth = _moving_average(inspiring, _MARK_SMOOTH_S)
    peaks = scipy.signal.find_peaks(smooth, prominence=prominence, distance=_SEARCH_FROM_S / HOP_S)[0]
    return np.asarray(np.diff(peaks) * HOP_S)


def _counted_period(inspiring: FloatArray) -> float | None:
    """Where speech or movement keeps the loudness from repeating: the time between inspirations, if it is even."""
    if len(gaps := _inspiration_gaps(inspiring, _FAINT_MARK)) < _MIN_GAPS:
        return None
    usual = float(np.median(gaps))
    even = (np.abs(gaps / usual - 1) < _NEAR_MARKED).mean() >= _EVEN_SHARE
    return usual if even and _COUNTED_S[0] <= usual <= _COUNTED_S[1] else None


def _is_pulse_multiple(period_s: float | None, pulse_s: float, most_beats: int) -> bool:
    """Whether a short period is a whole number of heartbeats."""
    if not period_s or period_s > _PULSE_LIKE_S:
        return False
    return any(abs(period_s / pulse_s / beats - 1) < _PULSE_TOLERANCE for beats in range(1, most_beats + 1))


def find_cycles(rows: FloatArray) -> Cycles:
    """From evidence without a gap."""
    if evidence_seconds(rows) < 2:
        return Cycles()
    pulse_s, inspiring = pulse_period(rows[:, CARDIAC_ENERGY]), expit(rows[:, INSPIRING])
    wave = np.column_stack((breath_envelope(rows[:, LOUDNESS]), _INSPIRING_WEIGHT * (inspiring - inspiring.mean())))
    sure, likely = (_inspiration_gaps(inspiring, prominence) for prominence in (_SURE_MARK, _LIKELY_MARK))
    longest_s = _THREE_MARKS * float(np.median(likely)) if len(likely) >= _MIN_GAPS else _LONGEST_S
    period_s = breath_period(wave, float(np.median(sure)) if len(sure) > 1 else None, longest_s)
    if pulse_s and _is_pulse_multiple(period_s, pulse_s, 3) and pooled(rows[:, INSPIRING]) < _SURELY_INSPIRING:
        # A mean over one heartbeat takes out all that keeps time with the heart, and leaves the breathing.
        residual = _moving_average(wave, pulse_s)
        remains = (residual**2).sum() > _RESIDUAL_SHARE * (_moving_average(wave, _SMOOTH_S) ** 2).sum()
        period_s = breath_period(residual) if remains else None
        return Cycles(None if _is_pulse_multiple(period_s, pulse_s, 2) else period_s, pulse_s)
    return Cycles(period_s or _counted_period(inspiring), pulse_s)
