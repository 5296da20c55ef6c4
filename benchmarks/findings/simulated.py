"""The findings on simulated hearts, mixed with real background at 15 dB SNR."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtpcg.analysis import Analysis, analyze
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.results import DIASTOLE
from rtpcg.simulation.heart import add_at, simulate
from rtpcg.simulation.heart_patients import Murmur, Patient
from training.augmentation import nuisances
from training.augmentation.nuisances import Rng
from training.datasets import corpus
from training.murmur.cases import circor_cases

from ..pages import table
from .figures import share

_CASES, _SECONDS, _SNR_DB = 40, 15, 15.0
_BACKGROUNDS = 10  # of each kind
_PIECE_S = 0.16
_Case = tuple[Callable[[Rng, Patient], Patient], Callable[[Analysis, Patient], bool]]


def _between_beats(recording: corpus.Recording) -> FloatArray | None:
    """What a stethoscope hears on a chest, less the heart: the middles of the diastoles, faded into each other."""
    middles = [(a + b) / 2 for a, b, state in recording.labels if state == DIASTOLE and b - a > _PIECE_S + 0.12]
    if len(middles) < 20:
        return None
    signal, fade = corpus.load(recording.path), np.sqrt(np.hanning(round(_PIECE_S * RATE)))
    joined = np.zeros(len(middles) * len(fade) // 2)
    for number, middle in enumerate(middles):
        add_at(joined, signal[round((middle - _PIECE_S / 2) * RATE) :][: len(fade)] * fade, number * _PIECE_S / 2, RATE)
    return joined


def _backgrounds(data: Path, split: str) -> list[FloatArray]:
    quiet = {case.path for case in circor_cases(data) if case.target.present == 0}
    chests = (_between_beats(r) for r in corpus.circor(data) if r.split == split and r.path in quiet)
    lungs = (corpus.load(r.path) for r in corpus.lungs(data) if r.split == split)
    kinds = ((s for s in chests if s is not None), (s for s in lungs if not nuisances.has_pulse(s)))
    return [sound for kind in kinds for sound, _ in zip(kind, range(_BACKGROUNDS), strict=False)]


def _extra(kind: str, field: str) -> _Case:
    return (
        lambda rng, patient: replace(patient, **{field: rng.uniform(0.25, 0.6)}),
        lambda result, _: kind in (result.extra_sounds or ()),
    )


def _murmur(phase: str) -> _Case:
    def change(rng: Rng, patient: Patient) -> Patient:
        low_hz, timing = nuisances.log_uniform(rng, 50, 220), rng.choice(("early", "mid", "late", "holo"))
        murmur = Murmur(phase, timing, rng.uniform(0.25, 0.7), (low_hz, 3 * low_hz))  # type: ignore[arg-type]
        return replace(patient, murmurs=(murmur,))

    return change, lambda result, _: result.murmur.phase == phase


_SIMULATED: dict[str, _Case] = {
    "S3": _extra("S3", "s3"),
    "S4": _extra("S4", "s4"),
    "Click": _extra("click", "click"),
    "Split S2 of 35 to 80 ms, measured to 10 ms": (
        lambda rng, patient: replace(patient, split_s2_ms=rng.uniform(35, 80)),
        lambda result, patient: abs((result.split_s2_ms or 0) - patient.split_s2_ms) <= 10,
    ),
    "Systolic murmur": _murmur("systolic"),
    "Diastolic murmur": _murmur("diastolic"),
    "Premature beats": (
        lambda _, patient: replace(patient, rhythm="premature", ectopic_share=0.25),
        lambda result, _: result.rhythm == "premature_beats",
    ),
    "Irregularly irregular": (
        lambda _, patient: replace(patient, rhythm="fibrillation"),
        lambda result, _: result.rhythm == "irregular",
    ),
    "Normal": (lambda _, patient: patient, lambda result, _: result.category == "normal"),
}


def simulated(data: Path, split: str) -> str:
    rng, backgrounds = np.random.default_rng(int(split == "test")), _backgrounds(data, split)
    rows = []
    for name, (change, is_right) in _SIMULATED.items():
        rights, doubled = [], 0
        for number in range(_CASES):
            pitch_hz = rng.uniform(45, 70)
            plain = Patient(bpm=rng.uniform(50, 110), s1_hz=pitch_hz, s2_hz=1.45 * pitch_hz, noise=0, breathing=0)
            patient = change(rng, plain)
            heart = simulate(patient, _SECONDS, seed=int(rng.integers(2**31)), sample_rate=RATE).samples
            noise = nuisances.unit(nuisances.excerpt(rng, backgrounds[number % len(backgrounds)], len(heart)))
            result = analyze(heart + heart.std() * 10 ** (-_SNR_DB / 20) * noise, RATE)
            rights.append(is_right(result, patient))
            doubled += (result.heart_rate or 0) > 1.5 * patient.bpm
        rows.append((name, share(rights), doubled))
    return table(("Simulated case", "Named rightly", "Rate too high by half or more"), rows)
