"""Examples for the murmur model: real recordings, and the same with other murmurs, tempos, noise and stethoscopes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

from rtpcg.arrays import FloatArray
from rtpcg.heart.detection.detector import ReviewDetector
from rtpcg.heart.features import RATE, band_energies
from rtpcg.heart.findings.beats import Span, Summary, beat_of, last_span, spans_of, summarise
from rtpcg.heart.findings.short_clip import SHORT_CLIP_S, detect_looped
from rtpcg.results import Sound
from rtpcg.simulation.heart import simulate

from ..augmentation import devices, nuisances
from ..augmentation.hearts import random_patient
from ..augmentation.nuisances import Rng, log_uniform
from .additions import (
    CONTINUOUS,
    RUMBLE,
    TIMINGS,
    add_extra_sound,
    add_murmur,
    add_split,
    cleaned,
    rescaled,
    with_noise,
)
from .cases import MASKED, Target

Examples = dict[str, NDArray[Any]]
Heart = tuple[FloatArray, list[Sound]]

_EXTRA_SOUNDS = ("S3", "S4", "click", "click", "ejection_click", "opening_snap", "split_S1")
_MARK_SHIFT_S = 0.008  # another detector, or a user, puts its marks about this far from ours


def detect(signal: FloatArray) -> list[Sound]:
    energies, duration = band_energies().process(signal[:, None]), len(signal) / RATE
    if duration < SHORT_CLIP_S and (looped := detect_looped(ReviewDetector, energies)):
        return [sound for sound in looped if 0 <= sound.centre < duration]
    detector = ReviewDetector()
    return detector.process(energies) + detector.flush()


def summary_of(signal: FloatArray, sounds: Sequence[Sound]) -> Summary | None:
    energies = band_energies().process(signal[:, None])[:, 0]
    spans = spans_of(sounds) + last_span(sounds, len(signal) / RATE)
    return summarise([beat_of(span, signal, energies) for span in spans]) if spans else None


def _with_murmurs(rng: Rng, signal: FloatArray, spans: Sequence[Span]) -> tuple[FloatArray, Target]:
    choice = rng.random()
    if choice < 0.07:
        return add_murmur(rng, signal, spans, True, CONTINUOUS), Target(1, MASKED, 1, 1)
    if choice < 0.3:  # what a narrow mitral valve adds: a loud S1, a snap after S2, and a rumble
        signal = add_murmur(rng, signal, spans, False, RUMBLE)
        if rng.random() < 0.7:
            signal = add_extra_sound(rng, signal, spans, "opening_snap", rng.uniform(0.3, 1))
        return rescaled(signal, [span.s1 for span in spans], "S1", log_uniform(rng, 1, 2)), Target(1, MASKED, 0, 1)
    phases = ((True, False), (False, True), (True, True))[rng.choice(3, p=(0.45, 0.28, 0.27))]
    timings = ((False, str(rng.choice(TIMINGS, p=(0.55, 0.2, 0.15, 0.1)))), (True, str(rng.choice(TIMINGS))))
    plain = signal
    for systolic, timing in timings:
        if phases[not systolic]:
            signal = signal + add_murmur(rng, plain, spans, systolic, timing) - plain
    return signal, Target(1, MASKED, *phases)


def _crop(rng: Rng, signal: FloatArray, sounds: Sequence[Sound], seconds: float) -> Heart:
    """A stretch that begins just before a beat, at another tempo: children's hearts slower, and adults' faster."""
    spans = spans_of(sounds)
    early = [span for span in spans if span.s1.start + seconds < len(signal) / RATE] or spans[:1]
    first = max(round((early[rng.integers(len(early))].s1.start - rng.uniform(0, 0.1)) * RATE), 0)
    cycle = float(np.median([span.end - span.s1.centre for span in spans]))
    tenths = 10 if rng.random() < 0.45 else int(rng.integers(*((9, 15) if cycle < 0.7 else (7, 12))))
    piece = resample_poly(signal[first : first + int(seconds * RATE * 10 / tenths)], tenths, 10)
    origin, scale = first / RATE, tenths / 10
    shifts = {kind: rng.normal(0, _MARK_SHIFT_S) - origin for kind in ("S1", "S2")}
    moved = [replace(s, start=(s.start + shifts[s.kind]) * scale, end=(s.end + shifts[s.kind]) * scale) for s in sounds]
    return piece, [sound for sound in moved if sound.start >= 0 and sound.end <= len(piece) / RATE - 0.01]


def _buried(rng: Rng, signal: FloatArray, sounds: Sequence[Sound], spans: Sequence[Span], target: Target) -> FloatArray:
    murmur: FloatArray | float = 0.0
    if target.systolic == 1:
        timing = str(rng.choice(("mid", "holo")))
        murmur = add_murmur(rng, signal, spans, True, timing, log_uniform(rng, 0.3, 2)) - signal
    for kind in ("S1", "S2"):
        signal = rescaled(signal, sounds, kind, log_uniform(rng, 0.05, 0.5))
    return signal + murmur


def any_noise(rng: Rng, length: int, noises: Sequence[FloatArray]) -> FloatArray:
    choice = rng.random()
    if choice < 0.45 and noises:
        return nuisances.excerpt(rng, noises[int(rng.integers(len(noises)))], length)
    return rng.standard_normal(length) if choice < 0.7 else nuisances.noise(rng, length)


def variant(
    rng: Rng, signal: FloatArray, sounds: Sequence[Sound], target: Target, noises: Sequence[FloatArray]
) -> tuple[Summary, Target] | None:
    """One altered copy of a recording that holds some beats."""
    short = rng.random() < 0.25
    signal, sounds = _crop(rng, signal - signal.mean(), sounds, rng.uniform(2.2, 4) if short else rng.uniform(5, 16))
    spans = spans_of(sounds) + last_span(sounds, len(signal) / RATE + 1)
    if not spans:
        return None
    heard = target
    if (target.present, target.systolic, target.diastolic) == (1, 1, 0) and rng.random() < 0.15:
        signal, target = (
            add_murmur(rng, signal, spans, False, str(rng.choice(("early", RUMBLE)))),
            Target(1, MASKED, 1, 1),
        )
    if target.present == 0 and rng.random() < 0.18:
        signal, target = cleaned(rng, signal, sounds), Target()
    if target.present == 0 and rng.random() < 0.36:
        signal, target = _with_murmurs(rng, signal, spans)
    if rng.random() < (0.15 if target.present == 1 else 0.05):
        signal = rescaled(signal, sounds, str(rng.choice(("S1", "S2"))), rng.uniform(0.2, 0.6))
    elif target.present == 1 and rng.random() < 0.12:  # the murmur buries both sounds
        signal = _buried(rng, signal, sounds, spans, target)
        target = target._replace(grade_2=MASKED, grade_3=MASKED)
    elif rng.random() < 0.1:
        apart_s = rng.normal(rng.uniform(0.03, 0.08), 0.004, len(spans))
        signal = add_split(signal, spans, apart_s, rng.uniform(0.4, 1))
    if rng.random() < 0.25:
        signal = add_extra_sound(rng, signal, spans, str(rng.choice(_EXTRA_SOUNDS)), log_uniform(rng, 0.12, 1))
    if target == heard and rng.random() < 0.25:
        signal = with_noise(signal, any_noise(rng, len(signal), noises), rng.uniform(5, 25))
        target = target._replace(unclear=MASKED)
    if rng.random() < 0.5:
        signal, target = devices.random_device(rng, signal), target._replace(unclear=MASKED)
    elif rng.random() < 0.5:
        signal = devices.colour(rng, signal)
    if target.present == 0 and rng.random() < 0.05:  # a low sample rate, whose sharp edge rings
        divisor = int(rng.choice((3, 4, 6, 8)))
        signal = resample_poly(resample_poly(signal, 1, divisor), divisor, 1)[: len(signal)]
        target = target._replace(unclear=MASKED)
    if short and rng.random() < 0.4:  # with the detector's own mistakes
        sounds, target = detect(signal), Target(target.present, exchanged=MASKED)
    elif target.exchanged != MASKED and rng.random() < 0.08:
        sounds = [replace(sound, kind="S2" if sound.kind == "S1" else "S1") for sound in sounds]
        target = Target(target.present, MASKED, target.diastolic, target.systolic, exchanged=1)
    summary = summary_of(signal, sounds)
    return None if summary is None else (summary, target)


def simulated(rng: Rng) -> Heart:
    """A heart without a murmur, from a wider range of rates and quieter rooms than the recordings have."""
    patient = replace(random_patient(rng), murmurs=(), systole_scale=rng.uniform(0.7, 1.15))
    if rng.random() < 0.25:  # where the sounds' tails fill the gaps
        patient = replace(patient, bpm=rng.uniform(110, 180), final_bpm=None)
    if rng.random() < 0.4:  # as clean as a teaching recording
        patient = replace(patient, noise=log_uniform(rng, 0.0002, 0.005), breathing=0.0)
    signal = simulate(patient, 12, seed=int(rng.integers(2**31)), sample_rate=RATE).samples
    return signal, detect(signal)
