"""Murmurs, extra sounds and noise, mixed into a heart whose beats are known. Training has its own generator."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import BAND_EDGES_HZ, BANDS, RATE, band_energies
from rtpcg.heart.findings.beats import Beat
from rtpcg.results import Sound
from rtpcg.simulation.heart import add_at, band_noise, valve_sound
from training.augmentation import nuisances
from training.augmentation.nuisances import Rng, log_uniform
from training.datasets import corpus

TIMINGS = ("early", "mid", "late", "holo")
RUMBLE = "rumble"  # a low diastolic murmur that fades, and swells again before S1
CONTINUOUS = "continuous"  # it swells through systole, and fades through diastole
_LOW_PITCHED = (RUMBLE, "mid", "late")  # in diastole: these come from flow through the mitral or tricuspid valve
_MARK_LAG_S = 0.015  # from a sound's peak to the centre of its mark


def _outline(rng: Rng, timing: str) -> tuple[list[float], list[float]]:
    """The corners of a murmur's outline, over a phase that runs from 0 to 1."""
    if timing == RUMBLE:
        corners = [rng.uniform(0.05, 0.2), rng.uniform(0.22, 0.4), rng.uniform(0.55, 0.85), 0.97, 1.1]
        first = rng.uniform(0.3, 1) if rng.random() < 0.75 else 0
        return corners, [0, first, first * rng.uniform(0.05, 0.6), rng.uniform(0.3 if first else 1, 1.4), 0]
    if timing == "holo":
        return [-0.1, 0.05, 0.5, 0.95, 1.1], [0, rng.uniform(0.7, 1), 1, rng.uniform(0.7, 1), 0]
    start, peak, end = {
        "early": (-0.1, rng.uniform(0, 0.2), rng.uniform(0.45, 0.7)),
        "mid": (rng.uniform(0.0, 0.25), rng.uniform(0.38, 0.6), rng.uniform(0.75, 0.98)),
        "late": (rng.uniform(0.35, 0.6), rng.uniform(0.75, 1), 1.08),
    }[timing]
    return [start, peak, end], [0, 1, 0]


def add_murmur(
    rng: Rng, signal: FloatArray, beats: Sequence[Beat], systolic: bool, timing: str, level: float | None = None
) -> FloatArray:
    """Mix in a murmur at `level` times the heart sounds, or at any level that stands clear of the background."""
    low_hz = log_uniform(rng, 50, 280) if systolic else log_uniform(rng, 30, 110 if timing in _LOW_PITCHED else 260)
    band = (low_hz, min(low_hz * rng.uniform(1.7, 4.5), 850))
    corners, heights = _outline(rng, "holo" if timing == CONTINUOUS else timing)
    outline, opening, closing = np.zeros(len(signal)), rng.uniform(0.1, 0.5), rng.uniform(0.6, 1.2)
    for s1, s2, end, *_ in beats:
        if timing == CONTINUOUS:
            times = np.arange(round((end - s1.centre) * RATE)) / RATE + s1.centre
            last = s2.centre + closing * (end - s2.centre)
            add_at(outline, np.interp(times, (s1.centre, s2.centre - 0.02, last), (opening, 1, 0)), s1.centre, RATE)
            continue
        start, stop = (s1.centre + 0.03, s2.centre - 0.04) if systolic else (s2.centre + 0.02, end - 0.05)
        along = np.linspace(-0.1, 1.1, max(round(1.2 * (stop - start) * RATE), 1))
        add_at(outline, rng.uniform(0.8, 1.2) * np.interp(along, corners, heights), start - 0.1 * (stop - start), RATE)
    noise = band_noise(rng, len(signal), band, RATE)
    if systolic and rng.random() < 0.1:  # musical
        noise = 0.4 * noise + 1.3 * np.sin(np.cumsum(1 + 0.05 * nuisances.wander(rng, len(noise), 0.05)) * low_hz / 250)
    energies, edges = band_energies().process(signal[:, None])[:, 0, :BANDS], np.array(BAND_EDGES_HZ)
    own = energies[:, (edges[1:] > band[0]) & (edges[:-1] < band[1])].sum(axis=1)
    background, sounds_in_band = np.quantile(own, (0.3, 0.95)) ** 0.5
    sounds = np.quantile(energies.sum(axis=1), 0.95) ** 0.5
    # The more beats there are, the fainter a murmur can be told from the background.
    softest = max(max(5 / len(beats) ** 0.5, 1.3) * background, 0.07 * sounds_in_band, 0.01 * sounds)
    size = log_uniform(rng, softest, max(1.8 * sounds, 1.5 * softest)) if level is None else level * sounds
    return np.asarray(signal + size * outline * noise)


