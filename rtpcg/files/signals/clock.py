"""Finds the sample rate in a column of times, and puts each sample where its time says."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.ndimage on first use, which a WAV need not wait for

from ...arrays import BoolArray, FloatArray, IntArray
from ...dsp.interpolation import values_at

_UNITS = (1, 1000, 1_000_000)  # to a second
_LOWEST_GUESS_HZ, _HIGHEST_GUESS_HZ = 49, 49_000  # a thousandfold, so that just one unit fits
_DAY_S, _COUNTER_WRAP = 86_400, 2**32
_BURST_S = 0.0015  # times that move in larger steps than this are not merely rounded
_MIN_LOSS_S = 0.1  # a lasting delay of the lines that is shorter is not taken for a loss
_CATCH_UP_S = 0.5  # lines that were only held up have arrived after this long
_MAX_DEVIATION_S = 0.002  # about an even line; beyond it, samples are placed by their own times
_LONG = 2**20  # rows
_MAX_GROWTH = 10  # times the rows, once the lost ones are put in
_GAP_TICKS, _GAP_TICKS_IF_UNEVEN = 1.6, 2.5  # a longer step is a gap: rounding and jitter do not explain it
_MAX_TIME = 1e20
_RISES_PER_FALL, _COUNTING_SHARE = 20, 0.95  # of a clock with spoiled rows; of a counter's steps that are 1
_TICK_QUANTILE, _UNEVEN_ONE_IN = 0.9, 100  # a clock is uneven if more than one step in so many is long
_MAX_ROUNDING, _WRAP_TOLERANCE = 0.01, 0.01  # shares of the rate, and of a day or a counter's range
_FEWEST_REPAIRED, _STRAY_END_STEPS = 10, 100  # rows; times the usual step, by which a first or last time is spoiled
_COARSE_TICK, _BURST_SHARE = 1.5, 0.001  # periods; of the steps that are long
_MIN_JITTER, _MIN_ROUNDING = 1e-4, 1e-7  # shares of a tick and of the rate, for the error of floats
_SHORTEST_SPAN, _SHORTEST_PERIOD_S = 1e-9, 1e-12  # with less, the times stand still
_USUAL_STEP_QUANTILE = 0.99
_PERIOD_STRETCHES = 20  # the period is measured over one such stretch of the rows
_ROUND_RATES_HZ = (1000, 100, 25, 5, 1)  # a round rate is a multiple of one


class ClockError(ValueError):
    """Why a column gives no rate, as part of a sentence."""


@dataclass(frozen=True)
class Timing:
    rate: float
    unit_guessed: bool  # the times were taken to be in ms or µs
    positions: FloatArray | None = None  # of each row, in samples; None where each follows the one before
    gaps: IntArray | None = None  # the rows after which some are lost

    @property
    def length(self) -> int | None:
        return None if self.positions is None else round(self.positions[-1]) + 1

    def on_even_grid(self, values: FloatArray) -> FloatArray:
        """`values`, one for each row, at an even rate. What was lost is NaN."""
        if self.positions is None or self.gaps is None:
            return values
        rows = np.interp(np.arange(self.length or 0), self.positions, np.arange(len(values)))
        samples = values_at(values, rows)
        before = rows.astype(np.int64)
        samples[np.isin(before, self.gaps) & (rows > before)] = np.nan
        return samples


def is_increasing(values: FloatArray) -> bool:
    """Whether a column may be a clock or a counter, of which a few rows are spoiled."""
    steps = np.diff(values[np.isfinite(values)])
    rises = np.count_nonzero(steps > 0)
    return bool(rises and np.count_nonzero(steps < 0) <= rises // _RISES_PER_FALL)


def counts_rows(values: FloatArray) -> bool:
    return len(values) > 1 and bool(np.mean(np.diff(values[np.isfinite(values)]) == 1) > _COUNTING_SHARE)


def infer_timing(column: FloatArray, units_per_second: float | None, *, time_of_day: bool = False) -> Timing:
    """`units_per_second` is None where the unit is not stated. Times may be rounded, or be those of arrival."""
    if len(column) > _LONG and (even := _even_timing(column, units_per_second)):
        return even
    times = _repaired_times(column, _DAY_S if time_of_day else _COUNTER_WRAP)
    usual = _median_period(times)
    unit = units_per_second or _likely_unit(usual)
    unit_guessed, usual = units_per_second is None and unit > 1, usual / unit
    times /= unit
    steps = np.diff(times)
    # The clock's step.
    tick = float(np.quantile(steps[steps >= min(usual / 2, steps.max())], _TICK_QUANTILE, method="lower"))
    long = steps > _GAP_TICKS * tick
    in_bursts = _are_arrival_times(steps, long, usual, tick)
    if in_bursts:
        long &= _delay_steps(times, _median_period(times), tick) > max(2 * tick, _MIN_LOSS_S)
    elif np.count_nonzero(long) > len(steps) / _UNEVEN_ONE_IN:
        long &= steps > _GAP_TICKS_IF_UNEVEN * tick
    gaps = np.flatnonzero(long)
    period = _fitted_period(times, gaps)
    jitter_s = min(float(np.ptp(steps[~long])), tick) + _MIN_JITTER * tick  # how far a time may be off
    rate = _rounded_rate(1 / period, tolerance=min(jitter_s / (period * len(times)), _MAX_ROUNDING))
    moves = np.ones(len(steps))
    gaps_s = _delay_steps(times, 1 / rate, tick)[gaps] + 1 / rate if in_bursts else steps[gaps]
    moves[gaps] = np.maximum(np.round(gaps_s * rate), 1)
    positions = np.concatenate(([0], np.cumsum(moves)))
    if not in_bursts and np.ptp(times - positions / rate) > _MAX_DEVIATION_S + 2 * tick:
        # A loop with no timer runs faster and slower. Rows with one time share the stretch to the next.
        firsts = np.flatnonzero(np.concatenate(([True], steps > 0)))
        positions = np.interp(np.arange(len(times)), firsts, times[firsts]) * rate
    elif not len(gaps):
        return Timing(rate, unit_guessed)
    if positions[-1] > _MAX_GROWTH * len(times):
        raise ClockError(f"the times jump by {steps.max():.6g} s after row {steps.argmax() + 1}")
    return Timing(rate, unit_guessed, positions, gaps)


def _repaired_times(column: FloatArray, wrap: int) -> FloatArray:
    """Times from 0, past midnight or a counter's overflow. Empty ones, and those of cut lines, are filled in."""
    rows = np.flatnonzero(np.abs(column) < _MAX_TIME)
    if len(rows) < 2:
        raise ClockError("it has too few times")
    times = column[rows]
    if (np.diff(times) < 0).any():
        times[1:] += wrap * np.cumsum(np.abs(np.diff(times) / wrap + 1) < _WRAP_TOLERANCE)
    if len(times) > _FEWEST_REPAIRED:
        valid = times == scipy.ndimage.median_filter(times, 3, mode="nearest")
        usual = _STRAY_END_STEPS * np.quantile(np.abs(np.diff(times)), _USUAL_STEP_QUANTILE, method="lower") or math.inf
        valid[[0, -1]] = 0 <= times[1] - times[0] <= usual, 0 <= times[-1] - times[-2] <= usual
        rows, times = rows[valid], times[valid]
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        raise ClockError(f"the times run backwards near row {rows[back[0]] + 1}")
    if len(times) < 2 or times[-1] - times[0] < _SHORTEST_SPAN:
        raise ClockError("the times stand still")
    times -= times[0]
    if len(rows) == len(column):
        return times
    every, step = np.arange(len(column)), times[-1] / (rows[-1] - rows[0])
    times = np.interp(every, rows, times) + step * (every - every.clip(rows[0], rows[-1]))
    return np.asarray(times - times[0])


