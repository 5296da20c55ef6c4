"""Synthesises a patient's heart sounds, with their true labels."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from ..arrays import FloatArray
from ..errors import InputError
from ..files.labels import format_tsv, labels_to_sounds
from ..results import DIASTOLE, S1, S2, SYSTOLE, Label, Mark
from .heart_patients import MAX_BPM, MIN_BPM, Murmur, Patient
from .loop import Annotation, Loop

SIMULATED_RATE = 4000
FIRST_BEAT_S = 0.06
_FULL_SCALE = 0.25  # the peak of a plain S1, which leaves room for taps
_ENVELOPES = {
    "early": ((0.0, 0), (0.1, 1), (0.6, 0)),
    "mid": ((0.1, 0), (0.5, 1), (0.9, 0)),
    "late": ((0.45, 0), (0.9, 1), (1.0, 0)),
    "holo": ((0.0, 0), (0.08, 1), (0.92, 1), (1.0, 0)),
}
_AUDIBLE_SPLIT_S = 0.03


@dataclass(frozen=True)
class Simulation:
    samples: FloatArray  # (samples,)
    sample_rate: int
    labels: list[Label]
    taps: list[float]  # seconds
    marks: list[Mark]  # of the murmurs and the extra sounds, labelled as findings are

    def label_text(self) -> str:
        """In CirCor's format."""
        return format_tsv(self.labels)

    def loop(self) -> Loop:
        starts = [label.start for label in self.labels if label.state == S1]
        samples = self.samples[: round((starts[-1] - FIRST_BEAT_S) * self.sample_rate)]
        return Loop(samples, starts, Annotation(labels_to_sounds(self.labels), self.marks))


class Beat(NamedTuple):
    s1_start: float
    s1_end: float
    s2_start: float
    s2_end: float
    next_start: float
    strength: float


def band_noise(
    rng: np.random.Generator, length: int, band_hz: tuple[float, float], rate: int, order: int = 3
) -> FloatArray:
    """Noise of unit RMS that falls on each side of the band as behind a Butterworth filter of that `order`."""
    size = next_fast_len(max(length, 16), real=True)
    hz = np.maximum(rfftfreq(size, 1 / rate), 1e-3)
    gain = ((1 + (band_hz[0] / hz) ** (2 * order)) * (1 + (hz / band_hz[1]) ** (2 * order))) ** -0.5
    noise: FloatArray = irfft(rfft(rng.standard_normal(size)) * gain, size)
    return noise[:length] / float(noise.std())


def valve_sound(rng: np.random.Generator, duration_s: float, pitch_hz: float, rate: int) -> FloatArray:
    """A burst with a peak of 1: a few modes that rise fast, die away and fall in pitch."""
    along = np.linspace(0, 1, max(round(duration_s * rate), 8))
    wave = np.zeros_like(along)
    for ratio, weight in ((0.65, 0.6), (1.0, 1.0), (1.7, 0.45), (2.7, 0.16), (4.2, 0.05)):
        cycles = min(pitch_hz * ratio * rng.uniform(0.9, 1.1), 0.4 * rate) * duration_s
        shape = np.sin(np.pi * along ** (0.7 / ratio**0.3)) ** (2 * ratio)
        wave += weight * shape * np.sin(2 * np.pi * (cycles * (1.15 * along - 0.2 * along**2) + rng.random()))
    return wave / float(np.abs(wave).max())


def murmur_sound(rng: np.random.Generator, murmur: Murmur, duration_s: float, rate: int) -> FloatArray:
    """One murmur, over a phase that lasts `duration_s`."""
    places, heights = zip(*murmur.envelope or _ENVELOPES[murmur.timing], strict=True)
    reach = max(places[-1], 1)  # a continuous murmur runs on past its phase
    shape = np.interp(np.linspace(0, reach, max(round(reach * duration_s * rate), 8)), places, heights)
    crest_factor = 2.5
    noise = band_noise(rng, len(shape), murmur.band_hz, rate, murmur.order)
    return np.asarray(murmur.level / crest_factor * shape * noise)


