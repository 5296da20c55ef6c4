"""Synthesises the ECG beside a simulated heart."""

from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray

# P, Q, R, S and T: the time from R in seconds, half the length, and the height.
_WAVES = ((-0.16, 0.06, 0.12), (-0.025, 0.015, -0.12), (0, 0.024, 1.0), (0.03, 0.022, -0.25), (0.24, 0.11, 0.3))
Q_TO_R_S = 0.04
R_TO_S1_S = 0.02  # to its start
_FULL_SCALE = 0.4


def add_beat(
    ecg: FloatArray, fs: float, r_s: float, cycle_s: float, height: float = 1, turn: float = 0, p_wave: bool = True
) -> None:
    """A `turn` of the heart's axis lifts R and S alike, and so leaves the height from one to the other as it was."""
    for offset, half, size in _WAVES[not p_wave :]:
        squeeze = min(cycle_s / 0.8, 1) ** 0.5 if abs(offset) > Q_TO_R_S else 1  # the QRS complex keeps its length
        centre, half = r_s + offset * squeeze, half * squeeze
        near = np.arange(max(int((centre - half) * fs) + 1, 0), min(int((centre + half) * fs) + 1, len(ecg)))
        turned = size + turn * (0 <= offset < Q_TO_R_S)
        ecg[near] += height * turned * np.cos(np.pi / 2 * (near / fs - centre) / half) ** 2


def ecg_at(r_peaks: Sequence[float], length: int, fs: float, *, p_waves: bool = True, seed: int = 0) -> FloatArray:
    """`length` samples of a clean lead with R waves at these times."""
    ecg = 0.005 * np.random.default_rng(seed).standard_normal(length)
    cycle_s = float(np.median(np.diff(r_peaks))) if len(r_peaks) > 1 else 1.0
    for r_s in r_peaks:
        add_beat(ecg, fs, r_s, cycle_s, p_wave=p_waves)
    return _FULL_SCALE * ecg
