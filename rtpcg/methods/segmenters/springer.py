"""Schmidt's heart rate, and Springer's features and segmenter, as the notes "PCG Signal Processing" set them out.

S. Schmidt et al., Physiol. Meas. 31:513, 2010. D. Springer et al., IEEE Trans. Biomed. Eng. 63:822, 2016.
Where the notes give no value, that of Springer's MATLAB code is used.
"""

import io
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self
from zipfile import BadZipFile

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_expit, logsumexp, softmax

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ...files.storage import NewerFormatError, write_atomically
from ...results import DIASTOLE, KIND_OF_STATE, S1, S2, SYSTOLE, Sound
from ..cleaning.pcgcleaner import filter_band, homomorphic_from_magnitude, normalize_signal, schmidt_spike_removal
from ..signals import (
    analytic_magnitude,
    as_signal,
    autocorrelation,
    check_duration,
    is_silent,
    library,
    resample,
    to_unit_peak,
)
from ..wavelets import wavelet_detail
from . import hsmm

AUDIO_RATE, FEATURE_RATE = 1000, 50
SHIPPED_WEIGHTS = Path(__file__).with_name("springer.npz")
_FORMAT = 1
_STATES = (S1, SYSTOLE, S2, DIASTOLE)
_PUBLISHED_MAX_BPM = 120
_SHORTEST_SYSTOLE_S = 0.2
_S1_S, _S2_S, _SOUND_SD_S, _SYSTOLE_SD_S = 0.122, 0.094, 0.022, 0.025
_PSD_BAND_HZ, _PSD_WINDOW_S = (40, 60), 0.025
_MUTED = 1e-4  # of the peak


class HeartRate(NamedTuple):
    """`systole_s` runs from the start of S1 to the start of S2."""

    bpm: float
    systole_s: float


class _Envelopes(NamedTuple):
    sound: FloatArray
    hilbert: FloatArray
    homomorphic: FloatArray


def _envelopes(samples: FloatArray, fs: float) -> _Envelopes:
    check_duration(samples, fs, 1)
    sound = schmidt_spike_removal(filter_band(resample(samples, fs, AUDIO_RATE), AUDIO_RATE), AUDIO_RATE)
    sound = to_unit_peak(sound)
    magnitude = analytic_magnitude(sound)
    return _Envelopes(sound, magnitude, homomorphic_from_magnitude(magnitude, AUDIO_RATE))