def tap_sound(rng: np.random.Generator, rate: int) -> FloatArray:
    """A knock on the chest piece, with a peak of 1: no rise time, and a short ring."""
    time = np.arange(round(0.06 * rate)) / rate
    ring = np.sin(2 * np.pi * rng.uniform(70, 260) * time) + 0.3 * rng.standard_normal(len(time))
    wave: FloatArray = ring * np.exp(-time / rng.uniform(0.004, 0.012))
    return wave / float(np.abs(wave).max())


def add_at(signal: FloatArray, sound: FloatArray, start_s: float, rate: int) -> None:
    """Mix `sound` into `signal`, leaving out what falls beyond either end."""
    start = round(start_s * rate)
    first, last = max(start, 0), min(start + len(sound), len(signal))
    if last > first:
        signal[first:last] += sound[first - start : last - start]


def beats_of(patient: Patient, seconds: float, rng: np.random.Generator) -> list[Beat]:
    beats: list[Beat] = []
    time, early, strength = FIRST_BEAT_S, False, 1.0
    while time < seconds:
        usual = 60 / float(np.interp(time, (0, seconds), (patient.bpm, patient.final_bpm or patient.bpm)))
        # Systole shortens less than the cycle does: 0.33 s at 60 bpm, 0.15 s at 220.
        systole = min(0.33 * usual**0.6, 0.42) * patient.systole_scale * (0.9 if early else 1)
        s1_s, s2_s = (length * min(usual, 1.0) ** 0.35 for length in (0.12, 0.095))
        breath = np.sin(2 * np.pi * patient.breaths_per_minute / 60 * time)
        cycle = usual * (1 - patient.sinus_arrhythmia * breath + patient.variation * rng.standard_normal())
        ectopic = len(beats) > 1 and not early and rng.random() < patient.ectopic_share
        if patient.rhythm == "fibrillation":
            cycle = usual * float(np.clip(rng.lognormal(-0.02, 0.22), 0.6, 1.7))
        elif early:
            cycle *= 1.35  # the compensatory pause
        elif ectopic and patient.rhythm == "premature":
            cycle *= rng.uniform(0.6, 0.72)
        elif ectopic and patient.rhythm == "pauses":
            cycle *= 2
        early = ectopic and patient.rhythm == "premature"
        cycle = max(cycle, systole + s2_s + 0.04)
        beats.append(Beat(time, time + s1_s, time + systole, time + systole + s2_s, time + cycle, strength))
        # A ventricle that had less time to fill beats differently.
        strength = rng.uniform(0.65, 1.2) if early or patient.rhythm == "fibrillation" else 1.0
        time += cycle
    return beats


