"""The feature set of Müller and Goda 2022 (section 2.3), for a recording and for a patient."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import rfft, rfftfreq
from scipy.signal import hilbert

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import InputError
from ...results import Sound
from ..cleaning.breathing import MULLER_RATE, muller_preprocess
from ..segmenters.by_name import segment
from ..signals import autocorrelation, library
from .lyapunov import DELAY_S, DIMENSION, STEPS, divergence_rate

TRIM_S = 1.0
_PARTS = ("s1", "systole", "s2", "diastole")
_MEASURES = (
    "length_s", "rms", "kurtosis", "zero_crossings_hz", "low_peak_hz", "low_spread_hz", "high_peak_hz",
    "high_spread_hz", "low_energy_share", "high_energy_share", "spectral_kurtosis", "wavelet_energy", "lyapunov",
    "wavelet_lyapunov",
)  # fmt: skip
_ENERGY_BANDS_HZ = ((24, 144), (144, 200), (200, 500))
CYCLE_FEATURES = (
    *(f"{part}_{measure}_{statistic}" for part in _PARTS for statistic in ("mean", "sd") for measure in _MEASURES),
    "rmssd_s",
    "kurtosis",
    *(f"energy_share_{low}_{high}" for low, high in _ENERGY_BANDS_HZ),
    "autocorrelation_peak",
)
_STATISTICS: dict[str, Callable[..., ArrayLike]] = {
    "min": np.nanmin, "max": np.nanmax, "mean": np.nanmean, "median": np.nanmedian, "var": np.nanvar, "sd": np.nanstd
}  # fmt: skip
_PEAK_BANDS_HZ, _SPLIT_HZ = ((5, 30), (45, 70)), 35
_LAGS_S = (0.3, 2.5)
_FFT_SIZE = 1024
_SHORTEST = 10  # samples
_LONGEST_S = (0.3, 0.5, 0.3, 1.5)  # for each part; the paper gives no limits
_OUTLIER_DEVIATIONS = 3 * 1.4826  # MATLAB's rule, in median absolute deviations


def _spans(sounds: Sequence[Sound], length: int) -> list[IntArray]:
    """For each part, the first and end samples of its instances in the trimmed signal, without outlying gaps."""
    found: list[list[tuple[float, float]]] = [[], [], [], []]
    for sound in sounds:
        found[0 if sound.kind == "S1" else 2].append((sound.start, sound.end))
    for before, after in pairwise(sounds):
        if before.kind != after.kind:
            found[1 if before.kind == "S1" else 3].append((before.end, after.start))
    parts = []
    for index, (times, longest_s) in enumerate(zip(found, _LONGEST_S, strict=True)):
        spans = np.round((np.reshape(times, (-1, 2)) - TRIM_S) * MULLER_RATE).astype(np.int64)
        sizes = spans[:, 1] - spans[:, 0]
        keep = (spans[:, 0] >= 0) & (spans[:, 1] <= length) & (sizes >= _SHORTEST) & (sizes <= longest_s * MULLER_RATE)
        if index % 2 and keep.any():
            off = np.abs(sizes - np.median(sizes[keep]))
            # Springer's lengths come in steps of 20 ms, so their median deviation is often 0.
            keep &= off <= _OUTLIER_DEVIATIONS * max(float(np.median(off[keep])), 0.01 * MULLER_RATE)
        parts.append(spans[keep])
    return parts


def _kurtosis(rows: FloatArray, inside: BoolArray | bool = True) -> FloatArray:
    squares = (rows - rows.mean(axis=-1, keepdims=True, where=inside)) ** 2
    return np.asarray((squares**2).mean(axis=-1, where=inside) / squares.mean(axis=-1, where=inside) ** 2)


def _spectral_measures(rows: FloatArray) -> list[FloatArray]:
    size = max(_FFT_SIZE, 2 ** (rows.shape[1] - 1).bit_length())
    hz, magnitude = rfftfreq(size, 1 / MULLER_RATE), np.abs(rfft(rows, size))
    power, measures = magnitude**2, []
    for low, high in _PEAK_BANDS_HZ:
        band = (hz >= low) & (hz <= high)
        peak = hz[band][power[:, band].argmax(axis=1)]
        spread = ((hz[band] - peak[:, None]) ** 2 * power[:, band]).sum(axis=1) / power[:, band].sum(axis=1)
        measures += [peak, np.sqrt(spread)]
    low_share = power[:, hz < _SPLIT_HZ].sum(axis=1) / power.sum(axis=1)
    return [*measures, low_share, 1 - low_share, _kurtosis(magnitude)]


def _measures(sound: FloatArray, detail: FloatArray, spans: IntArray) -> FloatArray:
    """Shaped (instances, measures)."""
    sizes = spans[:, 1] - spans[:, 0]
    inside = np.arange(sizes.max()) < sizes[:, None]
    rows = sound.take(spans[:, :1] + np.arange(sizes.max()), mode="clip") * inside
    details = [detail[start // 2 : end // 2] for start, end in spans]
    delay = round(DELAY_S * MULLER_RATE)
    columns = [
        sizes / MULLER_RATE,
        np.sqrt((rows**2).sum(axis=1) / sizes),
        _kurtosis(rows, inside),
        (rows[:, 1:] * rows[:, :-1] < 0).sum(axis=1) / sizes * MULLER_RATE,
        *_spectral_measures(rows),
        np.array([part @ part for part in details]),
        np.array([divergence_rate(sound[start:end], delay, DIMENSION, STEPS) for start, end in spans]) * MULLER_RATE,
        np.array([divergence_rate(part, delay // 2, DIMENSION, STEPS) for part in details]) * MULLER_RATE / 2,
    ]
    return np.column_stack(columns)


def _rmssd(sounds: Sequence[Sound]) -> float:
    cycles = np.diff([sound.start for sound in sounds if sound.kind == "S1"])
    # A longer gap is a stretch without labels.
    cycles[cycles > _LAGS_S[1]] = np.nan
    return float(np.sqrt(np.nanmean(np.diff(cycles) ** 2)))


def _whole_recording(sound: FloatArray) -> list[float]:
    hz, power = rfftfreq(len(sound), 1 / MULLER_RATE), np.abs(rfft(sound)) ** 2
    envelope = np.abs(hilbert(sound))
    correlation = autocorrelation(envelope - envelope.mean(), round(_LAGS_S[1] * MULLER_RATE))
    return [
        float(_kurtosis(sound)),
        *(power[(hz >= low) & (hz < high)].sum() / power.sum() for low, high in _ENERGY_BANDS_HZ),
        correlation[round(_LAGS_S[0] * MULLER_RATE) :].max() / correlation[0],
    ]


def prepare_for_features(signal: ArrayLike, fs: float) -> FloatArray:
    sound = muller_preprocess(signal, fs, trim_s=TRIM_S, cutoff_hz=250)
    if not sound.any():
        raise InputError("The signal is silent, so it has no features.")
    return np.ascontiguousarray(sound)


def features_of_prepared(sound: FloatArray, sounds: Sequence[Sound]) -> FloatArray:
    """`cycle_features`, for a caller that tries several segmentations on one `prepare_for_features`."""
    detail = library("pywt").dwt(sound, "db6", mode="periodization")[1]
    sounds, values = sorted(sounds, key=lambda s: s.start), []
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # what cannot be measured is NaN
        for spans in _spans(sounds, len(sound)):
            measures = _measures(sound, detail, spans) if len(spans) else np.full((1, len(_MEASURES)), np.nan)
            values += [np.nanmean(measures, axis=0), np.nanstd(measures, axis=0)]
        features = np.concatenate((*values, [_rmssd(sounds)], _whole_recording(sound)))
    return np.where(np.isfinite(features), features, np.nan)


def cycle_features(
    signal: ArrayLike, fs: float, *, segmenter: str = "springer", sounds: Sequence[Sound] | None = None
) -> FloatArray:
    """The 118 features that Müller and Goda 2022 take from a recording of 3 s or more, named in CYCLE_FEATURES.

    After `muller_preprocess`, 14 measures of every S1, systole, S2 and diastole give a mean and a deviation each;
    RMSSD and five measures of the whole follow. The parts come from `segmenter`, or from `sounds` (timed in the
    untrimmed signal). What cannot be measured, as where no beat is found, is NaN.

    The paper's "standard deviation at that point" of a spectral peak is read as the spread of the band's power
    about the peak. The autocorrelation is that of the Hilbert envelope. Kurtosis is 3 for a Gaussian, as in MATLAB.
    """
    sound = prepare_for_features(signal, fs)
    return features_of_prepared(sound, segment(segmenter, signal, fs) if sounds is None else sounds)


def patient_features(recordings: ArrayLike, biometrics: Mapping[str, float] | None = None) -> dict[str, float]:
    """Müller and Goda's vector for a patient, from the `cycle_features` of their recordings, shaped (recordings, 118).

    Each feature gives its minimum, maximum, mean, median, variance and deviation. `biometrics`, such as age and
    weight as numbers, are appended.
    """
    rows = np.asarray(recordings, float)
    if rows.ndim != 2 or not len(rows) or rows.shape[1] != len(CYCLE_FEATURES):
        raise InputError(f"Expected features shaped (recordings, {len(CYCLE_FEATURES)}), not {rows.shape}.")
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        summaries = {kind: np.asarray(statistic(rows, axis=0)) for kind, statistic in _STATISTICS.items()}
    return {
        f"{name}_{kind}": float(value)
        for kind, values in summaries.items()
        for name, value in zip(CYCLE_FEATURES, values, strict=True)
    } | dict(biometrics or {})
