"""Clips of hearts: real or simulated beats, findings added to them, and noise or breathing over them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtpcg.arrays import FloatArray, IntArray
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE, Label
from rtpcg.simulation.heart import add_at, simulate, valve_sound
from rtpcg.simulation.heart_patients import Patient

from ..augmentation.nuisances import Rng, has_pulse, log_uniform, unit
from ..datasets import corpus, lung_corpus
from .mixing import FRAMES, Canvas, Clip, Noises, finished, pick

RATE = 2000
_CYCLE = (S1, SYSTOLE, S2, DIASTOLE)
_FADE = np.linspace(0, 1, 16)
_LOW_HZ = 30


class Beats(NamedTuple):
    """Whole beats from one recording, which can be played in a loop."""

    sound: FloatArray
    phases: FloatArray  # of each sample: 1.5 is the middle of systole
    murmurs: tuple[float, float]


def beats_in(sound: FloatArray, labels: Sequence[Label], murmurs: tuple[float, float]) -> Iterator[Beats]:
    """Each run of at least three beats whose phases are all labelled."""
    runs: list[list[Label]] = [[]]
    for label in labels:
        run = runs[-1]
        if label.state == _CYCLE[len(run) % 4] and label.end > label.start and label.end * RATE < len(sound):
            run.append(label)
        else:
            runs.append([label] if label.state == S1 else [])
    for run in (run[: len(run) // 4 * 4] for run in runs if len(run) >= 12):
        edges = np.array([label.start for label in run] + [run[-1].end]) * RATE
        places = np.arange(max(round(edges[0]) - 60, 0), round(edges[-1]) - 60)  # the seam lies in diastole
        own = unit(sound[places] - sound[places].mean())
        own[: len(_FADE)] *= _FADE
        own[-len(_FADE) :] *= _FADE[::-1]
        phases = np.interp(places, edges, np.arange(len(edges)), left=-0.05) % 4
        yield Beats(own.astype(np.float32), phases.astype(np.float32), murmurs)


def _steadiness(beats: Beats) -> float:
    """Near 1 for a clean recording, and near 0 where cries or knocks of its own fill some of the pauses."""
    pauses = np.diff(beats.sound)[np.abs(beats.phases[1:] - 3.5) < 0.3]
    energies = np.square(pauses[: len(pauses) // 100 * 100]).reshape(-1, 100).mean(axis=1)
    return float(np.median(energies) / (energies.mean() + 1e-12)) if len(energies) else 0.0


def real_beats(data: Path) -> dict[str, list[Beats]]:
    """Of children with and without a murmur, and of adults. The noisiest of each group are left out."""
    groups: dict[str, list[Beats]] = {"normal": [], "murmur": [], "adult": []}
    heard = {row["name"]: row["murmur"] for row in corpus.read_table(data / "circor" / "recordings.csv")}
    for r in corpus.circor(data):
        if r.split == "train" and heard[r.name] in ("Absent", "Present"):
            group, murmurs = ("murmur", (1.0, np.nan)) if heard[r.name] == "Present" else ("normal", (0.0, 0.0))
            groups[group] += beats_in(corpus.load(r.path, RATE), r.labels, murmurs)
    for name in ("cinc2016", "cinc2016-other"):
        rows = {row["name"]: row for row in corpus.read_table(data / name / "recordings.csv")}
        for r in corpus.cinc2016(data, name):
            if r.split != "test" and r.usable:
                row = rows[r.name]
                systolic = 1 if row["diagnosis"] in ("MR", "AS", "AD", "MVP", "Benign") else np.nan
                murmurs = (systolic, np.nan) if row["abnormal"] == "1" else (0, 0)
                groups["adult"] += beats_in(corpus.load(r.path, RATE), r.labels, murmurs)
    return {
        name: sorted(own, key=_steadiness)[len(own) // (10 if name == "murmur" else 3) :]
        for name, own in groups.items()
    }


def simulated_beats(rng: Rng) -> Beats:
    pitch_hz = log_uniform(rng, 35, 130)
    patient = Patient(
        bpm=log_uniform(rng, 40, 170),
        rhythm=pick(rng, ("sinus", "sinus", "premature", "fibrillation", "pauses")),
        s2=log_uniform(rng, 0.2, 4),
        s1_hz=pitch_hz,
        s2_hz=pitch_hz * rng.uniform(1, 1.8),
        split_s2_ms=pick(rng, (0, 0, rng.uniform(25, 75))),
        breathing=0,
        noise=log_uniform(rng, 1e-4, 0.02),
    )
    made = simulate(patient, 12, seed=int(rng.integers(2**31)), sample_rate=RATE)
    return next(beats_in(made.samples, made.labels, (0, 0)))


def _starts(phases: FloatArray, phase: int) -> IntArray:
    inside = phases.astype(int) == phase
    return np.flatnonzero(inside[1:] & ~inside[:-1])


class Hearts:
    def __init__(self, data: Path, rng: Rng) -> None:
        self.canvas, self._noises = Canvas(RATE), Noises(data, rng)
        self._groups = [*real_beats(data).values(), [simulated_beats(rng) for _ in range(300)]]
        lungs = [r for r in lung_corpus.sprsound(data) if r.usable and not r.test and r.fold][::2]
        sounds = (corpus.load(r.path, RATE) for r in lungs + [r for r in lung_corpus.kauh(data) if not r.test])
        self._breaths = [sound.astype(np.float32) for sound in sounds if not has_pulse(sound)]

    def _murmur(self, rng: Rng, phases: FloatArray, systolic: bool) -> FloatArray:
        """Of any timing and pitch, with an RMS of about 1 at its loudest."""
        canvas, low_hz = self.canvas, log_uniform(rng, 50 if systolic else 30, 280)
        band = canvas.edge(low_hz, -3) * canvas.edge(low_hz * rng.uniform(1.6, 4), rng.uniform(2, 5))
        carrier = unit(np.fft.irfft(canvas.hiss(rng) * band))
        if rng.random() < 0.1:  # musical
            carrier = 0.4 * carrier + 1.3 * np.sin(np.cumsum(1.1 - 0.2 * (phases % 1)) * 2 * np.pi * low_hz / RATE)
        heights = pick(rng, ((1, 1, 1), (1, 0.5, 0), (0.2, 1, 0.2), (0, 0.5, 1), (1, 0.4, 1))) * rng.uniform(0.7, 1, 3)
        along = (phases - (0.5 if systolic else 2.5)) % 4 - 0.5
        return self.canvas.spectrum(carrier * np.interp(along, (-0.3, 0.05, 0.5, 0.9, 1.2), (0, *heights, 0)))

    def _extra_sound(self, rng: Rng, phases: FloatArray) -> FloatArray:
        """A gallop, a click or a snap in every beat, with a peak of 1."""
        kind, track = pick(rng, ("S3", "S4", "click", "click", "snap")), np.zeros(self.canvas.size)
        low = kind in ("S3", "S4")
        duration_s = rng.uniform(0.04, 0.1) if low else log_uniform(rng, 0.008, 0.04)
        sound = valve_sound(rng, duration_s, log_uniform(rng, *((25, 80) if low else (80, 450))), RATE)
        starts = {
            "S3": _starts(phases, 2) + rng.uniform(0.12, 0.22) * RATE,
            "S4": _starts(phases, 0) - rng.uniform(0.05, 0.13) * RATE,
            "snap": _starts(phases, 2) + rng.uniform(0.08, 0.14) * RATE,
            "click": _starts((phases - rng.uniform(0, 0.8)) % 4, 1),
        }[kind]
        for start in starts:
            add_at(track, rng.uniform(0.75, 1.25) * sound, start / RATE, RATE)
        return self.canvas.spectrum(track)

    def clip(self, rng: Rng) -> Clip:
        canvas, beats = self.canvas, pick(rng, self._groups[rng.choice(4, p=(0.46, 0.25, 0.22, 0.07))])
        places = canvas.places(rng, len(beats.sound), RATE, log_uniform(rng, 0.8, 1.15))
        phases = beats.phases[places[np.arange(canvas.size) * len(places) // canvas.size]]
        clean = canvas.spectrum(beats.sound[places]) * canvas.colour(rng, pick(rng, (1, 1, 3)))
        if rng.random() < 0.1:
            clean *= canvas.edge(log_uniform(rng, 40, 200), -rng.uniform(1, 4))
        clean /= canvas.level(clean, _LOW_HZ)
        finding, murmurs = 0 * clean, np.array(beats.murmurs, float)
        if murmurs[0] != 1 and rng.random() < 0.17:
            for phase in pick(rng, ((0,), (1,), (1,), (0, 1))):
                finding += self._murmur(rng, phases, not phase) * log_uniform(rng, 0.15, 2)
                murmurs[phase] = 1
        elif rng.random() < 0.22:
            peak = float(np.quantile(np.abs(canvas.sound(clean)[::4]), 0.995))
            finding += self._extra_sound(rng, phases) * (peak * log_uniform(rng, 0.12, 1))
            murmurs[murmurs == 0] = np.nan
        clean += finding
        noise: FloatArray
        if rng.random() < 0.12:
            breath = canvas.excerpt(rng, pick(rng, self._breaths), rng.uniform(0.8, 1.2), RATE) * canvas.edge(90, -3)
            noise, steady = breath / canvas.level(breath, _LOW_HZ), False
        else:
            noise, steady = self._noises.draw(rng, canvas, _LOW_HZ)
        snr_db = (rng.normal(1.5, 4.5), rng.uniform(6, 25), 80)[rng.choice(3, p=(0.76, 0.16, 0.08))]
        scale = 1 / canvas.level(clean, _LOW_HZ)
        sounds = finished(rng, canvas, clean * scale, noise * 10 ** (-snr_db / 20), finding * scale)
        framed = phases[canvas.lead : canvas.lead + canvas.length].reshape(FRAMES, -1)
        middles = np.abs(framed[:, framed.shape[1] // 2] - np.array(((1.5,), (3.5,)))) < 0.25
        return Clip(*sounds, framed[:, 0].astype(int) % 4, middles.astype(float), murmurs, steady)
