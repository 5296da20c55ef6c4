"""Whether S2 is clipped. A flat top has a sharp corner at each end, which sound like the two parts of a split."""

from collections.abc import Sequence

import numpy as np

from ...features import RATE
from ..beats import Beat

_AROUND = np.arange(-round(0.07 * RATE), round(0.05 * RATE))
_TOP, _SHOULDER = 0.88, 0.5  # of the peak; resampling leaves a flat top with some ripple
FLAT = 0.6  # the share of samples above the shoulder that are at the top: 0.47 in a steady sine, less in a burst


def flatness(beats: Sequence[Beat]) -> float:
    """Of the flatter side of the usual S2. It tells clipping at any level, such as a 12-bit converter's."""
    sounds = np.array([beat.excerpt.samples.take(beat.excerpt.s2 + _AROUND, mode="clip") for beat in beats])
    sounds -= sounds.mean(axis=1, keepdims=True)
    sides = np.array((sounds, -sounds))
    peaks = sides.max(axis=2, keepdims=True)
    tops, shoulders = ((sides > share * peaks).sum(axis=(1, 2)) for share in (_TOP, _SHOULDER))
    return float((tops / (shoulders + 1)).max())
