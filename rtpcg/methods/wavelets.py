"""Wavelet shrinkage and single wavelet levels, over PyWavelets, which chooses no thresholds."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import InputError
from .signals import as_signal, check_positive, library

_MEDIAN_OF_ABS_NORMAL = 0.6745


def _sure_threshold(coefficients: FloatArray) -> float:
    """The threshold with the least Stein's unbiased risk, for noise of unit variance."""
    squares = np.sort(coefficients**2)
    count, rank = len(squares), np.arange(1, len(squares) + 1)
    risk = count - 2 * rank + np.cumsum(squares) + (count - rank) * squares
    return float(np.sqrt(squares[risk.argmin()]))


def wavelet_denoise(
    signal: ArrayLike,
    *,
    wavelet: str = "coif5",
    level: int = 10,
    rule: Literal["sure", "universal"] = "sure",
    mode: Literal["soft", "hard"] = "soft",
) -> FloatArray:
    """Wavelet shrinkage. The defaults are those of Müller and Goda 2022: coif5, with a SURE threshold at each level.

    The paper gives no depth and no mode. `level` is cut to what the signal's length allows, and a signal too
    short for one level comes back as it is. The noise is taken to be white, and measured in the finest details.
    """
    pywt, samples = library("pywt"), as_signal(signal)
    check_positive(level=level)
    if rule not in ("sure", "universal") or mode not in ("soft", "hard"):
        raise InputError('The rule must be "sure" or "universal", and the mode "soft" or "hard".')
    depth = min(level, pywt.dwt_max_level(len(samples), wavelet))
    if depth < 1:
        return samples
    approximation, *details = pywt.wavedec(samples, wavelet, level=depth)
    sigma = float(np.median(np.abs(details[-1]))) / _MEDIAN_OF_ABS_NORMAL
    if sigma <= 1e-12 * np.abs(samples).max():
        return samples
    kept = []
    for detail in details:
        limit = sigma * (_sure_threshold(detail / sigma) if rule == "sure" else np.sqrt(2 * np.log(len(samples))))
        # pywt.threshold divides by each coefficient, and so turns a muted stretch into NaN at a limit of 0.
        kept.append(np.where(np.abs(detail) > limit, detail - np.sign(detail) * limit * (mode == "soft"), 0))
    return np.asarray(pywt.waverec([approximation, *kept], wavelet)[: len(samples)])


def wavelet_detail(samples: FloatArray, wavelet: str, level: int) -> FloatArray:
    """The part of `samples` that lies in one level's details, at their own rate and times."""
    pywt = library("pywt")
    parts = pywt.wavedec(samples, wavelet, level=level)
    only = [part if index == 1 else np.zeros_like(part) for index, part in enumerate(parts)]
    return np.asarray(pywt.waverec(only, wavelet)[: len(samples)])
