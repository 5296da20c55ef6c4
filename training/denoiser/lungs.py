"""Clips of lungs: real breaths, wheezes and crackles added to them, and noise or a heart over them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from rtpcg.arrays import BoolArray, FloatArray
from rtpcg.heart.features import RATE as HEART_RATE
from rtpcg.simulation.heart import add_at
from rtpcg.simulation.lung import crackle_sound, simulate_lung, tone_sound
from rtpcg.simulation.lung_patients import LungPatient, Tone

from ..augmentation.nuisances import Rng, has_pulse, log_uniform, unit
from ..datasets import corpus, lung_corpus
from . import hearts
from .mixing import FRAMES, Canvas, Clip, Noises, finished, pick

RATE = 4000
_LOW_HZ = 100
_BRIGHT_SHARE, _RUMBLE_SHARE = 0.22, 0.25


class Breaths(NamedTuple):
    sound: FloatArray
    marked: BoolArray  # the samples in which a wheeze or crackles may be heard
    pulse: bool  # it holds a heart too


def real_breaths(data: Path) -> list[list[Breaths]]:
    """Children without and with a finding, then adults and the manikin."""
    groups: list[list[Breaths]] = [[], [], []]
    training = {r.path for find in (corpus.lungs, corpus.adult_lungs) for r in find(data) if r.split == "train"}
    found = [r for find in (lung_corpus.sprsound, lung_corpus.kauh, lung_corpus.copd) for r in find(data)]
    manikin = [lung_corpus.LungRecording(r.path, "", False) for r in corpus.manikin_lungs(data) if r.split == "train"]
    for r in [r for r in found if r.path in training and r.usable] + manikin:
        sound = corpus.load(r.path, RATE)[RATE // 4 :]  # many begin with a click
        marked = np.full(len(sound), not r.marks and bool(r.tonal or r.crackles))
        for start, end, kind in r.marks:
            marked[max(round((start - 0.25) * RATE), 0) : round((end - 0.25) * RATE)] = kind != "Normal"
        pulse = has_pulse(sound[::2])
        if r.marks and (marked.any() or not pulse):
            groups[int(marked.any())].append(Breaths(unit(sound).astype(np.float32), marked, pulse))
        elif r.path.parent.name != "sprsound":
            groups[2].append(Breaths(unit(sound).astype(np.float32), marked, pulse))
    return groups


def simulated_breaths(rng: Rng) -> Breaths:
    low_hz = log_uniform(rng, 70, 250)
    band_hz, noise = (low_hz, low_hz * rng.uniform(2, 7.5)), log_uniform(rng, 0.002, 0.1)
    patient = LungPatient(
        "", log_uniform(rng, 9, 50), out_level=rng.uniform(0.2, 1), band_hz=band_hz, noise=noise, heart=0
    )
    sound = simulate_lung(patient, 12, seed=int(rng.integers(2**31)), sample_rate=RATE).samples
    return Breaths(unit(sound).astype(np.float32), np.zeros(len(sound), bool), False)


class Lungs:
    def __init__(self, data: Path, rng: Rng) -> None:
        self.canvas, self._noises = Canvas(RATE), Noises(data, rng)
        self._groups = [*real_breaths(data), [simulated_breaths(rng) for _ in range(100)]]
        self._hearts = hearts.CleanHearts(data)

    def _added(self, rng: Rng) -> FloatArray:
        """A wheeze, rhonchi or crackles, once in each breath, against breathing with an RMS of 1."""
        track, period_s = np.zeros(self.canvas.size), log_uniform(rng, 1.2, 4.5)
        tonal, length_s = rng.random() < 0.5, period_s * rng.uniform(0.1, 0.4)
        pitch_hz, level = log_uniform(rng, 90 if tonal else 150, 1000), log_uniform(rng, 0.4, 4)
        tone = Tone(
            pitch_hz, level, glide=rng.normal(0, 0.15), overtones=rng.uniform(0, 0.5), roughness=rng.random() ** 3
        )
        for start in np.arange(-rng.random() * period_s, len(track) / RATE, period_s):
            if tonal:
                add_at(track, tone_sound(rng, tone, length_s, RATE), start, RATE)
            else:
                for time in start + length_s * rng.random(round(log_uniform(rng, 2, 40))):
                    size = 5 * level * rng.uniform(0.4, 1) * pick(rng, (-1, 1))
                    add_at(track, size * crackle_sound(pitch_hz * rng.uniform(0.8, 1.25), RATE), time, RATE)
        return track

    def clip(self, rng: Rng) -> Clip:
        canvas, breaths = self.canvas, pick(rng, self._groups[rng.choice(4, p=(0.3, 0.32, 0.27, 0.11))])
        places = canvas.places(rng, len(breaths.sound), RATE, log_uniform(rng, 0.85, 1.15))
        # The recordings to train on are dull, and have little bass. Other stethoscopes, and the trachea, give both.
        tilt_db = rng.uniform(2, 7) * (rng.random() < _BRIGHT_SHARE)
        whole = canvas.spectrum(breaths.sound[places]) * canvas.colour(rng, pick(rng, (1, 1, 3)), tilt_db)
        whole /= canvas.level(whole, _LOW_HZ)
        clean = whole * (canvas.edge(110, -4) if breaths.pulse else 1)
        noise, marked = whole - clean, canvas.stretched(breaths.marked[places])
        if not breaths.marked.any() and rng.random() < 0.35:
            added = self._added(rng)
            clean, marked = clean + canvas.spectrum(added), maximum_filter1d(added != 0, canvas.length // FRAMES * 2)
        kind = rng.choice(4, p=(0.45, 0.3, 0.1, 0.15))  # noise, a heart, both, or neither
        phases = np.full(FRAMES, -1)
        if kind in (0, 2):
            snr_db = rng.normal(2, 4.5) if rng.random() < 0.8 else rng.uniform(6, 25)
            noise += self._noises.draw(rng, canvas, _LOW_HZ)[0] * 10 ** (-snr_db / 20)
        if kind in (1, 2):
            span = canvas.span(HEART_RATE, log_uniform(rng, 0.85, 1.15))
            heart, marks = hearts.on_canvas(canvas, self._hearts.real(rng, span).take(slice(span)))
            phases = hearts.frame_phases(canvas, marks)
            noise += heart * (log_uniform(rng, 0.4, 2.5) / canvas.level(heart, 0.7 * _LOW_HZ))
        if rng.random() < _RUMBLE_SHARE:
            rumble = canvas.hiss(rng) * canvas.edge(log_uniform(rng, 20, 50), rng.uniform(3, 5))
            noise += rumble * (log_uniform(rng, 2, 40) / canvas.level(rumble, 0))
        scale = 1 / canvas.level(clean, _LOW_HZ)
        sounds = finished(rng, canvas, clean * scale, noise * scale)
        return Clip(*sounds, canvas.at_frames(marked), phases, np.zeros((2, FRAMES)), np.full(2, np.nan), False)
