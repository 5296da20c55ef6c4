"""Examples for the murmur model: real recordings, and the same with other murmurs, tempos and stethoscopes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

from rtpcg.arrays import FloatArray
from rtpcg.heart.detection.detector import ReviewDetector
from rtpcg.heart.features import BAND_EDGES_HZ, RATE, band_energies
from rtpcg.heart.findings.beats import Span, beat_of, last_span, spans_of, summarise
from rtpcg.heart.findings.murmur import TIMINGS
from rtpcg.heart.findings.murmur_model import features
from rtpcg.heart.findings.short_clip import SHORT_CLIP_S, detect_looped
from rtpcg.results import Sound
from rtpcg.simulation.heart import add_at, band_noise, simulate, valve_sound

from ..augmentation import devices, nuisances
from ..augmentation.hearts import random_patient
from ..augmentation.nuisances import Rng, log_uniform
from ..datasets import corpus

MASKED = -1
FOLDS = 5
RUMBLE = "rumble"  # a low diastolic murmur that fades, and swells again before S1
Examples = dict[str, NDArray[Any]]
_LONGEST_S = 40
_MANIKIN_MURMURS = {"ESM": (1, 0, 0), "MSM": (1, 0, 1), "LSM": (1, 0, 2), "LDM": (0, 1, MASKED)}


class Target(NamedTuple):
    """What the model should say. MASKED is not known; a timing is an index into TIMINGS."""

    present: int = 0
    unclear: int = MASKED
    systolic: int = 0
    diastolic: int = 0
    systolic_timing: int = MASKED
    diastolic_timing: int = MASKED


@dataclass(frozen=True)
class Case:
    path: Path
    source: str  # "circor", "cinc2016" or "manikin"
    person: str
    split: str
    target: Target
    patient: dict[str, str]  # CirCor's row


def _circor_target(patient: dict[str, str], site: str) -> Target:
    if patient["Murmur"] == "Absent":
        return Target(unclear=0)
    if patient["Murmur"] == "Unknown":
        return Target(MASKED, 1, MASKED, MASKED)
    if site not in patient["Murmur locations"].split("+"):
        return Target(MASKED, 0, MASKED, MASKED)
    systolic, diastolic = (
        next((k for k, timing in enumerate(TIMINGS) if patient[column].lower().startswith(timing)), MASKED)
        for column in ("Systolic murmur timing", "Diastolic murmur timing")
    )
    return Target(1, 0, int(systolic != MASKED), int(diastolic != MASKED), systolic, diastolic)


def circor_cases(data: Path) -> list[Case]:
    table = next(p for name in ("patients.csv", "training_data.csv") if (p := data / "circor" / name).exists())
    patients = {row["Patient ID"]: row for row in corpus.read_table(table)}
    cases = []
    for recording in corpus.circor(data):
        number, site = recording.name.split("_")[:2]
        patient = patients[number]
        person = min((i for i in (number, patient["Additional ID"].removesuffix(".0")) if i.isdigit()), key=int)
        cases.append(Case(recording.path, "circor", person, recording.split, _circor_target(patient, site), patient))
    return cases


def adult_cases(data: Path) -> list[Case]:
    """The 2016 Challenge's normal recordings. Its abnormal ones do not say whether they hold a murmur."""
    folder = data / "cinc2016"
    if (folder / "recordings.csv").exists():
        normal = {row["name"] for row in corpus.read_table(folder / "recordings.csv") if row["abnormal"] == "0"}
    else:
        lines = (line for table in folder.rglob("REFERENCE.csv") for line in table.read_text().split())
        normal = {line.split(",")[0] for line in lines if line.endswith(",-1")}
    recordings = (r for r in corpus.cinc2016(data) if r.usable and r.name in normal)
    return [Case(r.path, "cinc2016", r.name, r.split, Target(), {}) for r in recordings]


def manikin_cases(data: Path) -> list[Case]:
    """One sound recurs at several sites, so each kind of sound counts as one person."""
    cases = []
    for path in sorted(p for p in (data / "hls-cmds" / "HS").glob("*") if p.suffix in (".wav", ".flac")):
        kind = path.stem.split("_")[1]
        murmur = _MANIKIN_MURMURS.get(kind)
        target = Target(1, MASKED, *murmur) if murmur else Target()
        cases.append(Case(path, "manikin", kind, "train", target, {}))
    return cases


def load(case: Case) -> FloatArray:
    return corpus.load(case.path)[: _LONGEST_S * RATE]


def detect(signal: FloatArray) -> list[Sound]:
    energies, duration = band_energies().process(signal[:, None]), len(signal) / RATE
    if duration < SHORT_CLIP_S and (looped := detect_looped(ReviewDetector, energies)):
        return [sound for sound in looped if 0 <= sound.centre < duration]
    detector = ReviewDetector()
    return detector.process(energies) + detector.flush()


