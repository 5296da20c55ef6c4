"""Measures one beat, once, as a row of numbers. Every finding is read from quantiles of such rows.

A row holds, in dB: the band energies in each cell of the cycle, and at each point of a finer outline; a low and
a high envelope that run from S2 into diastole, and from the next S1 back into it; and the high envelope across
systole, and finely around S2. Single values follow.
"""

import math

import numpy as np

from ...arrays import FloatArray
from ...dsp.kernel import inner, kernel
from ..features import BAND_EDGES_HZ, BANDS, ENERGY_HOP_S, RATE

# The cells of the cycle: S1, systole, S2, diastole.
SYSTOLE_CELLS, DIASTOLE_CELLS = 6, 8
S1_CELL, S2_CELL = 0, SYSTOLE_CELLS + 1
CELLS = SYSTOLE_CELLS + DIASTOLE_CELLS + 2
# The points of its finer outline: the first is the centre of S1, and S2_POINT that of S2.
S2_POINT, POINTS = 24, 56
OUTLINE = CELLS * BANDS
_RIM_POINTS = 8  # at each end of diastole, as close together as in systole, since they hold the sounds' tails
TRACK_POINTS, TRACK_HOP_S = 30, 0.01
SYSTOLE_POINTS = 48
AFTER_S2_LOW, AFTER_S2_HIGH, BEFORE_S1_LOW, BEFORE_S1_HIGH, SYSTOLE_HIGH = (
    OUTLINE + POINTS * BANDS + track * TRACK_POINTS for track in range(5)
)
FINE_POINTS, FINE_HOP_S = 72, 0.004
AROUND_S2 = SYSTOLE_HIGH + SYSTOLE_POINTS
S1_DB, S2_DB, SYSTOLE_S, DIASTOLE_S, COLUMNS = (AROUND_S2 + FINE_POINTS + value for value in range(5))

_BAND_DELAYS_S = 0.45 / np.diff(BAND_EDGES_HZ)
_LEAST_HALF_S = 0.01  # of the stretch that a point stands for
_HOP = 8  # samples between the points of an envelope
_HOP_S = _HOP / RATE
_SOUND_REACH_S = 0.06
_SILENCE = 1e-24


def _analysers(window_s: float, centres_hz: tuple[float, ...]) -> FloatArray:
    """Cosines and sines under a Hann window. Their summed squares are a zero-phase envelope of the band.

    Each makes two or more whole turns in the window, so a DC offset gives nothing.
    """
    size = round(window_s * RATE)
    window = np.hanning(size + 1)[:-1]
    turns = np.outer(centres_hz, np.arange(size) / RATE)
    waves = np.vstack((np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)))
    return np.asarray(waves * window / window.sum(), np.float32)


_LOW = _analysers(0.05, (40, 80))
_HIGH = _analysers(0.02, (100, 200, 300))


