"""Takes steady tones out of the sound that findings are read from: a ground loop, a fan, a power supply.

The front end notches only the first harmonics of the mains, and a notch rings after each beat. Here every tone is
measured between the heart's sounds, and subtracted. A murmur is never steady, so even a musical one stays.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....arrays import FloatArray
from ....dsp.hum import MAINS_HZ
from ...features import BAND_EDGES_HZ, RATE, band_energies

_FRAME = RATE // 2
_WINDOW = np.hanning(_FRAME + 1)[:-1].astype(np.float32)
_BIN_HZ = RATE / _FRAME
_FEWEST_FRAMES, _MOST_FRAMES = 8, 16
_LOWEST_HZ = 45  # below this, a steady heart has lines of its own
_BESIDE_BINS = 15
_PROMINENCE = 10 ** (9 / 10)  # of a tone over the spectrum beside it
_FAINTEST = 10 ** (-70 / 10)  # against the strongest part of the spectrum
_HIGHEST_HZ, _SHARE = 630, 0.25  # tones matter if one below that pitch is this much of the half octave around it
_MOST_TONES = 24
_FEWEST_HARMONICS, _MAINS_DRIFT = 3, 0.005
_BLOCK = RATE // 10  # whole cycles of both 50 and 60 Hz, so their harmonics do not leak into each other
_STEADY_BLOCKS = 15


def find_tones(signal: FloatArray) -> FloatArray:
    """The pitch of each tone that lasts through most of `signal`, in Hz."""
    count = len(signal) // _FRAME
    if count < _FEWEST_FRAMES:
        return np.empty(0)
    frames = signal[: count * _FRAME].reshape(count, _FRAME)[:: -(-count // _MOST_FRAMES)].astype(np.float32)
    power = np.abs(np.fft.rfft((frames - frames[:, :1]) * _WINDOW)) ** 2
    power.sort(axis=0)
    usual = power[len(power) // 4 : len(power) // 2 + 1].mean(axis=0) + 1e-30
    first, last = int(_LOWEST_HZ / _BIN_HZ), int(BAND_EDGES_HZ[-1] / _BIN_HZ) + 2
    reach = _BESIDE_BINS // 2
    beside = np.sort(sliding_window_view(usual[first - reach : last + reach], _BESIDE_BINS))[:, reach]
    bar = np.maximum(_PROMINENCE * beside, _FAINTEST * usual[first:].max())
    before, own, after = (usual[first + step : last + step] for step in (-1, 0, 1))
    found = np.flatnonzero((own > bar) & (own > before) & (own >= after))
    found = found[np.argsort(-own[found])[:_MOST_TONES]]
    if not any(
        at * _BIN_HZ < _HIGHEST_HZ and usual[at - 1 : at + 2].sum() > _SHARE * usual[at * 5 // 6 : at * 6 // 5].sum()
        for at in (first + found).tolist()
    ):
        return np.empty(0)
    left, top, right = np.log((before[found], own[found], after[found]), dtype=float)
    return _with_harmonics((first + found + (left - right) / (2 * (left - 2 * top + right))) * _BIN_HZ)


def _with_harmonics(tones_hz: FloatArray) -> FloatArray:
    """A buzz of the mains has every harmonic, though the lowest lie hidden under the heart."""
    for mains_hz in MAINS_HZ:
        numbers = np.round(tones_hz / mains_hz)
        own = np.abs(tones_hz - numbers * mains_hz) < _MAINS_DRIFT * tones_hz + _BIN_HZ / 4
        if own.sum() >= max(_FEWEST_HARMONICS, len(own) / 2):
            pitch_hz = float(np.median(tones_hz[own] / numbers[own]))
            harmonics = pitch_hz * np.arange(1, BAND_EDGES_HZ[-1] // mains_hz + 2)
            apart = np.abs(tones_hz[:, None] - harmonics).min(axis=1) > 2 * _BIN_HZ
            return np.concatenate((harmonics, tones_hz[apart]))
    return tones_hz


def _amplitudes(blocks: FloatArray, tones_hz: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each tone's complex amplitude in each block; then its turning within a block, and from block to block."""
    within = np.exp(2j * np.pi / RATE * np.outer(tones_hz, np.arange(_BLOCK)))
    across = np.exp(2j * np.pi / RATE * _BLOCK * np.outer(np.arange(len(blocks)), tones_hz))
    return 2 / _BLOCK * (blocks @ within.conj().T) / across, within, across


def _running_sum(rows: FloatArray) -> FloatArray:
    padded = np.pad(rows, ((_STEADY_BLOCKS // 2, _STEADY_BLOCKS // 2), (0, 0)))
    return np.asarray(sliding_window_view(padded, _STEADY_BLOCKS, axis=0).sum(axis=2))


def without_tones(signal: FloatArray, tones_hz: FloatArray) -> FloatArray:
    blocks = np.pad(signal - signal.mean(), (0, -len(signal) % _BLOCK)).reshape(-1, _BLOCK)
    # Blocks that hold a heart sound count for little, and the padded one for nothing.
    loudness = np.diff(blocks).var(axis=1)
    weights = 1 / (1 + loudness / (np.quantile(loudness, 0.25) + 1e-30))[:, None] ** 3
    weights[len(signal) // _BLOCK :] = 0
    weighted = weights * _amplitudes(blocks, tones_hz)[0]
    drift = np.angle((weighted[1:] * weighted[:-1].conj()).sum(axis=0))
    amplitudes, within, across = _amplitudes(blocks, tones_hz + drift / (2 * np.pi) * RATE / _BLOCK)
    sums, totals = _running_sum(weights * amplitudes), _running_sum(weights)
    tones = (sums / np.maximum(totals, 1e-6) * across) @ within
    return np.asarray(signal - tones.real.ravel()[: len(signal)], signal.dtype)


def debuzzed(signal: FloatArray, energies: FloatArray) -> tuple[FloatArray, FloatArray]:
    """One channel's `signal` and its (frames, bands) `energies`, without steady tones."""
    tones_hz = find_tones(signal)
    if not len(tones_hz):
        return signal, energies
    signal = without_tones(signal, tones_hz)
    return signal, band_energies().process(signal[:, None].astype(float))[:, 0]
