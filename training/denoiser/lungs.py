"""Clips of lungs: real breaths, wheezes and crackles added to them, and noise or a heart over them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtpcg.arrays import BoolArray, FloatArray
from rtpcg.simulation.heart import add_at
from rtpcg.simulation.lung import crackle_sound, simulate_lung, tone_sound
from rtpcg.simulation.lung_patients import LungPatient, Tone

from ..augmentation.nuisances import Rng, has_pulse, log_uniform, unit
from ..datasets import corpus, lung_corpus
from . import hearts
from .mixing import FRAMES, Canvas, Clip, Noises, finished, pick

RATE = 4000
_LOW_HZ = 100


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
    band_hz, noise = (low_hz, low_hz * rng.uniform(2, 6)), log_uniform(rng, 0.002, 0.1)
    patient = LungPatient(
        "", log_uniform(rng, 9, 50), out_level=rng.uniform(0.2, 1), band_hz=band_hz, noise=noise, heart=0
    )
    sound = simulate_lung(patient, 12, seed=int(rng.integers(2**31)), sample_rate=RATE).samples
    return Breaths(unit(sound).astype(np.float32), np.zeros(len(sound), bool), False)


class Lungs:
    def __init__(self, data: Path, rng: Rng) -> None:
        self.canvas, self._noises = Canvas(RATE), Noises(data, rng)
        self._groups = [*real_breaths(data), [simulated_breaths(rng) for _ in range(100)]]
        real = hearts.real_beats(data)
        beats = real["normal"][-300:] + real["adult"][-250:] + [hearts.simulated_beats(rng) for _ in range(60)]
        self._hearts = [own.sound for own in beats]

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
                for time in start + length_s * rng.random(rng.integers(2, 14)):
                    size = 5 * level * rng.uniform(0.4, 1) * pick(rng, (-1, 1))
                    add_at(track, size * crackle_sound(pitch_hz * rng.uniform(0.8, 1.25), RATE), time, RATE)
        return self.canvas.spectrum(track)

    def clip(self, rng: Rng) -> Clip:
        canvas, breaths = self.canvas, pick(rng, self._groups[rng.choice(4, p=(0.32, 0.33, 0.29, 0.06))])
        places = canvas.places(rng, len(breaths.sound), RATE, log_uniform(rng, 0.85, 1.15))
        colour, own = canvas.colour(rng, pick(rng, (1, 1, 3))), breaths.sound[places]
        whole = canvas.spectrum(own) * colour
        colour /= (level := canvas.level(whole, _LOW_HZ))
        clean = whole / level * (canvas.edge(110, -4) if breaths.pulse else 1)
        noise, finding = whole / level - clean, 0 * clean
        if breaths.marked.any():
            finding += canvas.spectrum(own * breaths.marked[places]) * colour * canvas.edge(170, -4)
        elif rng.random() < 0.35:
            finding += self._added(rng)
            clean += finding
        kind = rng.choice(4, p=(0.52, 0.22, 0.1, 0.16))  # noise, a heart, both, or neither
        if kind in (0, 2):
            snr_db = rng.normal(2, 4.5) if rng.random() < 0.8 else rng.uniform(6, 25)
            noise += self._noises.draw(rng, canvas, _LOW_HZ)[0] * 10 ** (-snr_db / 20)
        if kind in (1, 2):
            heart = canvas.excerpt(rng, pick(rng, self._hearts), log_uniform(rng, 0.85, 1.15), hearts.RATE)
            noise += heart * (log_uniform(rng, 0.4, 2.5) / canvas.level(heart, 0.7 * _LOW_HZ))
        scale = 1 / canvas.level(clean, _LOW_HZ)
        sounds = finished(rng, canvas, clean * scale, noise * scale, finding * scale)
        return Clip(*sounds, np.full(FRAMES, -1), np.zeros((2, FRAMES)), np.full(2, np.nan), False)
