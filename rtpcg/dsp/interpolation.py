"""A signal's values between its samples."""

import numpy as np

from ..arrays import FloatArray

REACH = 6  # samples on each side: flat up to two thirds of the Nyquist frequency
_BLOCK = 2**14


def values_at(samples: FloatArray, places: FloatArray) -> FloatArray:
    """`samples`, shaped (n,) or (n, channels), at `places` counted in samples, through a Lanczos window.

    A whole place gives its sample as it is. Beside NaN, the nearest sample is taken.
    """
    values = samples[np.round(places).clip(0, len(samples) - 1).astype(np.int64)].astype(np.float64)
    between = np.flatnonzero(places != np.round(places))
    for at in range(0, len(between), _BLOCK):
        chosen = between[at : at + _BLOCK]
        rows = np.floor(places[chosen]).astype(np.int64)[:, None] + np.arange(1 - REACH, REACH + 1)
        distance = rows - places[chosen, None]
        weights = np.sinc(distance) * np.sinc(distance / REACH)
        weights /= weights.sum(axis=1, keepdims=True)  # or an offset would come out as a tone
        smooth = np.einsum("nk,nk...->n...", weights, samples[rows.clip(0, len(samples) - 1)])
        values[chosen] = np.where(np.isfinite(smooth), smooth, values[chosen])
    return values