def _heart_sounds(
    patient: Patient, beats: list[Beat], length: int, rate: int, rng: np.random.Generator
) -> tuple[FloatArray, list[Mark]]:
    signal, marks = np.zeros(length), []

    def add(level: float, start_s: float, duration_s: float, pitch_hz: float, label: str = "") -> None:
        if level:
            sound = level * rng.uniform(0.9, 1.1) * valve_sound(rng, duration_s, pitch_hz, rate)
            add_at(signal, sound, start_s, rate)
            marks.extend([Mark(start_s, start_s + duration_s, label)] if label else [])

    for beat in beats:
        s2_s, diastole_s = beat.s2_end - beat.s2_start, beat.next_start - beat.s2_end
        add(patient.s1 * beat.strength, beat.s1_start, beat.s1_end - beat.s1_start, patient.s1_hz)
        if patient.split_s2_ms or patient.inspiratory_split_ms:
            inhaled = (1 - np.cos(2 * np.pi * patient.breaths_per_minute / 60 * beat.s2_start)) / 2
            split_s = float(patient.split_s2_ms + patient.inspiratory_split_ms * inhaled**2) / 1000
            add(patient.s2, beat.s2_start, 0.045 if patient.split_s2_ms else 0.07, patient.s2_hz)
            add(patient.p2 * patient.s2, beat.s2_start + split_s, 0.045, patient.s2_hz)
            marks += [Mark(beat.s2_start, beat.s2_start + split_s + 0.045, "split S2")] * (split_s >= _AUDIBLE_SPLIT_S)
        else:
            add(patient.s2, beat.s2_start, s2_s, patient.s2_hz)
        add(patient.s3, min(beat.s2_start + 0.15, beat.s2_end + 0.4 * diastole_s), 0.07, 0.65 * patient.s1_hz, "S3")
        add(patient.s4, beat.next_start - min(0.09, 0.6 * diastole_s), 0.06, 0.6 * patient.s1_hz, "S4")
        add(patient.click, (beat.s1_end + beat.s2_start) / 2, 0.022, 2 * patient.s2_hz, "click")
        add(patient.snap, beat.s2_start + 0.11, 0.035, 1.7 * patient.s2_hz, "snap")
        for murmur in patient.murmurs:
            systolic = murmur.phase == "systolic"
            start, end = (beat.s1_end, beat.s2_start) if systolic else (beat.s2_end, beat.next_start)
            # A murmur grows out of one sound and runs into the next.
            start, span_s = start - 0.03, end - start + 0.04
            add_at(signal, murmur_sound(rng, murmur, span_s, rate), start, rate)
            (first, _), *_, (last, _) = murmur.envelope or _ENVELOPES[murmur.timing]
            marks.append(Mark(start + first * span_s, start + last * span_s, "murmur"))
    return signal, sorted(mark for mark in marks if mark.end * rate <= length)


def _background(patient: Patient, length: int, rate: int, rng: np.random.Generator) -> FloatArray:
    time = np.arange(length) / rate
    sound = patient.noise * band_noise(rng, length, (10, 250), rate)
    if patient.breathing:
        flow = np.sin(2 * np.pi * patient.breaths_per_minute / 60 * time)
        loudness = np.where(flow > 0, flow, -0.4 * flow) ** 2  # breathing out is the softer half
        sound += patient.breathing * loudness * band_noise(rng, length, (120, 500), rate)
    if patient.hum:
        for harmonic, share in ((1, 1.0), (2, 0.2), (3, 0.3)):
            sound += patient.hum * share * np.sin(2 * np.pi * harmonic * patient.hum_hz * time)
    return sound


def simulate(patient: Patient, seconds: float, *, seed: int = 0, sample_rate: int = SIMULATED_RATE) -> Simulation:
    """`seconds` of `patient`. The same seed gives the same samples."""
    if not MIN_BPM <= patient.bpm <= MAX_BPM:
        raise InputError(f"A simulated heart beats {MIN_BPM} to {MAX_BPM} times a minute, not {patient.bpm:g}.")
    rng = np.random.default_rng(seed)
    length = round(seconds * sample_rate)
    beats = beats_of(patient, seconds, rng)
    signal, marks = _heart_sounds(patient, beats, length, sample_rate, rng)
    signal += _background(patient, length, sample_rate, rng)
    taps = sorted(rng.uniform(0, seconds, round(patient.taps_per_minute * seconds / 60)).tolist())
    for time in taps:
        add_at(signal, rng.uniform(5, 8) * tap_sound(rng, sample_rate), time, sample_rate)
    labels = [
        Label(beat[i], min(beat[i + 1], seconds), state)
        for beat in beats
        for i, state in enumerate((S1, SYSTOLE, S2, DIASTOLE))
        # A sound that the end cuts short is left unlabelled.
        if beat[i + 1 if state in (S1, S2) else i] < seconds
    ]
    scale = _FULL_SCALE / 2 if taps else _FULL_SCALE
    return Simulation(np.clip(scale * signal, -1, 1), sample_rate, labels, taps, marks)
