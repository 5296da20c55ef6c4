"""ECGs whose timing or breathing is known, for tests and benchmarks."""

import numpy as np
import scipy

from rtpcg.arrays import FloatArray
from rtpcg.simulation.ecg import Q_TO_R_S, add_beat, ecg_at


def timed_pair(seconds: float, fs: int, bpm: float, emat_ms: float, qs2_ms: float, *, seed: int = 0) -> FloatArray:
    """Sound and ECG, shaped (samples, 2). S1 and S2 are even bursts that peak exactly so long after each Q begins."""
    rng, time = np.random.default_rng(seed), np.arange(round(seconds * fs)) / fs
    onsets = 0.4 + np.cumsum(np.append(0, rng.normal(60 / bpm, 0.01, int((seconds - 1) * bpm / 60))))
    sound = np.zeros(len(time))
    for after_ms, pitch_hz, width_s in ((emat_ms, 55, 0.018), (qs2_ms, 80, 0.013)):
        for centre in onsets + after_ms / 1000:
            burst = np.exp(-0.5 * ((time - centre) / width_s) ** 2)
            sound += 0.25 * burst * np.sin(2 * np.pi * (pitch_hz * time + rng.random()))
    return np.column_stack((sound, ecg_at((onsets + Q_TO_R_S).tolist(), len(time), fs, seed=seed)))


def simulate_ecg(
    seconds: float = 60,
    fs: float = 250,
    *,
    bpm: float = 75,
    breaths: float = 15,
    height_swing: float = 0.1,
    interval_swing: float = 0.04,
    axis_swing: float = 0.0,
    unrest: float = 0.005,
    noise: float = 0.01,
    premature: float = 0.0,
    seed: int = 0,
) -> tuple[FloatArray, FloatArray]:
    """The ECG and the times of its R peaks. `unrest` scales the variability that does not come from breathing."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * fs)) / fs
    ecg = noise * rng.standard_normal(len(time)) + 0.2 * np.sin(2 * np.pi * 0.05 * time)
    # Slow drifts of the height, the interval and the pace of breathing; and a Mayer wave near 0.1 Hz.
    drifts = scipy.signal.lfilter([0.4], [1, -0.9], rng.standard_normal((4, round(seconds * bpm / 25) + 2)))
    peaks: list[float] = []
    now, angle, pause = 0.4, 0.0, 0.0
    while now < seconds - 0.3:
        height_drift, interval_drift, pace_drift, axis_drift = drifts[:, len(peaks)]
        breath = np.sin(angle) + 0.25 * np.sin(2 * angle)
        height = 1 + height_swing * breath + unrest * (height_drift + rng.standard_normal())
        add_beat(ecg, fs, now, 60 / bpm, height, axis_swing * breath + unrest * axis_drift / 2)
        peaks.append(now)
        wander = interval_drift + 0.5 * np.sin(0.6 * now + interval_drift) + 0.4 * rng.standard_normal()
        early = 0.3 * (not pause and rng.random() < premature)
        step, pause = 60 / bpm * (1 + interval_swing * breath + unrest * wander + pause - early), early
        now, angle = now + step, angle + 2 * np.pi * breaths / 60 * step * (1 + 3 * unrest * pace_drift)
    return ecg, np.array(peaks)
