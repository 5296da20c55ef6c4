"""Adds noise, and measures it: against the clean signal (Ihza et al.), or without one (the notes' quality index)."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import FloatArray
from ...errors import InputError
from ..signals import as_signal, check_duration, is_silent

_FRAME_S = 0.02
_GOOD_FROM_DB = {"heart": 10, "lung": 5}


def add_white_noise(signal: ArrayLike, snr_db: float = 10, *, seed: int = 0) -> FloatArray:
    """The signal plus Gaussian noise whose power is exactly `snr_db` under its own. Ihza et al. use 10 dB."""
    samples = as_signal(signal)
    if not math.isfinite(snr_db):
        raise InputError(f"snr_db must be a finite number, not {snr_db}.")
    noise = np.random.default_rng(seed).standard_normal(len(samples))
    return np.asarray(samples + noise * np.sqrt(np.mean(samples**2) / np.mean(noise**2)) * 10 ** (-snr_db / 20))


def rmse(clean: ArrayLike, estimate: ArrayLike) -> float:
    """The root of the mean squared difference (Ihza et al.)."""
    truth, other = as_signal(clean), as_signal(estimate)
    if len(truth) != len(other):
        raise InputError(f"The signals must be equally long, not {len(truth)} and {len(other)} samples.")
    return float(np.sqrt(np.mean((truth - other) ** 2)))


def _ratio_db(size: float, error: float) -> float:
    if not size:
        raise InputError("The clean signal is silent, so there is no ratio to it.")
    return 20 * math.log10(size / error) if error else math.inf


def snr(clean: ArrayLike, estimate: ArrayLike) -> float:
    """The power of `clean` over that of the difference, in dB; infinite if there is none.

    Ihza et al. describe a ratio of two maxima, but add their noise by power. This is the usual definition.
    """
    return _ratio_db(float(np.sqrt(np.mean(as_signal(clean) ** 2))), rmse(clean, estimate))


def psnr(clean: ArrayLike, estimate: ArrayLike) -> float:
    """20 log10 of the peak of `clean` over the RMSE (Ihza et al., whose wording puts the ratio outside the log)."""
    return _ratio_db(float(np.abs(as_signal(clean)).max()), rmse(clean, estimate))


def estimate_snr(signal: ArrayLike, fs: float) -> float:
    """The SNR in dB of a recording by itself, for the quality index of the notes "PCG Signal Processing".

    They give no formula. Of the 20 ms frames that are not muted, the loudest fifth are taken as sound plus noise,
    and the quietest half as noise. A steady signal gives -20 dB, the least. Band-pass the signal first.
    """
    samples = as_signal(signal)
    check_duration(samples, fs, 0.5)
    size = max(round(_FRAME_S * fs), 1)
    frames = samples[: len(samples) // size * size].reshape(-1, size)
    unmuted = frames[np.ptp(frames, axis=1) > 1e-6 * np.ptp(samples)]
    if is_silent(samples) or len(unmuted) < 10:
        raise InputError("The signal is silent, or nearly so, and has no SNR.")
    power = np.sort(np.mean((unmuted - unmuted.mean()) ** 2, axis=1))
    return 10 * math.log10(max(power[-(len(power) // 5) :].mean() / power[: len(power) // 2].mean() - 1, 0.01))


def snr_quality(snr_db: float, organ: Literal["heart", "lung"] = "heart") -> Literal["good", "poor"]:
    """The notes' quality index: good from 10 dB for a heart, and from 5 dB for a lung."""
    if organ not in _GOOD_FROM_DB or math.isnan(snr_db):
        raise InputError(f'Give an SNR in dB and "heart" or "lung", not {snr_db} and "{organ}".')
    return "good" if snr_db >= _GOOD_FROM_DB[organ] else "poor"
