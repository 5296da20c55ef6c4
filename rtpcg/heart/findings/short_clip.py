"""Lends a clip of a few beats the context that the detector needs."""

from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...results import Sound
from ..detector import ReviewDetector
from ..features import ENERGY_HOP_S
from ..rate import LONGEST_CYCLE_S

SHORT_CLIP_S = 5.0
_SHORTEST_CYCLE_S = 0.35
_LEAST_OVERLAP_S = 0.5
_REPEATS_AT = 0.6  # the correlation between one cycle and the next


def loop_length(energies: FloatArray) -> int | None:
    """The frames in the most whole cycles that (frames, channels, bands) `energies` hold; None if none repeat."""
    shape = np.sqrt(np.sqrt(energies.reshape(len(energies), -1)))
    shape = shape - shape.mean(axis=0)
    count = len(shape)
    longest = min(count - round(_LEAST_OVERLAP_S / ENERGY_HOP_S), count * 3 // 5, round(LONGEST_CYCLE_S / ENERGY_HOP_S))
    best, cycle = _REPEATS_AT, None
    for lag in range(round(_SHORTEST_CYCLE_S / ENERGY_HOP_S), longest):
        early, late = shape[:-lag], shape[lag:]
        match = float(np.vdot(early, late) / (np.sqrt(np.vdot(early, early) * np.vdot(late, late)) + 1e-30))
        if match > best:
            best, cycle = match, lag
    return None if cycle is None else count // cycle * cycle


def detect_looped(detector: ReviewDetector, energies: FloatArray) -> list[Sound] | None:
    """What a new `detector` hears when whole cycles of the clip are played before it and after it.

    Times are the clip's, so some sounds lie outside it. None when the clip does not repeat.
    """
    frames = loop_length(energies)
    if frames is None:
        return None
    sounds = detector.process(np.concatenate((energies[:frames], energies, energies[-frames:]), dtype=float))
    shift = frames * ENERGY_HOP_S
    return [replace(s, start=round(s.start - shift, 3), end=round(s.end - shift, 3)) for s in sounds + detector.flush()]
