"""Hearts for the detector to learn from: random simulated patients, and real ones given new rhythms and findings."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from rtpcg.arrays import FloatArray, IntArray
from rtpcg.heart.features import RATE
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE
from rtpcg.simulation.heart import add_at, murmur_sound, valve_sound
from rtpcg.simulation.heart_patients import Murmur, Patient

from .nuisances import Rng, log_uniform

_FADE = 24  # samples over which two pieces of a recording are joined
Clip = tuple[FloatArray, IntArray]  # samples, and a target for each


def runs_of(states: IntArray, state: int) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(states == state, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def random_murmur(rng: Rng) -> Murmur:
    low_hz = log_uniform(rng, 35, 200)
    return Murmur(
        "systolic" if rng.random() < 0.65 else "diastolic",
        rng.choice(("early", "mid", "late", "holo")),
        log_uniform(rng, 0.1, 1.6),
        (low_hz, low_hz * rng.uniform(2, 5)),
    )


def random_patient(rng: Rng) -> Patient:
    def sometimes(chance: float, low: float, high: float) -> float:
        return log_uniform(rng, low, high) if rng.random() < chance else 0.0

    bpm, pitch_hz = float(np.clip(log_uniform(rng, 27, 240), 30, 220)), log_uniform(rng, 35, 100)
    rhythm = rng.choice(("sinus", "premature", "fibrillation", "pauses"), p=(0.56, 0.2, 0.2, 0.04))
    return Patient(
        bpm=bpm,
        final_bpm=float(np.clip(bpm * (sometimes(0.25, 0.6, 1.6) or 1), 30, 220)),
        variation=rng.uniform(0, 0.04),
        sinus_arrhythmia=rng.uniform(0, 0.1),
        rhythm=rhythm if 40 < bpm < 160 else "sinus",
        ectopic_share=rng.uniform(0.1, 0.4),
        systole_scale=rng.uniform(0.85, 1.12),
        s1=sometimes(0.15, 0.1, 0.5) or rng.uniform(0.6, 1.2),
        s2=sometimes(0.15, 0.1, 0.5) or rng.uniform(0.5, 1.2),
        s1_hz=pitch_hz,
        s2_hz=pitch_hz * rng.uniform(1.0, 1.7),
        split_s2_ms=sometimes(0.12, 25, 70),
        s3=sometimes(0.18, 0.15, 0.8) if bpm < 140 else 0,
        s4=sometimes(0.12, 0.15, 0.6) if bpm < 140 else 0,
        click=sometimes(0.08, 0.2, 1),
        murmurs=tuple(random_murmur(rng) for _ in range(rng.choice(3, p=(0.65, 0.28, 0.07)))),
        breaths_per_minute=rng.uniform(8, 35),
        breathing=sometimes(0.6, 0.005, 0.1),
        noise=log_uniform(rng, 0.001, 0.06),
    )


def new_rhythm(rng: Rng, sound: FloatArray, states: IntArray) -> Clip:
    """Lengthen or shorten each diastole: slow hearts, fibrillation and premature beats from real sounds."""
    style = rng.choice(("slow", "irregular", "premature", "step"))
    usual = rng.uniform(1.2, 3) if style in ("slow", "step") else rng.uniform(0.9, 1.4)
    pieces, at, early = [], 0, False
    step_at, slow_first = rng.integers(len(sound) // 2), rng.random() < 0.5
    for start, end in runs_of(states, DIASTOLE):
        stretch = 1.0 if style == "step" and (start > step_at) == slow_first else usual
        if style == "irregular":
            stretch *= rng.lognormal(0, 0.45)
        elif style == "premature":
            stretch *= 1.7 if early else 1
            early = not early and rng.random() < 0.25
            stretch *= rng.uniform(0.25, 0.55) if early else 1
        span, middle = end - start, (start + end) // 2
        change = max(min(int(span * stretch), int(1.6 * RATE)), 120) - span
        if span < 160:
            continue
        if change < 0:
            pieces.append(np.arange(at, middle + change // 2))
            at = middle - change // 2
        else:  # go back and forth over the quiet middle
            reach = span // 4
            swing = np.abs((np.arange(change) + 3 * reach) % (4 * reach) - 2 * reach) - reach
            pieces.append(np.concatenate((np.arange(at, middle), middle + swing)))
            at = middle
    pieces.append(np.arange(at, len(sound)))
    order = np.concatenate(pieces)
    joined, fade, position = sound[order], np.linspace(0, 1, _FADE), 0
    for before, after in pairwise(pieces):
        position += len(before)
        if len(before) and len(after) > _FADE:
            carried_on = sound[before[-1] + 1 : before[-1] + 1 + _FADE]
            joined[position : position + _FADE] += (1 - fade) * (carried_on - sound[after[:_FADE]])
    return joined, states[order]


def new_findings(rng: Rng, sound: FloatArray, states: IntArray) -> FloatArray:
    """Change the balance of S1 and S2, and add murmurs and gallops."""
    if rng.random() < 0.4:
        gain = np.ones(len(sound))
        for state in (S1, S2):
            gain[states == state] = log_uniform(rng, 0.4, 2.5)
        sound = sound * uniform_filter1d(gain, 50)
    peak = float(np.quantile(np.abs(sound[::4]), 0.99))
    if rng.random() < 0.15:
        murmur = random_murmur(rng)
        for start, end in runs_of(states, SYSTOLE if murmur.phase == "systolic" else DIASTOLE):
            added = murmur_sound(rng, murmur, (end - start) / RATE + 0.04, RATE)
            add_at(sound, 0.7 * peak * added, start / RATE - 0.03, RATE)
    if rng.random() < 0.1:
        third, pitch_hz, level = rng.random() < 0.6, rng.uniform(28, 60), peak * rng.uniform(0.2, 0.8)
        gap_s = rng.uniform(0.02, 0.09)
        for start, end in runs_of(states, DIASTOLE):
            if end - start > 0.22 * RATE:
                time = start / RATE + gap_s if third else end / RATE - 0.06 - gap_s / 3
                add_at(sound, level * valve_sound(rng, 0.07, pitch_hz, RATE), time, RATE)
    return sound


def unusual(rng: Rng, patient: Patient) -> Patient:
    """Beyond the data sets: a short systole, and sharp, high sounds."""
    pitch = log_uniform(rng, 1, 2.5)
    scale = rng.uniform(0.68, 1.15) if max(patient.bpm, patient.final_bpm or 0) < 120 else patient.systole_scale
    return replace(patient, systole_scale=scale, s1_hz=pitch * patient.s1_hz, s2_hz=pitch * patient.s2_hz)


def as_taught(rng: Rng, sound: FloatArray, states: IntArray) -> FloatArray:
    """A valve lesion as a teaching recording has it: the gaps cleaned, and the murmur as loud as the sounds."""
    sound = sound * uniform_filter1d(np.where((states == S1) | (states == S2), 1, log_uniform(rng, 0.03, 1)), 50)
    peak, lesion = float(np.quantile(np.abs(sound[::4]), 0.99)), rng.choice(("systolic", "diastolic", "stenosis"))
    murmur = replace(random_murmur(rng), level=log_uniform(rng, 0.3, 2))
    if lesion != "stenosis":
        for start, end in runs_of(states, SYSTOLE if lesion == "systolic" else DIASTOLE):
            add_at(
                sound, peak * murmur_sound(rng, murmur, (end - start) / RATE + 0.04, RATE), start / RATE - 0.03, RATE
            )
        return sound
    # A narrow mitral valve: a snap after S2, a rumble, and a swell that runs into the next S1.
    snap, snap_hz = rng.uniform(0.3, 1) * (rng.random() < 0.6), rng.uniform(70, 200)
    low_hz, swell_s = rng.uniform(35, 120), rng.uniform(0.1, 0.3) * (rng.random() < 0.75)
    rumble = Murmur("diastolic", rng.choice(("early", "mid", "holo")), log_uniform(rng, 0.1, 1), (low_hz, 2.5 * low_hz))
    swell = replace(rumble, timing="late", level=murmur.level)
    for first, last in (run for run in runs_of(states, DIASTOLE) if run[1] - run[0] > 0.2 * RATE):
        start_s, end_s = first / RATE, last / RATE
        add_at(sound, snap * peak * valve_sound(rng, 0.04, snap_hz, RATE), start_s, RATE)
        add_at(sound, peak * murmur_sound(rng, rumble, end_s - start_s - 0.05, RATE), start_s + 0.05, RATE)
        if length := min(2 * swell_s, end_s - start_s):
            add_at(sound, peak * murmur_sound(rng, swell, length + 0.03, RATE), end_s - length, RATE)
    return sound
