"""Synthesises a patient's lung sounds, with their true events."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..files.labels import format_tsv
from ..lung.events import crackle_kind, tone_kind
from ..lung.results import BREATH
from ..lung.wording import as_mark
from ..results import Event
from .heart import FIRST_BEAT_S, SIMULATED_RATE, add_at, band_noise, simulate, tap_sound
from .heart_patients import Patient
from .loop import Annotation, Loop
from .lung_patients import MAX_BREATHS, MIN_BREATHS, Crackles, LungPatient, Phase, Tone

FIRST_BREATH_S = 0.1
_FULL_SCALE = 0.04  # the RMS of breathing in, which leaves room for crackles
_CRACKLE_CYCLES = 3.0
_RESTING_CYCLE_S = 0.8  # of the beats that an ECG beside the lung sound shows
_Span = tuple[float, float]


@dataclass(frozen=True)
class LungSimulation:
    samples: FloatArray  # (samples,)
    sample_rate: int
    breaths: list[Event]  # each runs to the start of the next
    events: list[Event]

    def label_text(self) -> str:
        """The breaths and the adventitious sounds as an Audacity label track."""
        events = sorted(self.breaths + self.events, key=lambda event: event.start)
        return format_tsv(((event.start, event.end, event.kind) for event in events), decimals=4)

    def loop(self) -> Loop:
        end = self.breaths[-1].start - FIRST_BREATH_S
        starts = (FIRST_BEAT_S + np.linspace(0, end, round(end / _RESTING_CYCLE_S) + 1)).tolist()
        annotation = Annotation(marks=[*map(as_mark, self.events)], breaths=self.breaths)
        return Loop(self.samples[: round(end * self.sample_rate)], starts, annotation)


def tone_sound(rng: np.random.Generator, tone: Tone, duration_s: float, rate: int) -> FloatArray:
    """A gliding tone with overtones, whose RMS is about its level."""
    time = np.arange(max(round(duration_s * rate), 8)) / rate
    waver = 0.008 * np.sin(2 * np.pi * (rng.uniform(2, 6) * time + rng.random()))
    pitch_hz = tone.pitch_hz * rng.uniform(0.96, 1.04) * (1 + tone.glide * (time / duration_s - 0.5) + waver)
    angle = 2 * np.pi * np.cumsum(pitch_hz) / rate
    wave = np.sin(angle)
    for partial in range(2, min(int(0.45 * rate / pitch_hz.max()), 4) + 1):
        wave += tone.overtones ** (partial - 1) * np.sin(partial * angle + rng.uniform(0, 7))
    wave *= 1 + tone.roughness * np.sin(2 * np.pi * rng.uniform(18, 32) * time)
    wave *= np.sin(np.pi * time / duration_s).clip(0) ** tone.flow_modulation
    return np.asarray(tone.level * np.sqrt(2) * wave * np.minimum(np.minimum(time, time[::-1]) / 0.025, 1))


def crackle_sound(pitch_hz: float, rate: int) -> FloatArray:
    """A few cycles with a peak of 1, which start at once, widen and die away."""
    along = np.linspace(0, 1, max(round(_CRACKLE_CYCLES / pitch_hz * rate), 6))
    wave = np.sin(2 * np.pi * _CRACKLE_CYCLES * along**0.85) * np.sin(np.pi * along**0.45) ** 2
    return np.asarray(wave / np.abs(wave).max())


def _spans(phases: dict[str, _Span], phase: Phase, span: _Span) -> list[_Span]:
    chosen = phases.values() if phase == "both" else [phases[phase]]
    return [(start + span[0] * (end - start), start + span[1] * (end - start)) for start, end in chosen]


def _add_crackles(
    signal: FloatArray, crackles: Crackles, phases: dict[str, _Span], rate: int, rng: np.random.Generator
) -> list[Event]:
    events = []
    spans = _spans(phases, crackles.phase, crackles.span)
    for start, end in spans:
        count = max(crackles.per_breath // len(spans), 1)
        for time in (start + (end - start) * (np.arange(count) + rng.uniform(0, 0.7, count)) / count).tolist():
            pitch_hz = crackles.pitch_hz * rng.uniform(0.87, 1.15)
            sound = crackle_sound(pitch_hz, rate) * rng.choice((-1, 1))
            add_at(signal, crackles.level * rng.uniform(0.6, 1.2) * sound, time, rate)
            duration_s = len(sound) / rate
            events.append(Event(crackle_kind(pitch_hz, duration_s), time, time + duration_s, pitch_hz=pitch_hz))
    return events


def simulate_lung(
    patient: LungPatient, seconds: float, *, seed: int = 0, sample_rate: int = SIMULATED_RATE
) -> LungSimulation:
    """`seconds` of `patient`. The same seed gives the same samples."""
    if not MIN_BREATHS <= patient.breaths_per_minute <= MAX_BREATHS:
        raise InputError(
            f"A simulated patient breathes {MIN_BREATHS} to {MAX_BREATHS} times a minute, "
            f"not {patient.breaths_per_minute:g}."
        )
    rng, rate, length = np.random.default_rng(seed), sample_rate, round(seconds * sample_rate)
    signal = patient.noise * band_noise(rng, length, (20, 700), rate)
    breaths, events, time = [], [], FIRST_BREATH_S
    while time < seconds:
        cycle = 60 / patient.breaths_per_minute * float(np.exp(patient.variation * rng.standard_normal()))
        turn = time + patient.in_share * cycle
        phases = {"in": (time, turn), "out": (turn, turn + patient.out_share * cycle)}
        depth, (low, high) = rng.uniform(0.9, 1.1), patient.band_hz
        # Breathing out is softer and lower, and peaks early.
        for (start, end), level, top, skew in zip(
            phases.values(), (patient.in_level, patient.out_level), (high, 0.8 * high), (1.0, 0.65), strict=True
        ):
            flow = np.abs(np.sin(np.pi * np.linspace(0, 1, round((end - start) * rate)) ** skew))
            noise = band_noise(rng, len(flow), (low, top), rate, patient.order)
            add_at(signal, depth * level * flow * noise, start, rate)
        for tone in patient.tones:
            for start, end in _spans(phases, tone.phase, tone.span):
                add_at(signal, tone_sound(rng, tone, end - start, rate), start, rate)
                events.append(Event(tone_kind(tone.pitch_hz), start, end, pitch_hz=tone.pitch_hz))
        if patient.crackles:
            events += _add_crackles(signal, patient.crackles, phases, rate, rng)
        breaths.append(Event(BREATH, time, min(time + cycle, seconds)))
        time += cycle
    if patient.heart:
        heart = simulate(Patient(bpm=patient.bpm, breathing=0, noise=0), seconds, seed=seed, sample_rate=rate).samples
        signal += patient.heart * heart / (np.abs(heart).max() + 1e-9)
    for time in rng.uniform(0, seconds, round(patient.taps_per_minute * seconds / 60)).tolist():
        add_at(signal, rng.uniform(12, 24) * tap_sound(rng, rate), time, rate)
    inside = [replace(e, end=min(e.end, seconds)) for e in sorted(events, key=lambda e: e.start) if e.start < seconds]
    return LungSimulation(np.clip(_FULL_SCALE * signal, -1, 1), rate, breaths, inside)