@inner
def _add_envelope(samples: FloatArray, analysers: FloatArray, power: FloatArray) -> None:
    size = analysers.shape[1]
    for point in range(len(power)):
        start = min(max(point * _HOP - size // 2, 0), len(samples) - size)
        piece = samples[start : start + size]
        for row in range(len(analysers)):
            total = np.float32(0)
            for n in range(size):
                total += piece[n] * analysers[row, n]
            power[point] += total * total


@inner
def _at(power: FloatArray, time: float) -> float:
    return 10 * math.log10(power[min(max(round(time / _HOP_S), 0), len(power) - 1)] + _SILENCE)


@inner
def _centre(low: FloatArray, high: FloatArray, time: float, reach_s: float) -> tuple[float, float]:
    """Where the sound near `time` is strongest, and its peak in dB."""
    mass = moment = peak = 0.0
    for point in range(max(round((time - reach_s) / _HOP_S), 0), min(round((time + reach_s) / _HOP_S), len(low))):
        power = low[point] + high[point]
        peak = max(peak, power)
        mass += power * power
        moment += power * power * point
    return (moment / mass * _HOP_S if mass > 0 else time), 10 * math.log10(peak + _SILENCE)


@inner
def _level(energies: FloatArray, band: int, start_s: float, stop_s: float) -> float:
    start, stop = (start_s + _BAND_DELAYS_S[band]) / ENERGY_HOP_S, (stop_s + _BAND_DELAYS_S[band]) / ENERGY_HOP_S
    total = 0.0
    for frame in range(math.floor(start), math.ceil(stop)):
        share = min(stop, frame + 1) - max(start, frame)
        total += share * energies[min(max(frame, 0), len(energies) - 1), band]
    return 10 * math.log10(total / (stop - start) + _SILENCE)


@inner
def _fill_cells(energies: FloatArray, s1: float, s2: float, end: float, edges: FloatArray, row: FloatArray) -> None:
    half = min(0.05, 0.2 * (s2 - s1), 0.2 * (end - s2))
    step = (s2 - s1 - 2 * half) / SYSTOLE_CELLS
    # The cells beside the sounds are as long in diastole as in systole, since they hold the sounds' tails.
    rim = min(1.5 * step, (end - s2 - 2 * half) / DIASTOLE_CELLS)
    inner = (end - s2 - 2 * half - 2 * rim) / (DIASTOLE_CELLS - 2)
    edges[0], edges[S2_CELL + 1], edges[CELLS] = s1 - half, s2 + half, end - half
    for cell in range(SYSTOLE_CELLS + 1):
        edges[1 + cell] = s1 + half + cell * step
    for cell in range(DIASTOLE_CELLS - 1):
        edges[S2_CELL + 2 + cell] = s2 + half + rim + cell * inner
    for band in range(BANDS):
        for cell in range(CELLS):
            row[band * CELLS + cell] = _level(energies, band, edges[cell], edges[cell + 1])


@inner
def _place_points(systole_s: float, diastole_s: float, times: FloatArray) -> None:
    rim = min(systole_s / S2_POINT, diastole_s / (POINTS - S2_POINT))
    inner = (diastole_s - 2 * _RIM_POINTS * rim) / (POINTS - S2_POINT - 2 * _RIM_POINTS)
    for point in range(POINTS):
        in_rim = point < S2_POINT + _RIM_POINTS or point >= POINTS - _RIM_POINTS
        times[point + 1] = times[point] + (systole_s / S2_POINT if point < S2_POINT else rim if in_rim else inner)


def point_times(systole_s: float, diastole_s: float) -> FloatArray:
    """The time from S1 to each of the POINTS, and then to the next S1."""
    _place_points(systole_s, diastole_s, times := np.zeros(POINTS + 1))
    return times


@inner
def _fill_points(energies: FloatArray, s1: float, s2: float, end: float, times: FloatArray, row: FloatArray) -> None:
    _place_points(s2 - s1, end - s2, times)
    for point in range(POINTS):
        at, half = s1 + times[point], max(0.75 * (times[point + 1] - times[point]), _LEAST_HALF_S)
        for band in range(BANDS):
            row[OUTLINE + band * POINTS + point] = _level(energies, band, at - half, at + half)


def measure(
    samples: FloatArray, energies: FloatArray, s1: float, s2: float, end: float, row: FloatArray
) -> tuple[float, float, float]:
    """Fill `row`, and return the times of S1, S2 and the next S1, refined.

    `samples` and (frames, BANDS) `energies` are float32 and begin together; times count from there.
    """
    work = np.empty(CELLS + 1), np.zeros(POINTS + 1), np.zeros((2, len(samples) // _HOP))
    return _measure(samples, energies, s1, s2, end, *work, row)


@kernel
def _measure(
    samples: FloatArray,
    energies: FloatArray,
    s1: float,
    s2: float,
    end: float,
    edges: FloatArray,
    times: FloatArray,
    envelopes: FloatArray,
    row: FloatArray,
) -> tuple[float, float, float]:
    _fill_cells(energies, s1, s2, end, edges, row)
    _fill_points(energies, s1, s2, end, times, row)
    low, high = envelopes[0], envelopes[1]
    _add_envelope(samples, _LOW, low)
    _add_envelope(samples, _HIGH, high)
    reach_s = min(_SOUND_REACH_S, 0.3 * (s2 - s1), 0.3 * (end - s2))
    row[SYSTOLE_S], row[DIASTOLE_S] = s2 - s1, end - s2
    for point in range(FINE_POINTS):
        row[AROUND_S2 + point] = _at(high, s2 + (point - FINE_POINTS // 2) * FINE_HOP_S)
    s1, row[S1_DB] = _centre(low, high, s1, reach_s)
    s2, row[S2_DB] = _centre(low, high, s2, reach_s)
    end, _ = _centre(low, high, end, reach_s)
    for point in range(TRACK_POINTS):
        away = point * TRACK_HOP_S
        row[AFTER_S2_LOW + point], row[AFTER_S2_HIGH + point] = _at(low, s2 + away), _at(high, s2 + away)
        row[BEFORE_S1_LOW + point], row[BEFORE_S1_HIGH + point] = _at(low, end - away), _at(high, end - away)
    for point in range(SYSTOLE_POINTS):
        row[SYSTOLE_HIGH + point] = _at(high, s1 + (s2 - s1) * point / (SYSTOLE_POINTS - 1))
    return s1, s2, end