def features_of(signal: FloatArray, sounds: Sequence[Sound]) -> FloatArray | None:
    energies = band_energies().process(signal[:, None])[:, 0]
    spans = spans_of(sounds) + last_span(sounds, len(signal) / RATE)
    return features(*summarise([beat_of(span, signal, energies) for span in spans])) if spans else None


def _murmur_shape(rng: Rng, timing: str) -> tuple[list[float], list[float]]:
    """The corners of a murmur's outline, over a phase that runs from 0 to 1."""
    if timing == RUMBLE:
        corners = [rng.uniform(0.05, 0.2), rng.uniform(0.22, 0.4), rng.uniform(0.55, 0.8), 0.97, 1.1]
        return corners, [0, rng.uniform(0.3, 1), rng.uniform(0.05, 0.5), rng.uniform(0.3, 1.4), 0]
    if timing == "holo":
        return [-0.1, 0.05, 0.5, 0.95, 1.1], [0, rng.uniform(0.6, 1), 1, rng.uniform(0.6, 1), 0]
    start, peak, end = {
        "early": (-0.1, rng.uniform(0, 0.2), rng.uniform(0.45, 0.7)),
        "mid": (rng.uniform(0.05, 0.25), rng.uniform(0.38, 0.6), rng.uniform(0.75, 0.98)),
        "late": (rng.uniform(0.35, 0.6), rng.uniform(0.75, 1), 1.08),
    }[timing]
    return [start, peak, end], [0, 1, 0]


def add_murmur(rng: Rng, signal: FloatArray, spans: Sequence[Span], systolic: bool, timing: str) -> FloatArray:
    """Mix in a murmur that stands clear of the background in its own band."""
    low_hz = log_uniform(rng, 50, 280) if systolic else log_uniform(rng, 30, 120 if timing == RUMBLE else 260)
    band = (low_hz, min(low_hz * rng.uniform(1.7, 4.5), 850))
    corners, heights = _murmur_shape(rng, timing)
    outline = np.zeros(len(signal))
    for s1, s2, end, *_ in spans:
        start, stop = (s1.centre + 0.04, s2.centre - 0.035) if systolic else (s2.centre + 0.035, end - 0.04)
        along = np.linspace(-0.1, 1.1, round(1.2 * (stop - start) * RATE))
        add_at(outline, rng.uniform(0.8, 1.2) * np.interp(along, corners, heights), start - 0.1 * (stop - start), RATE)
    noise = band_noise(rng, len(signal), band, RATE)
    if systolic and rng.random() < 0.1:  # musical
        noise = 0.4 * noise + 1.3 * np.sin(np.cumsum(1 + 0.05 * nuisances.wander(rng, len(noise), 0.05)) * low_hz / 250)
    energies = band_energies().process(signal[:, None])[:, 0]
    edges = np.array(BAND_EDGES_HZ)
    background = np.quantile(energies[:, (edges[1:] > band[0]) & (edges[:-1] < band[1])].sum(axis=1), 0.4) ** 0.5
    sounds = np.quantile(energies.sum(axis=1), 0.95) ** 0.5
    softest = max(2.5 * background, 0.05 * sounds)
    return np.asarray(signal + log_uniform(rng, softest, max(1.8 * sounds, 1.5 * softest)) * outline * noise)


def add_extra_sound(rng: Rng, signal: FloatArray, spans: Sequence[Span], kind: str, level: float) -> FloatArray:
    """Mix in an "S3", an "S4", a "click", a "snap" or a "split_S2", at `level` times the peak of S1 or S2."""
    peak = float(np.median([np.abs(signal[int(s.s1.start * RATE) : int(s.s2.end * RATE)]).max() for s in spans]))
    low = kind in ("S3", "S4")
    duration_s = rng.uniform(0.05, 0.08) if low else rng.uniform(0.018, 0.04)
    pitch_hz = log_uniform(rng, 28, 90) if low else rng.uniform(80, 220)
    place = rng.random()
    signal = signal.copy()
    for s1, s2, end, *_ in spans:
        centre = {
            "S3": s2.centre + 0.12 + 0.07 * place,
            "S4": end - 0.09 - 0.05 * place,
            "click": s1.centre + (0.38 + 0.3 * place) * (s2.centre - s1.centre),
            "snap": s2.centre + 0.06 + 0.06 * place,
            "split_S2": s2.centre + 0.035 + 0.04 * place,
        }[kind]
        add_at(signal, level * peak * valve_sound(rng, duration_s, pitch_hz, RATE), centre - 0.4 * duration_s, RATE)
    return signal


def with_rumble(rng: Rng, signal: FloatArray, spans: Sequence[Span]) -> FloatArray:
    """What a narrow mitral valve adds: a rumble, often after a snap that follows S2."""
    if rng.random() < 0.6:
        signal = add_extra_sound(rng, signal, spans, "snap", rng.uniform(0.3, 1))
    return add_murmur(rng, signal, spans, False, RUMBLE)