def _heart_rate(envelope: FloatArray, min_bpm: float, max_bpm: float) -> HeartRate:
    if not 10 <= min_bpm < max_bpm <= 300:
        raise InputError(f"The range of heart rates must lie within 10 to 300 bpm, not {min_bpm:g} to {max_bpm:g}.")
    shortest, longest = (round(60 / bpm * AUDIO_RATE) for bpm in (max_bpm, min_bpm))
    check_duration(envelope, AUDIO_RATE, 2 * shortest / AUDIO_RATE)
    correlation = autocorrelation(envelope - envelope.mean(), longest)
    cycle = shortest + int(correlation[shortest:].argmax())
    least = min(round(_SHORTEST_SYSTOLE_S * AUDIO_RATE), cycle * 2 // 5)
    systole = least + int(correlation[least : cycle // 2 + 1].argmax())
    return HeartRate(60 * AUDIO_RATE / cycle, systole / AUDIO_RATE)


def schmidt_heart_rate(
    signal: ArrayLike, fs: float, *, min_bpm: float = 30, max_bpm: float = _PUBLISHED_MAX_BPM
) -> HeartRate:
    """Heart rate and systolic interval, from the autocorrelation of the homomorphic envelope (Schmidt 2010).

    The cycle is the highest point between 0.5 and 2 s of lag, and systole the highest between 0.2 s and half the
    cycle. A rate above 120 bpm comes out as a half or a third: raise `max_bpm` for children. In cycles under 0.5 s,
    the search for systole starts at 40% of the cycle. Silence has no rate, and raises ValueError.
    """
    envelopes = _envelopes(as_signal(signal), fs)
    if not envelopes.sound.any():
        raise InputError("The signal is silent, so it has no heart rate.")
    return _heart_rate(envelopes.homomorphic, min_bpm, max_bpm)


def _band_power(sound: FloatArray) -> FloatArray:
    """The mean of a Hamming spectrogram over 40 to 60 Hz, at every sample."""
    size = round(_PSD_WINDOW_S * AUDIO_RATE)
    # A 25 ms window resolves 40 Hz at best, so three frequencies describe the band.
    cycles = np.outer(np.linspace(*_PSD_BAND_HZ, 3), np.arange(size) / AUDIO_RATE)
    probes = np.hamming(size) * np.exp(2j * np.pi * cycles)
    return np.asarray(sum(np.convolve(sound, part, "same") ** 2 for part in (*probes.real, *probes.imag)) / len(probes))


def _features(envelopes: _Envelopes) -> FloatArray:
    detail = np.abs(wavelet_detail(envelopes.sound, "rbio3.9", 3))
    columns = (envelopes.homomorphic, envelopes.hilbert, _band_power(envelopes.sound), detail)
    return np.column_stack([normalize_signal(resample(column, AUDIO_RATE, FEATURE_RATE)) for column in columns])


def springer_features(signal: ArrayLike, fs: float) -> FloatArray:
    """Springer's four envelopes at 50 Hz, shaped (frames, 4); frame k is centred on k / 50 s.

    After resampling to 1 kHz, a 25 to 400 Hz band-pass and spike removal: the homomorphic envelope, the Hilbert
    envelope, the power in 40 to 60 Hz, and the size of the level 3 details of rbio3.9. Each is standardised.
    The notes call the power both a mean and a maximum over the band; it is the mean.
    """
    return _features(_envelopes(as_signal(signal), fs))


@dataclass(frozen=True, eq=False)
class SpringerModel:
    """One logistic regression for each of S1, systole, S2 and diastole: `weights` (4, 4 features), `biases` (4,)."""

    weights: FloatArray
    biases: FloatArray

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write plain arrays, as .npz."""
        contents = io.BytesIO()
        np.savez(contents, format=_FORMAT, weights=self.weights, biases=self.biases)
        write_atomically(Path(path), contents.getvalue())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        try:
            with np.load(path, allow_pickle=False) as arrays:
                if arrays["format"] > _FORMAT:
                    raise NewerFormatError(f"{path} was written by a newer rtpcg. Upgrade to read it.")
                weights, biases = arrays["weights"].reshape(4, 4), arrays["biases"].reshape(4)
                return cls(np.asarray_chkfinite(weights, float), np.asarray_chkfinite(biases, float))
        except NewerFormatError:
            raise
        except (OSError, EOFError, KeyError, TypeError, ValueError, BadZipFile) as error:
            raise InputError(f"{path} holds no weights for Springer's segmenter.") from error


@cache
def _shipped() -> SpringerModel:
    return SpringerModel.load(SHIPPED_WEIGHTS)


def frame_states(labels: Iterable[Sequence[float]], frames: int) -> IntArray:
    """The state at each 50 Hz frame, and 0 where there is none."""
    states, times = np.zeros(frames, np.int64), np.arange(frames) / FEATURE_RATE
    for start, end, state in labels:
        states[np.searchsorted(times, start) : np.searchsorted(times, end)] = state
    return states


def fit_frames(features: FloatArray, states: IntArray) -> SpringerModel:
    if not set(_STATES) <= set(np.unique(states)):
        raise InputError("The labels must hold all four states: 1 S1, 2 systole, 3 S2 and 4 diastole.")
    regression = library("sklearn.linear_model").LogisticRegression
    known = np.isin(states, _STATES)
    features, states = features[known], states[known]
    class_weights = len(states) / 4 / np.bincount(states)[states]
    fits = [
        regression(C=1e4, max_iter=500).fit(features, states == state, class_weights * np.where(states == state, 3, 1))
        for state in _STATES
    ]
    return SpringerModel(np.array([fit.coef_[0] for fit in fits]), np.array([fit.intercept_[0] for fit in fits]))


def train_springer(
    signals: Sequence[ArrayLike], labels: Sequence[Iterable[Sequence[float]]], fs: float
) -> SpringerModel:
    """Fit Springer's emissions. For each signal, `labels` has rows of start_s, end_s and state (1 to 4; 0 is skipped).

    Each state is set against equal shares of the other three. Springer draws those at random; weighting all
    frames has the same aim, and gives the same model every time.
    """
    if len(signals) != len(labels) or not len(signals):
        raise InputError(f"Give one list of labels for each signal, not {len(labels)} for {len(signals)}.")
    features = [springer_features(signal, fs) for signal in signals]
    states = [frame_states(rows, len(frames)) for rows, frames in zip(labels, features, strict=True)]
    return fit_frames(np.concatenate(features), np.concatenate(states))


def _log_durations(rate: HeartRate) -> FloatArray:
    """Schmidt's Gaussians, cut at three deviations, shaped (4, frames from 0)."""
    # Beyond the published range, adult sounds would leave no room for the gaps.
    shrink = min(_PUBLISHED_MAX_BPM / rate.bpm, 1)
    s1_s, s2_s = shrink * _S1_S, shrink * _S2_S
    diastole_s = 60 / rate.bpm - rate.systole_s - s2_s
    means = FEATURE_RATE * np.array((s1_s, rate.systole_s - s1_s, s2_s, diastole_s))[:, None]
    spreads = FEATURE_RATE * np.array((_SOUND_SD_S, _SYSTOLE_SD_S, _SOUND_SD_S, 0.07 * diastole_s + 0.006))[:, None]
    reach = 3 * spreads
    reach[1] += reach[0]
    lengths = np.arange(int((means + reach).max()) + 2)
    allowed = (np.abs(lengths - means) <= np.maximum(reach, 1)) & (lengths > 0)
    density = np.where(allowed, -0.5 * ((lengths - means) / spreads) ** 2, -np.inf)
    return np.asarray(density - logsumexp(density, axis=1, keepdims=True))


def springer_segment(
    signal: ArrayLike,
    fs: float,
    *,
    model: SpringerModel | None = None,
    min_bpm: float = 30,
    max_bpm: float = _PUBLISHED_MAX_BPM,
    heart_rate: HeartRate | None = None,
) -> list[Sound]:
    """S1 and S2 by Springer's logistic-regression HSMM (2016), with the shipped weights unless `model` is given.

    State durations follow `schmidt_heart_rate`, or `heart_rate` if it is known. The paper's factor P(observation)
    is the same in every state and cannot change the path, so it is left out. The method finds beats in any noise;
    only those that fall in muted stretches are dropped. A sound's confidence is its state's share of the emissions.
    """
    envelopes = _envelopes(as_signal(signal), fs)
    if is_silent(envelopes.sound):
        return []
    rate = HeartRate(*heart_rate) if heart_rate else _heart_rate(envelopes.homomorphic, min_bpm, max_bpm)
    if not (10 <= rate.bpm <= 300 and min(0.15, 20 / rate.bpm) <= rate.systole_s <= 42 / rate.bpm):
        raise InputError(f"A systole of {rate.systole_s:g} s at {rate.bpm:g} bpm is not a heart's.")
    model = model or _shipped()
    emissions = log_expit(_features(envelopes) @ model.weights.T + model.biases)
    shares, sounds = softmax(emissions, axis=1), []
    for first, last, index in hsmm.decode(emissions, _log_durations(rate)):
        start, end = max(first - 0.5, 0) / FEATURE_RATE, min((last - 0.5) / FEATURE_RATE, np.size(signal) / fs)
        inside = envelopes.sound[round(start * AUDIO_RATE) : round(end * AUDIO_RATE)]
        if _STATES[index] in KIND_OF_STATE and np.abs(inside).max(initial=0) > _MUTED:
            sounds.append(Sound(KIND_OF_STATE[_STATES[index]], start, end, float(shares[first:last, index].mean())))
    return sounds
