"""A synthetic ECG whose breathing is known."""

import numpy as np
from scipy.signal import lfilter

from rtpcg.arrays import FloatArray

# P, Q, R, S and T: the time from R in seconds, the width and the height.
_WAVES = ((-0.16, 0.025, 0.12), (-0.03, 0.008, -0.1), (0, 0.011, 1.0), (0.03, 0.01, -0.25), (0.24, 0.045, 0.3))


def simulate_ecg(
    seconds: float = 60,
    fs: float = 250,
    *,
    bpm: float = 75,
    breaths: float = 15,
    height_swing: float = 0.1,
    interval_swing: float = 0.04,
    unrest: float = 0.005,
    noise: float = 0.01,
    premature: float = 0.0,
    seed: int = 0,
) -> tuple[FloatArray, FloatArray]:
    """The ECG and the times of its R peaks. `unrest` sizes the changes that do not come from breathing."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * fs)) / fs
    ecg = noise * rng.standard_normal(len(time)) + 0.2 * np.sin(2 * np.pi * 0.05 * time)
    # Slow drifts of the height, the interval and the pace of breathing; and a Mayer wave near 0.1 Hz.
    drifts = lfilter([0.4], [1, -0.9], rng.standard_normal((3, round(seconds * bpm / 25) + 2)))
    peaks: list[float] = []
    now, angle, pause = 0.4, 0.0, 0.0
    while now < seconds - 0.3:
        height_drift, interval_drift, pace_drift = drifts[:, len(peaks)]
        breath = np.sin(angle) + 0.25 * np.sin(2 * angle)
        height = 1 + height_swing * breath + unrest * (height_drift + rng.standard_normal())
        near = slice(max(round((now - 0.3) * fs), 0), round((now + 0.5) * fs))
        for offset, width, size in _WAVES:
            shift = offset * min(75 / bpm, 1) ** 0.5
            ecg[near] += height * size * np.exp(-0.5 * ((time[near] - now - shift) / width) ** 2)
        peaks.append(now)
        wander = interval_drift + 0.5 * np.sin(0.6 * now + interval_drift) + 0.4 * rng.standard_normal()
        early = 0.3 * (not pause and rng.random() < premature)
        step, pause = 60 / bpm * (1 + interval_swing * breath + unrest * wander + pause - early), early
        now, angle = now + step, angle + 2 * np.pi * breaths / 60 * step * (1 + 3 * unrest * pace_drift)
    return ecg, np.array(peaks)