def _median_period(times: FloatArray) -> float:
    """Rounding, bursts and a few gaps leave this nearly right."""
    reach = max(len(times) // _PERIOD_STRETCHES, 1)
    return float(np.median(times[reach:] - times[:-reach]) / reach) or float(times[-1] / (len(times) - 1))


def _likely_unit(period: float) -> int:
    return next((unit for unit in _UNITS if _LOWEST_GUESS_HZ <= unit / period < _HIGHEST_GUESS_HZ), 1)


def _are_arrival_times(steps: FloatArray, long: BoolArray, period: float, tick: float) -> bool:
    """Whether these are the times at which a computer received the lines, which come in bursts, not sampling times."""
    if tick > _COARSE_TICK * period:
        return tick > _BURST_S or bool(long.mean() > _BURST_SHARE)
    return bool(0 < np.count_nonzero(long) <= 2 * np.count_nonzero(steps < period / 2))


def _even_timing(times: FloatArray, units_per_second: float | None) -> Timing | None:
    """For a night's recording whose times are in order, without the copies that repairing them takes."""
    span = float(times[-1]) - float(times[0])
    if not 0 < span < _MAX_TIME:
        return None
    period = span / (len(times) - 1)
    unit = units_per_second or _likely_unit(period)
    for at in range(0, len(times), _LONG):
        part = times[at : at + _LONG]
        if not np.abs(part - times[0] - period * np.arange(at, at + len(part))).max() < _MAX_DEVIATION_S * unit:
            return None
    return Timing(_rounded_rate(unit / period, _MAX_DEVIATION_S * unit / span), units_per_second is None and unit > 1)


def _delay_steps(times: FloatArray, period: float, tick: float) -> FloatArray:
    """For each step, by how much the minimum delay of the lines after it exceeds that of the lines before it."""
    reach = min(max(round(max(_CATCH_UP_S, 2 * tick) / period), 1), len(times)) | 1
    late = times - period * np.arange(len(times))
    before = scipy.ndimage.minimum_filter1d(late, reach, mode="nearest", origin=reach // 2)
    after = scipy.ndimage.minimum_filter1d(late, reach, mode="nearest", origin=-(reach // 2))
    return np.asarray(after[1:] - before[:-1])


def _fitted_period(times: FloatArray, gaps: IntArray) -> float:
    """The least-squares slope of the times, with each stretch between gaps on a line of its own."""
    starts = np.concatenate(([0], gaps + 1))
    lengths = np.diff(starts, append=len(times))
    centred = np.arange(len(times)) - np.repeat(starts + (lengths - 1) / 2, lengths)
    period = float(centred @ (times - np.repeat(times[starts], lengths)) / (centred @ centred or 1))
    if not period > _SHORTEST_PERIOD_S:
        raise ClockError("the times stand still")
    return period


def _rounded_rate(rate: float, tolerance: float) -> float:
    """The roundest rate that differs from the measured one by less than this share."""
    rounded = (round(rate / step) * step for step in _ROUND_RATES_HZ)
    return next((float(near) for near in rounded if abs(near / rate - 1) <= max(tolerance, _MIN_ROUNDING)), rate)
