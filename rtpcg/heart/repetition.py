"""Splits a stretch of sound into what repeats with the cycle, which is the patient, and what does not."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..results import LONGEST_CYCLE_S, Sound
from .features import BANDS, ENERGY_HOP_S

# 20 to 70, 70 to 140, 140 to 260 and 260 to 470 Hz; then 20 to 350 Hz, for the SNR.
_GROUPS = np.array(
    [[low <= band < high for low, high in ((0, 3), (3, 5), (5, 7), (7, 9), (0, 8))] for band in range(BANDS)], float
)
_BEFORE_S, _AFTER_S = 0.05, 0.07  # of a sound's centre; the low bands ring
_THIRDS = np.linspace(0, 1, 4)
_EMPTY = 1e-6  # of the whole power: a band with less holds only rounding noise
_STEADY = 0.5  # dB squared: no cell repeats better, so a noiseless band does not outweigh the rest
_MAX_SNR_DB = 60.0


class Repetition(NamedTuple):
    """Each beat is cut into eight cells: its two sounds, and the thirds of systole and of diastole."""

    snr_db: float = 0.0  # the loudest cell of the usual beat, over the mean of the quietest
    best_db: float = 0.0  # how far the cells differ within a beat against between beats, in the best band
    mean_db: float = 0.0  # and in all
    scatter_db: float = 0.0  # of a cell from beat to beat
    burst_db: float = 0.0  # the loudest cell of all, over the loudest of the usual beat
    contrast_db: float = 0.0  # as `snr_db`, in the best band
    followed: float = 0.0  # the share of the time between the first and last sound in which they come in turn


def repetition_of(sounds: Sequence[Sound], energies: FloatArray, start: float) -> Repetition:
    """Of the (frames, bands) `energies` that begin at `start`. The cells stretch with each beat, in any rhythm."""
    phases = sorted(
        (first.kind, first.centre - start, second.centre - start)
        for first, second in pairwise(sounds)
        if first.kind != second.kind and second.centre - first.centre < LONGEST_CYCLE_S
    )
    if not phases or not len(energies):
        return Repetition()
    begins, ends = np.array([phase[1:] for phase in phases]).T[:, :, None]
    gaps = np.maximum(ends - begins - _BEFORE_S - _AFTER_S, 0)
    times = np.hstack((begins - _BEFORE_S, begins + _AFTER_S + gaps * _THIRDS))
    edges = np.rint(times / ENERGY_HOP_S).astype(int)
    firsts = np.minimum(np.maximum(edges[:, :-1], 0), len(energies) - 1)
    lasts = np.minimum(np.maximum(edges[:, 1:], firsts + 1), len(energies))
    sums = np.zeros((len(energies) + 1, _GROUPS.shape[1]))
    np.cumsum(energies @ _GROUPS, axis=0, out=sums[1:])
    floor = _EMPTY * sums[-1, -1] / len(energies) + 1e-30
    cells = 10 * np.log10((sums[lasts] - sums[firsts]) / (lasts - firsts)[:, :, None] + floor)  # phases, 4, groups

    systoles = sum(phase[0] == "S1" for phase in phases)
    kinds = [kind for kind in (cells[:systoles], cells[systoles:]) if len(kind)]
    means = [kind.sum(axis=0) / len(kind) for kind in kinds]
    strays = np.concatenate([kind - mean for kind, mean in zip(kinds, means, strict=True)])
    between = (strays**2).sum(axis=(0, 1))[:-1] / (4 * max(len(cells) - len(kinds), 1)) + _STEADY
    usual = np.concatenate(means)
    loudest, contrasts = usual.max(axis=0), np.ptp(usual, axis=0)
    ratios = 10 * np.log10(usual[:, :-1].var(axis=0) / between + 0.1)
    return Repetition(
        snr_db=min(contrasts.item(-1), _MAX_SNR_DB),
        best_db=max(ratios.tolist()),
        mean_db=sum(ratios.tolist()) / len(ratios),
        scatter_db=math.sqrt(sum(between.tolist()) / len(between)),
        burst_db=float(cells[:, :, -1].max() - loudest[-1]),
        contrast_db=min(max(contrasts.tolist()), _MAX_SNR_DB),
        followed=sum(end - begin for _, begin, end in phases) / max(sounds[-1].centre - sounds[0].centre, 1e-3),
    )
