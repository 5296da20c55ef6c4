"""Finds the coding to suggest for samples that are unusable as their header states them. It overrides nothing.

Sound changes little from one sample to the next. Read with the wrong sign, byte order or width, it jumps.
"""

from dataclasses import replace
from typing import IO

import numpy as np

from ...arrays import FloatArray
from ..coding import Coding
from .headers import Layout

_PROBES, _PROBE_FRAMES, _MIN_FRAMES = 8, 1536, 3072
_SMOOTH = 0.3  # roughness: the mean step over the mean deviation. White noise has 1.41, and a heart at 2 kHz up to this
_MIN_LEVELS = 8
_FAR_SMALLER = 1 / 3  # another coding must shrink the steps to this share
_INNER_LEVEL, _RAIL_LEVEL = 0.25, 0.75
_NOISE = 1.0  # the roughness from which it is surely no sound
_FLOAT_SIGNS, _ULAW_SIGNS = 0.05, 0.2  # the least share of the samples that has each sign
_FLOAT_SIZES, _TINY_SHARE = (1e-12, 1e12), 0.01  # that share of the samples may be smaller
_ALIKE = 2  # two mean steps are alike within this ratio


def likely_coding(file: IO[bytes], layout: Layout) -> str | None:
    """One of RAW_FORMATS that gives sound, if `layout` gives noise in every channel."""
    if (coding := layout.coding).kind.endswith("law") or layout.size < _MIN_FRAMES * layout.frame_size:
        return None

    def read_as(other: Coding, later: int = 0) -> FloatArray:
        """Stretches from all over the file, shaped (stretches, samples, channels)."""
        own = replace(layout, coding=other, offset=layout.offset + later)
        apart = (own.size - later) // own.frame_size // _PROBES
        return np.array([own.read(file, n * apart, min(apart, _PROBE_FRAMES)) for n in range(_PROBES)])

    stated, floats = read_as(coding), Coding("f", 4, coding.byte_order)
    as_stated = _roughness(stated).min()
    if coding.kind != "f" and _bipolar(read_as(floats), _FLOAT_SIGNS) and _roughness(read_as(floats)).max() < _NOISE:
        return floats.name
    others = [replace(coding, byte_order="<" if coding.byte_order == ">" else ">")]
    others += [Coding("i", width, coding.byte_order) for width in (2, 3, 4)]
    best = min(others, key=lambda other: _roughness(read_as(other)).max())
    rough = as_stated == np.inf if coding.kind == "f" else as_stated > _SMOOTH  # any floats pass for integers
    if rough and _roughness(read_as(best)).max() < min(_FAR_SMALLER * as_stated, _NOISE):
        # Every second or third sample of a high tone is smooth too, but alike from any start.
        shifted = _mean_step(read_as(best, coding.width)).sum() / _mean_step(read_as(best)).sum()
        return best.name if best.width == coding.width or not 1 / _ALIKE < shifted < _ALIKE else None
    # With the wrong sign, each crossing of zero jumps from rail to rail. Clipped sound lies on the rails themselves.
    inner = np.abs(stated[(stated > stated.min()) & (stated < stated.max())])
    near_rails = np.count_nonzero(inner > _RAIL_LEVEL) > 2 * np.count_nonzero(inner < _INNER_LEVEL)
    others = [replace(coding, kind="u" if coding.kind == "i" else "i")] * bool(coding.kind != "f" and near_rails)
    others += [Coding("ulaw", 1)] * bool(coding.width == 1 and _bipolar(stated, _ULAW_SIGNS) and as_stated < _NOISE)
    limit = _FAR_SMALLER * _mean_step(stated) if others else 0
    return next((other.name for other in others if (_mean_step(read_as(other)) < limit).all()), None)


def _bipolar(samples: FloatArray, least_share: float) -> bool:
    return bool(least_share < np.mean(samples < 0) < 1 - least_share)


def _mean_step(samples: FloatArray) -> FloatArray:
    return np.asarray(np.abs(np.diff(samples, axis=1)).mean(axis=(0, 1)))


def _roughness(samples: FloatArray) -> FloatArray:
    """For each channel that is not silent. Integers that are read as floats are NaN, huge or denormal."""
    samples = samples[..., (samples != samples[0, 0]).any(axis=(0, 1))]
    sizes = np.abs(samples[samples != 0])
    least, most = _FLOAT_SIZES
    if len(np.unique(sizes)) < _MIN_LEVELS or not (sizes.max() < most and np.quantile(sizes, _TINY_SHARE) > least):
        return np.array([np.inf])
    swings = np.abs(samples - samples.mean(axis=1, keepdims=True)).mean(axis=(0, 1))
    return np.asarray(_mean_step(samples) / (swings + 1e-30))