def _peak_near(signal: FloatArray, sound: Sound) -> float:
    first = int(sound.start * RATE)
    return (first + int(np.abs(np.diff(signal[first : int(sound.end * RATE) + 2])).argmax())) / RATE


def add_extra_sound(rng: Rng, signal: FloatArray, beats: Sequence[Beat], kind: str, level: float) -> FloatArray:
    """Mix in an "S3", "S4", "click", "ejection_click", "opening_snap" or "split_S1", at `level` times S1 or S2."""
    peak = float(np.median([np.abs(signal[int(s.s1.start * RATE) : int(s.s2.end * RATE)]).max() for s in beats]))
    low = kind in ("S3", "S4")
    duration_s = rng.uniform(0.05, 0.09) if low else rng.uniform(0.018, 0.04)
    pitch_hz = log_uniform(rng, 28, 70) if low else rng.uniform(60, 110) if kind == "split_S1" else rng.uniform(90, 220)
    place, mixed = rng.random(), signal.copy()
    for beat in beats:
        s1, s2 = beat.s1.centre - _MARK_LAG_S, _peak_near(signal, beat.s2)
        centre = {
            "S3": s2 + 0.13 + 0.06 * place,
            "S4": beat.end - _MARK_LAG_S - 0.08 - 0.05 * place,
            "click": s1 + (0.38 + 0.34 * place) * (s2 - s1),
            "ejection_click": s1 + 0.065 + 0.025 * place,
            "opening_snap": s2 + 0.075 + 0.045 * place,
            "split_S1": s1 + 0.025 + 0.015 * place,
        }[kind]
        add_at(mixed, level * peak * valve_sound(rng, duration_s, pitch_hz, RATE), centre - 0.4 * duration_s, RATE)
    return mixed


def add_split(signal: FloatArray, beats: Sequence[Beat], apart_s: Iterable[float], level: float) -> FloatArray:
    """Cut each S2 down to its strongest 40 ms, and follow it with a copy of that at `level` times the size."""
    near, parts, window = np.zeros(len(signal)), np.zeros(len(signal)), np.hanning(round(0.04 * RATE)) ** 0.5
    for beat, apart in zip(beats, apart_s, strict=True):
        start = max(_peak_near(signal, beat.s2) - 0.02, 0)
        own = signal[round(start * RATE) :][: len(window)]
        add_at(near, np.minimum(3 * np.hanning(round(0.15 * RATE)), 1), start - 0.05, RATE)
        for size, at in ((1, start), (level, start + apart)):
            add_at(parts, size * (own - own.mean()) * window[: len(own)], at, RATE)
    return np.asarray(signal * (1 - 0.9 * near) + parts)


def rescaled(signal: FloatArray, sounds: Sequence[Sound], kind: str, gain: float) -> FloatArray:
    """With S1 or S2 softer or louder, as a diseased valve closes."""
    near = np.zeros(len(signal))
    for sound in sounds:
        if sound.kind == kind:
            add_at(near, np.hanning(round(0.14 * RATE)) ** 0.5, sound.centre - _MARK_LAG_S - 0.07, RATE)
    return np.asarray(signal * (1 + (gain - 1) * np.minimum(near, 1)))


def real_noises(data: Path, split: str, kinds: Sequence[str]) -> list[FloatArray]:
    """ESC-10's recordings of those `kinds`, if it is there."""
    table = data / "esc10" / "recordings.csv"
    rows = corpus.read_table(table) if table.exists() else []
    return [
        corpus.load(table.with_name(f"{r['name']}.flac")) for r in rows if r["split"] == split and r["kind"] in kinds
    ]


def with_noise(signal: FloatArray, noise: FloatArray, under_db: float) -> FloatArray:
    return np.asarray(signal + signal.std() * 10 ** (-under_db / 20) * nuisances.unit(noise - noise.mean()))
