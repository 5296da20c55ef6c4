"""Finds samples that are not coded as their header says.

Sound moves little from one sample to the next. Read with the wrong sign, byte order or width, it leaps.
"""

from dataclasses import replace
from typing import IO

import numpy as np

from ...arrays import FloatArray
from ..coding import Coding
from .headers import Layout

_PROBES, _PROBE_FRAMES = 8, 1536  # a whole number of samples at every width
_NOISE_LIKE = 1.0  # a step over a sample's size. White noise has 1.41, and a heart at 2 kHz has 0.3
_SMOOTH = 0.25
_FEWEST_LEVELS = 8


def true_layout(file: IO[bytes], layout: Layout) -> Layout:
    """`layout` itself, unless another coding, or a start one byte later, clearly fits better."""
    if layout.size < _PROBES * _PROBE_FRAMES * layout.frame_size // 4:
        return layout
    stated = _probe(file, layout)
    coding = layout.coding
    if coding.kind == "f":
        # Small integers are denormal floats.
        looks_whole = coding.width == 4 and np.mean((stated != 0) & (np.abs(stated) < 1e-36)) > 0.1
        whole = replace(layout, coding=replace(coding, kind="i"))
        return whole if looks_whole and _roughness(_probe(file, whole)) < _NOISE_LIKE else layout
    if coding.kind.endswith("law") or not _step(stated):
        return layout
    roughness = _roughness(stated)
    clipped = coding.width > 1 and np.mean(np.abs(stated) > 0.9999) > 0.2
    if roughness > _SMOOTH and not clipped and (other := _smoother(file, layout, roughness)):
        return _as_floats(file, other) or other
    if floats := _as_floats(file, layout):
        return floats
    if _wraps(stated):
        return replace(layout, coding=replace(coding, kind="u" if coding.kind == "i" else "i"))
    if coding.width == 1 and 0.2 < np.mean(stated < 0) < 0.8 and roughness < _NOISE_LIKE:
        companded = replace(layout, coding=Coding("ulaw", 1))
        if _step(_probe(file, companded)) < _step(stated) / 3:
            return companded
    return layout


def _probe(file: IO[bytes], layout: Layout) -> FloatArray:
    """Stretches from all over the file, shaped (stretches, samples, channels)."""
    frames = layout.size // layout.frame_size
    count = min(frames // _PROBES, _PROBE_FRAMES)
    stored = b""
    for n in range(_PROBES):
        file.seek(layout.offset + frames // _PROBES * n * layout.frame_size)
        stored += file.read(count * layout.frame_size).ljust(count * layout.frame_size, b"\0")
    return layout.coding.decode(stored).reshape(_PROBES, count, layout.channels)


def _step(samples: FloatArray) -> float:
    return float(np.abs(np.diff(samples, axis=1)).mean())


def _roughness(samples: FloatArray) -> float:
    if not np.abs(samples).max() < 1e12:
        return np.inf
    size = float(np.abs(samples - samples.mean(axis=1, keepdims=True)).mean())
    return _step(samples) / size if size and _has_levels(samples) else np.inf


def _has_levels(samples: FloatArray) -> bool:
    return len(np.unique(samples[:, ::3])) >= _FEWEST_LEVELS


def _as_floats(file: IO[bytes], layout: Layout) -> Layout | None:
    """Integers that are read as floats are NaN, or spread over seventy powers of ten."""
    if layout.coding.width != 4:
        return None
    samples = _probe(file, floats := replace(layout, coding=replace(layout.coding, kind="f")))
    sizes = np.abs(samples[samples != 0])
    plausible = len(sizes) and np.mean((sizes > 1e-12) & (sizes < 1e10)) > 0.99 and 0.05 < np.mean(samples < 0) < 0.95
    return floats if plausible and _roughness(samples) < 1.3 * _NOISE_LIKE else None


def _wraps(samples: FloatArray) -> bool:
    """With the wrong sign, each crossing of zero leaps from rail to rail. Clipped sound passes the middle."""
    flipped = np.where(samples < 0, samples + 1, samples - 1)
    off_the_rails = np.abs(samples[(samples > samples.min()) & (samples < samples.max())])
    near_rails = np.count_nonzero(off_the_rails > 0.75) > 2 * np.count_nonzero(off_the_rails < 0.25)
    return _step(flipped) < _step(samples) / 2 and bool(near_rails) and _has_levels(samples)


def _smoother(file: IO[bytes], layout: Layout, roughness: float) -> Layout | None:
    """The layout with another byte order, start or width whose sound is far smoother."""
    coding = layout.coding
    codings = [replace(coding, byte_order="<" if coding.byte_order == ">" else ">")]
    if roughness > 0.7 * _NOISE_LIKE:
        codings += [Coding("i", width, coding.byte_order) for width in (2, 3, 4) if width != coding.width]
    others = [replace(layout, coding=other) for other in codings] + [_later(layout, n) for n in range(1, coding.width)]
    found = {other: _roughness(_probe(file, other)) for other in others}
    best = min(found, key=found.__getitem__)
    like_noise = roughness > 1.2 * _NOISE_LIKE and best.offset == layout.offset
    if not found[best] < (0.9 * _NOISE_LIKE if like_noise else roughness / 3):
        return None
    if best.coding.width != coding.width:
        # Every second or third sample of a high tone is smooth too, but alike from any start.
        later = _probe(file, _later(best, coding.width))
        if _roughness(later) < 1.3 * found[best] and 0.5 < _step(later) / _step(_probe(file, best)) < 2:
            return None
    return best


def _later(layout: Layout, count: int) -> Layout:
    return replace(layout, offset=layout.offset + count, size=layout.size - count)