def cleaned(rng: Rng, signal: FloatArray, sounds: Sequence[Sound]) -> FloatArray:
    """With the gaps turned far down, as in a teaching recording."""
    gain = np.zeros(len(signal))
    for sound in sounds:
        add_at(gain, np.hanning(round((sound.end - sound.start + 0.1) * RATE)) ** 0.5, sound.start - 0.05, RATE)
    return np.asarray(signal * np.clip(gain, log_uniform(rng, 0.01, 0.3), 1))


def _with_murmurs(rng: Rng, signal: FloatArray, spans: Sequence[Span]) -> tuple[FloatArray, Target]:
    if rng.random() < 0.2:
        return with_rumble(rng, signal, spans), Target(1, MASKED, 0, 1)
    phases = ((True, False), (False, True), (True, True))[rng.choice(3, p=(0.46, 0.41, 0.13))]
    timings = [int(rng.integers(4)) if wanted else MASKED for wanted in phases]
    for systolic, timing in zip((True, False), timings, strict=True):
        if timing != MASKED:
            signal = add_murmur(rng, signal, spans, systolic, TIMINGS[timing])
    return signal, Target(1, MASKED, int(phases[0]), int(phases[1]), *timings)


def _soften_sounds(rng: Rng, signal: FloatArray, sounds: Sequence[Sound]) -> FloatArray:
    """A stiff or leaking valve closes softly, so S1 or S2 may sink into the murmur."""
    dips, kind = np.zeros(len(signal)), rng.choice(("S1", "S2"))
    for sound in sounds:
        if sound.kind == kind:
            add_at(dips, np.hanning(round(0.14 * RATE)), sound.centre - 0.07, RATE)
    return np.asarray(signal * (1 - rng.uniform(0.4, 0.8) * dips))


def _crop(rng: Rng, signal: FloatArray, sounds: Sequence[Sound], seconds: float) -> tuple[FloatArray, list[Sound]]:
    """A stretch that begins just before a beat, at another tempo: mostly slower, as adults' hearts are."""
    spans = spans_of(sounds)
    early = [span for span in spans if span.s1.start + seconds < len(signal) / RATE] or spans[:1]
    first = max(round((early[rng.integers(len(early))].s1.start - rng.uniform(0, 0.1)) * RATE), 0)
    cycle = float(np.median([span.end - span.s1.centre for span in spans]))
    tenths = 10 if rng.random() < 0.4 else int(rng.integers(9, 15 if cycle < 0.7 else 12))
    piece = resample_poly(signal[first : first + int(seconds * RATE * 10 / tenths)], tenths, 10)
    origin, scale = first / RATE, tenths / 10
    moved = [Sound(s.kind, (s.start - origin) * scale, (s.end - origin) * scale, s.confidence) for s in sounds]
    return piece, [sound for sound in moved if sound.start >= 0 and sound.end <= len(piece) / RATE]


def variant(rng: Rng, signal: FloatArray, sounds: Sequence[Sound], target: Target) -> tuple[FloatArray, Target] | None:
    """The features of one altered copy of a recording that holds some beats."""
    short = rng.random() < 0.3
    signal, sounds = _crop(rng, signal, sounds, rng.uniform(2.2, 4) if short else rng.uniform(5, 12))
    spans = spans_of(sounds) + last_span(sounds, len(signal) / RATE + 1)
    if not spans:
        return None
    if target.present == 0 and rng.random() < 0.15:
        signal, target = cleaned(rng, signal, sounds), Target()
    if target.present == 0 and rng.random() < 0.35:
        signal, target = _with_murmurs(rng, signal, spans)
    if target.present == 1 and rng.random() < 0.15:
        signal = _soften_sounds(rng, signal, sounds)
    if rng.random() < 0.2:
        kind = str(rng.choice(("S3", "S4", "click", "snap", "split_S2")))
        signal = add_extra_sound(rng, signal, spans, kind, log_uniform(rng, 0.15, 0.8))
    if rng.random() < 0.6:
        signal, target = devices.random_device(rng, signal), target._replace(unclear=MASKED)
    elif rng.random() < 0.5:
        signal = devices.colour(rng, signal)
    if short and rng.random() < 0.6:  # with the detector's own mistakes, which may exchange the phases
        sounds, target = detect(signal), Target(target.present, MASKED, MASKED, MASKED)
    found = features_of(signal, sounds)
    return None if found is None else (found, target)


def simulated(rng: Rng, count: int) -> Iterator[tuple[FloatArray, list[Sound]]]:
    """Hearts without a murmur, over a wider range of rates and quieter rooms than the recordings have."""
    for _ in range(count):
        patient = replace(random_patient(rng), murmurs=(), systole_scale=rng.uniform(0.7, 1.15))
        if rng.random() < 0.4:  # as clean as a teaching recording
            patient = replace(patient, noise=log_uniform(rng, 0.0002, 0.005), breathing=0.0)
        signal = simulate(patient, 12, seed=int(rng.integers(2**31)), sample_rate=RATE).samples
        yield signal, detect(signal)
