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
_FEWEST_LEVELS = 8
_LAWS = ("ulaw", "alaw")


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
    if coding.width == 4 and _are_floats(_probe(file, floats := replace(layout, coding=replace(coding, kind="f")))):
        return floats
    if _wraps(stated):
        return replace(layout, coding=replace(coding, kind="u" if coding.kind == "i" else "i"))
    if _roughness(stated) > _NOISE_LIKE:
        found = {other: _roughness(_probe(file, other)) for other in _other_layouts(layout, stated)}
        if found[best := min(found, key=found.__getitem__)] < _roughness(stated) / 3:
            return best
    if coding.width == 1 and 0.2 < np.mean(stated < 0) < 0.8:
        steps = {law: _step(_probe(file, law)) for law in (replace(layout, coding=Coding(k, 1)) for k in _LAWS)}
        if steps[best := min(steps, key=steps.__getitem__)] < _step(stated) / 3 and _has_levels(stated):
            return best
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


def _are_floats(samples: FloatArray) -> bool:
    """Integers that are read as floats are NaN, or spread over seventy powers of ten."""
    sizes = np.abs(samples[samples != 0])
    return bool(np.mean((sizes > 1e-12) & (sizes < 1e10)) > 0.99 and 0.05 < np.mean(samples < 0) < 0.95)


def _wraps(samples: FloatArray) -> bool:
    """With the wrong sign, each crossing of zero leaps from rail to rail. Clipped sound passes the middle."""
    flipped = np.where(samples < 0, samples + 1, samples - 1)
    off_the_rails = np.abs(samples[(samples > samples.min()) & (samples < samples.max())])
    near_rails = np.count_nonzero(off_the_rails > 0.75) > 2 * np.count_nonzero(off_the_rails < 0.25)
    return _step(flipped) < _step(samples) / 2 and bool(near_rails) and _has_levels(samples)


def _other_layouts(layout: Layout, stated: FloatArray) -> list[Layout]:
    coding, frames = layout.coding, stated.shape[1] // 2 * 2
    # Halves of wider samples are unlike each other. Neighbours under a whistle are alike, or opposite.
    even, odd = (half - half.mean() for half in (stated[:, 0:frames:2], stated[:, 1:frames:2]))
    alike = abs(float((even * odd).sum())) > 0.5 * float(np.sqrt((even**2).sum() * (odd**2).sum()))
    widths = [width for width in (2, 3, 4) if width != coding.width and not alike]
    codings = [Coding("i", width, coding.byte_order) for width in widths] + [Coding("f", 4)] * (not alike)
    codings.append(replace(coding, byte_order="<" if coding.byte_order == ">" else ">"))
    later = [replace(layout, offset=layout.offset + n, size=layout.size - n) for n in range(1, coding.width)]
    return [replace(layout, coding=other) for other in codings] + later
