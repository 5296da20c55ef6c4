"""Lends a clip of a few beats the context that the detector needs."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...results import LONGEST_CYCLE_S, Sound
from ..detection.detector import ReviewDetector
from ..features import ENERGY_HOP_S
from .beats import spans_of

SHORT_CLIP_S = 5.0
_SHORTEST_CYCLE_S = 0.35
_LEAST_OVERLAP_S = 0.5
_FOLLOWED_SHARE = 0.5
_BELL = np.array((1, 1, 1, 1, 1, 0.5, 0.1, 0.02, 0.01, 0.003, 0.001))  # the power kept in each band
_REPEATS_AT = 0.45  # the correlation between one cycle and the next


def loop_length(energies: FloatArray) -> int | None:
    """The frames in the most whole cycles that (frames, channels, bands) `energies` hold; None if none repeat."""
    if not len(energies):
        return None
    shape = np.sqrt(np.sqrt(energies.reshape(len(energies), -1)))
    shape = shape - shape.mean(axis=0)
    count = len(shape)
    longest = min(count - round(_LEAST_OVERLAP_S / ENERGY_HOP_S), count * 2 // 3, round(LONGEST_CYCLE_S / ENERGY_HOP_S))
    best, cycle = _REPEATS_AT, None
    for lag in range(round(_SHORTEST_CYCLE_S / ENERGY_HOP_S), longest):
        early, late = shape[:-lag], shape[lag:]
        match = float(np.vdot(early, late) / (np.sqrt(np.vdot(early, early) * np.vdot(late, late)) + 1e-30))
        if match > best:
            best, cycle = match, lag
    return None if cycle is None else count // cycle * cycle


def _views(energies: FloatArray) -> Iterator[FloatArray]:
    """The sound as it is, and then in ways that play down a murmur, which can hide the beats."""
    yield energies
    yield energies * _BELL
    power = energies.sum(axis=2, keepdims=True)
    gate = np.minimum(power / (np.quantile(power, 0.9, axis=0) + 1e-30), 1)
    yield energies * gate + 0.01 * energies.mean(axis=0)
    yield energies + np.quantile(energies, 0.7, axis=0)  # with the gaps filled in


def detect_looped(new_detector: Callable[[], ReviewDetector], energies: FloatArray) -> list[Sound] | None:
    """What a detector hears when whole cycles of the clip are played before it and after it.

    Times are the clip's, so some sounds lie outside it. None when the clip does not repeat.
    """
    frames = loop_length(energies)
    if frames is None:
        return None
    looped = np.concatenate((energies[:frames], energies, energies[-frames:]), dtype=float)
    tries = []
    for view in _views(looped):
        detector = new_detector()
        tries.append(sounds := detector.process(view) + detector.flush())
        if _followed_s(sounds) >= _FOLLOWED_SHARE * len(looped) * ENERGY_HOP_S:
            break
    else:
        sounds = tries[0]
    shift = frames * ENERGY_HOP_S
    return [replace(s, start=round(s.start - shift, 3), end=round(s.end - shift, 3)) for s in sounds]


def _followed_s(sounds: list[Sound]) -> float:
    """The time that whole beats cover, in the channel where it is longest."""
    channels = ([sound for sound in sounds if sound.channel == c] for c in {sound.channel for sound in sounds})
    return max((sum(span.end - span.s1.centre for span in spans_of(heard)) for heard in channels), default=0.0)
