"""Hearts whose S1 and S2 are faded under what the disease adds: a stenosis, a shunt, or a friction rub."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from rtpcg.arrays import FloatArray, IntArray
from rtpcg.heart.features import RATE
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE
from rtpcg.simulation.heart import band_noise

from .hearts import runs_of
from .nuisances import Rng, log_uniform, unit, wander

_OVERLAP = 70  # samples: about half a heart sound


def faded(rng: Rng, sound: FloatArray, states: IntArray) -> FloatArray:
    """S1, S2 or both, turned down as far as the level of the gaps."""
    gaps = sound[states == DIASTOLE]
    gain = np.ones(len(sound))
    for state in (S1, S2):
        own = states == state
        if len(gaps) and own.any() and rng.random() < 0.8:
            to_gaps = min((np.median(np.abs(gaps)) + 1e-9) / (np.mean(np.abs(sound[own])) + 1e-9), 1)
            gain[uniform_filter1d(own.astype(float), 60) > 0.01] = to_gaps ** min(rng.uniform(0.3, 1.4), 1)
    return np.asarray(sound * uniform_filter1d(gain, 40))


def _swell(rng: Rng, loudness: FloatArray, start: int, end: int, knots: tuple[float, ...], power: float) -> None:
    """Add a shape that is full between the two `knots`, which are shares of the way from `start` to `end`."""
    along = np.linspace(0, 1, max(end - start, 2))
    shape = np.interp(along, (0, *knots, 1), (0, 1, 1, 0)) ** power * rng.lognormal(0, 0.2)
    first, last = np.clip((start, start + len(shape)), 0, len(loudness))
    loudness[first:last] += shape[first - start : last - start]


def _turbulence(rng: Rng, length: int, low_hz: tuple[float, float]) -> FloatArray:
    low = log_uniform(rng, *low_hz)
    return band_noise(rng, length, (low, low * rng.uniform(1.8, 6)), RATE)


def _systolic(rng: Rng, states: IntArray) -> FloatArray:
    """A diamond or a plateau, harsh or now and then musical; with a leak after it in some."""
    length, loudness = len(states), np.zeros(len(states))
    top = rng.uniform(0.25, 0.65)
    knots = (top, top + 0.01) if rng.random() < 0.7 else (rng.uniform(0.05, 0.25), rng.uniform(0.6, 0.95))
    power, before, after = (
        rng.uniform(0.7, 1.8),
        int(rng.uniform(0.3, 2.2) * _OVERLAP),
        int(rng.uniform(-1, 1.3) * _OVERLAP),
    )
    for start, end in runs_of(states, SYSTOLE):
        _swell(rng, loudness, start - before, end + after, knots, power)
    carrier = _turbulence(rng, length, (35, 200))
    if rng.random() < 0.12:
        phase = 2 * np.pi / RATE * np.cumsum(log_uniform(rng, 90, 380) * (0.8 + 0.2 * np.minimum(loudness, 1.2)))
        carrier = rng.uniform(0.05, 0.5) * carrier + np.sin(phase) + 0.4 * rng.random() * np.sin(2 * phase)
    # The jet is fastest, and so highest, at its peak.
    murmur = loudness * carrier + log_uniform(rng, 0.03, 0.6) * loudness**2 * _turbulence(rng, length, (120, 350))
    if rng.random() < 0.35:
        leak, share = np.zeros(length), rng.uniform(0.5, 1)
        for start, end in runs_of(states, DIASTOLE):
            _swell(rng, leak, start - _OVERLAP, start + int(share * (end - start)), (0.08, 0.12), power)
        murmur += log_uniform(rng, 0.08, 0.7) * leak * _turbulence(rng, length, (50, 250))
    return np.asarray(murmur)


def _continuous(rng: Rng, states: IntArray) -> FloatArray:
    """A shunt: it never stops, and peaks around S2."""
    loudness, top = np.zeros(len(states)), rng.uniform(0.25, 0.45)
    starts = [start for start, _ in runs_of(states, S1)]
    for start, following in pairwise(starts):
        _swell(rng, loudness, start, min(following, start + 3 * RATE // 2), (top, top + 0.08), 1.2)
    return np.asarray((loudness + rng.uniform(0.08, 0.45)) * _turbulence(rng, len(states), (50, 220)))


def _rub(rng: Rng, states: IntArray) -> FloatArray:
    """Scratches as the ventricles contract, as they fill, and as the atria contract."""
    loudness, filling, atrial = np.zeros(len(states)), np.zeros(len(states)), np.zeros(len(states))
    for start, end in runs_of(states, SYSTOLE):
        _swell(rng, loudness, start - _OVERLAP, end, (0.2, 0.7), 1)
    for start, end in runs_of(states, DIASTOLE):
        _swell(rng, filling, start, start + min((end - start) // 2, RATE // 5), (0.3, 0.6), 1)
        _swell(rng, atrial, end - min((end - start) // 3, RATE // 7), end, (0.3, 0.6), 1)
    loudness += rng.uniform(0, 1) * filling + rng.uniform(0, 1) * atrial
    grain = np.exp(rng.uniform(0.2, 0.8) * wander(rng, len(states), log_uniform(rng, 0.004, 0.02)))
    return np.asarray(loudness * grain * _turbulence(rng, len(states), (70, 300)))


def buried(rng: Rng, sound: FloatArray, states: IntArray) -> FloatArray:
    """The heart's own sounds faded, under a murmur or a rub that may be far louder than what is left."""
    added = (_systolic, _continuous, _rub)[rng.choice(3, p=(0.8, 0.1, 0.1))](rng, states)
    return unit(faded(rng, sound, states)) + log_uniform(rng, 0.4, 6) * unit(added)
