"""The preprocessing of Müller and Goda, with its suppression of breathing.

K. Müller and M. Á. Goda, "Heart murmur detection in phonocardiographic signals using breathing noise suppression",
the George B. Moody PhysioNet Challenge 2022. The expander and the compressor follow the equations of the MATLAB
objects that the paper names: a hard knee, the level of each sample, and a gain smoothed in dB.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import next_fast_len, rfft, rfftfreq
from scipy.ndimage import minimum_filter1d

from ...arrays import FloatArray
from ...dsp.kernel import kernel
from ..signals import (
    as_signal,
    butterworth,
    check_duration,
    check_positive,
    is_silent,
    moving_rms,
    resample,
    to_unit_peak,
)
from ..wavelets import wavelet_denoise

MULLER_RATE = 1000
_LEVEL_FLOOR = 1e-6
_RMS_WINDOW_S = 0.25
_RHYTHM_RANGE_HZ = (0.1, 4.0)
_LEAD_IN_S = 2.0
_FLOOR_RMS_S, _FLOOR_S = 0.06, 0.4  # the second outlasts a heart sound or a murmur
_MIN_MODULATION = 2.0  # the ratio of the noise floor's 80th percentile to its 10th
_MIN_LEVEL = 1e-3
_FASTEST_BREATHING_HZ = 1.0


@kernel
def _smooth_gain(gain_db: FloatArray, attack: float, release: float, hold: int) -> None:
    smooth, waited = 0.0, 0
    for index in range(len(gain_db)):
        if gain_db[index] > smooth:
            smooth, waited = release * smooth + (1 - release) * gain_db[index], 0
        else:
            waited = waited + 1 if gain_db[index] < 0 else 0
            if waited > hold:
                smooth = attack * smooth + (1 - attack) * gain_db[index]
        gain_db[index] = smooth


def _level_db(samples: FloatArray) -> FloatArray:
    return np.asarray(20 * np.log10(np.maximum(np.abs(samples), _LEVEL_FLOOR)))


def _apply_gain(
    samples: FloatArray, gain_db: FloatArray, fs: float, attack_s: float, release_s: float, hold_s: float
) -> FloatArray:
    check_positive(fs=fs, attack_s=attack_s, release_s=release_s)
    # The times are those from 10% to 90% of a step.
    attack, release = (math.exp(-math.log(9) / (fs * seconds)) for seconds in (attack_s, release_s))
    _smooth_gain(gain_db, attack, release, round(hold_s * fs))
    return np.asarray(samples * 10 ** (gain_db / 20))


def expander(
    signal: ArrayLike,
    fs: float,
    *,
    threshold_db: float = -25,
    ratio: float = 7,
    attack_s: float = 0.1,
    hold_s: float = 0.3,
    release_s: float = 0.5,
) -> FloatArray:
    """Turn down what stays under the threshold for `hold_s` (Müller and Goda 2022). 0 dB is an amplitude of 1."""
    samples = as_signal(signal)
    check_positive(ratio=ratio)
    gain_db = np.minimum(_level_db(samples) - threshold_db, 0) * (ratio - 1)
    return _apply_gain(samples, gain_db, fs, attack_s, release_s, hold_s)


def compressor(
    signal: ArrayLike,
    fs: float,
    *,
    threshold_db: float = -25,
    ratio: float = 5,
    attack_s: float = 0.1,
    release_s: float = 0.5,
) -> FloatArray:
    """Turn down what is over the threshold (Müller and Goda 2022), with no make-up gain. 0 dB is an amplitude of 1."""
    samples = as_signal(signal)
    check_positive(ratio=ratio)
    gain_db = np.maximum(_level_db(samples) - threshold_db, 0) * (1 / ratio - 1)
    return _apply_gain(samples, gain_db, fs, attack_s, release_s, 0)


@dataclass(frozen=True)
class Breathing:
    """`envelope` is that of the high frequencies, with a peak of 1, and `rhythm_hz` is its strongest rhythm."""

    heard: bool
    rhythm_hz: float | None
    envelope: FloatArray


def detect_breathing(signal: ArrayLike, fs: float, *, cutoff_hz: float = 200) -> Breathing:
    """Whether the sound above `cutoff_hz` comes and goes more slowly than a heart beats (Müller and Goda 2022).

    The signal is scaled to a peak of 1, expanded and high-passed at order 10. Its RMS is taken over 250 ms (the paper
    gives no window). It is breathing if the strongest rhythm is under 1 Hz. Three things differ from the paper, whose
    rule hears breathing in most hearts: the expander starts settled; rhythms are sought from 0.1 Hz, not 0.5; and the
    quiet between the heart's sounds must itself rise and fall.
    """
    samples = as_signal(signal)
    check_duration(samples, fs, 1)
    if is_silent(samples):
        return Breathing(False, None, np.zeros_like(samples))
    scaled, lead_in = to_unit_peak(samples - samples.mean()), round(_LEAD_IN_S * fs)
    expanded = expander(np.pad(scaled, (lead_in, 0), "reflect"), fs)[lead_in:]
    envelope = to_unit_peak(moving_rms(butterworth(expanded, 10, cutoff_hz, fs, "highpass"), fs, _RMS_WINDOW_S))
    step = max(int(fs // 50), 1)
    level = moving_rms(butterworth(scaled, 10, cutoff_hz, fs, "highpass"), fs, _FLOOR_RMS_S)[::step]
    quiet, loud = np.quantile(minimum_filter1d(level, round(_FLOOR_S * fs / step)), (0.1, 0.8))
    coarse = envelope[::step]
    size = next_fast_len(4 * len(coarse), real=True)
    frequencies, spectrum = rfftfreq(size, step / fs), np.abs(rfft(coarse - coarse.mean(), size))
    low, top = np.searchsorted(frequencies, _RHYTHM_RANGE_HZ)
    rhythm_hz = float(frequencies[low + spectrum[low:top].argmax()])
    modulated = bool(loud > max(_MIN_MODULATION * quiet, _MIN_LEVEL))
    return Breathing(modulated and rhythm_hz < _FASTEST_BREATHING_HZ, rhythm_hz, envelope)


def suppress_breathing(signal: ArrayLike, fs: float, *, cutoff_hz: float = 200) -> FloatArray:
    """Turn the signal down by the envelope of `detect_breathing`, then compress it (Müller and Goda 2022).

    The gain is 1 less the envelope, which the paper describes only in words. The result has the signal's own peak.
    A signal without breathing comes back as it is. The paper sets `cutoff_hz` to 250 before taking features.
    """
    samples = as_signal(signal)
    breathing = detect_breathing(samples, fs, cutoff_hz=cutoff_hz)
    if not breathing.heard:
        return samples
    centred = samples - samples.mean()
    quieter = compressor(to_unit_peak(centred) * (1 - breathing.envelope), fs)
    return to_unit_peak(quieter) * float(np.abs(centred).max())


def muller_preprocess(signal: ArrayLike, fs: float, *, trim_s: float = 1, cutoff_hz: float = 200) -> FloatArray:
    """Müller and Goda 2022: to 1 kHz, `trim_s` off each end, coif5 denoising, breathing suppression, a peak of 1."""
    samples = as_signal(signal)
    check_duration(samples, fs, 2 * trim_s + 1)
    samples, trim = resample(samples, fs, MULLER_RATE), max(round(trim_s * MULLER_RATE), 0)
    samples = samples[trim : len(samples) - trim]
    if is_silent(samples):
        return np.zeros_like(samples)
    return to_unit_peak(suppress_breathing(wavelet_denoise(samples - samples.mean()), MULLER_RATE, cutoff_hz=cutoff_hz))
