"""Augmentation of a lung clip: adventitious sounds, hearts, voices, noise, and another stethoscope's response."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq
from scipy.signal import resample_poly

from rtpcg.arrays import FloatArray
from rtpcg.lung.features import HOP, HOP_S, RATE
from rtpcg.results import S1
from rtpcg.simulation.heart import add_at, simulate, tap_sound
from rtpcg.simulation.heart_patients import Murmur, Patient
from rtpcg.simulation.lung import crackle_sound

from ..augmentation import nuisances
from ..augmentation.nuisances import Rng, excerpt, log_uniform, unit
from ..datasets.corpus import cinc2016, circor, load, noises
from ..datasets.lung_corpus import fold_of

SECONDS = 8
FRAMES, LENGTH = round(SECONDS / HOP_S), SECONDS * RATE
_BEAT_FADE = 80  # samples over which one repeated beat fades into the next
_T = TypeVar("_T")
_HZ = np.maximum(rfftfreq(LENGTH, 1 / RATE), 20).astype(np.float32)
_OCTAVES = np.log2(_HZ / 20)
_LUNG_BAND = 1 / np.sqrt((1 + (150 / _HZ) ** 12) * (1 + (_HZ / 1100) ** 8))


def filtered(sound: FloatArray, gain: FloatArray) -> FloatArray:
    return np.asarray(irfft(rfft(sound.astype(np.float32)) * gain.astype(np.complex64), LENGTH))


def band_passed(sound: FloatArray) -> FloatArray:
    """The part from 150 to 1,100 Hz, by which all levels are set."""
    return filtered(sound, _LUNG_BAND)


def envelope(sound: FloatArray, frames: int = 5) -> FloatArray:
    """The RMS around each frame, of the `band_passed` sound."""
    power = (band_passed(sound).reshape(-1, HOP) ** 2).mean(axis=1)
    return np.asarray(np.sqrt(np.convolve(power, np.ones(frames) / frames, "same")) + 1e-9)


def _minimum_phase(points: FloatArray, hz: FloatArray) -> FloatArray:
    """The minimum-phase response, by the cepstrum, whose natural log of gain passes through the points."""
    cepstrum = irfft(np.interp(_HZ, hz, points).astype(np.float32), LENGTH)
    cepstrum[1 : LENGTH // 2] *= 2
    cepstrum[LENGTH // 2 + 1 :] = 0
    return np.asarray(np.exp(rfft(cepstrum)))


def matching_filter(sound: FloatArray, strength: float) -> FloatArray:
    """A filter that makes an added sound seem to have come through the same chest and stethoscope."""
    power = np.median(np.abs(rfft(sound.reshape(-1, 128) * np.hanning(128))) ** 2, axis=0)
    power[:5] = power[5]
    return _minimum_phase(strength / 2 * np.log(power / (power.max() + 1e-30) + 1e-6), rfftfreq(128, 1 / RATE))


def through_the_chest(rng: Rng, sound: FloatArray) -> FloatArray:
    return filtered(sound, 1 / np.sqrt(1 + (_HZ / log_uniform(rng, 150, 1200)) ** rng.uniform(2, 7)))


def through_a_stethoscope(rng: Rng, sound: FloatArray, strength: float = 1.0) -> FloatArray:
    """A random response, at times with steep edges or a notch; and the converter's noise."""
    db = strength * (np.interp(_OCTAVES, np.arange(8), rng.normal(0, 3.5, 8)) + rng.normal(0, 4) * _OCTAVES)
    if rng.random() < 0.3:
        db += rng.uniform(-15, 10) * np.exp(-(((_HZ - rng.uniform(250, 900)) / rng.uniform(40, 120)) ** 2))
    gain = 10 ** (db / 20)
    if rng.random() < 0.4 * strength:
        gain /= np.sqrt(1 + (_HZ.astype(float) / rng.uniform(500, 1100)) ** rng.uniform(8, 30))
    if rng.random() < 0.3:
        gain /= np.sqrt(1 + (rng.uniform(40, 160) / _HZ) ** rng.uniform(2, 8))
    sound = filtered(sound, gain)
    if rng.random() < 0.55:
        level = np.median(envelope(sound)) * log_uniform(rng, 0.005, 0.7 * strength)
        sound = sound + level * rng.standard_normal(LENGTH, np.float32)
    return 0.05 * unit(sound)


def crackle(rng: Rng, pitch_hz: float, damped: bool) -> FloatArray:
    """With a peak near 1, either way up."""
    cycles = np.arange(round(5 * RATE / pitch_hz)) * pitch_hz / RATE
    ring = 1.4 * np.sin(2 * np.pi * cycles) * np.exp(-cycles / rng.uniform(0.35, 1.4))
    return np.asarray((ring if damped else crackle_sound(pitch_hz, RATE)) * (1 if rng.random() < 0.7 else -1))


def taps(rng: Rng) -> FloatArray:
    """Knocks and lone clicks, with peaks of up to 1."""
    sound = np.zeros(LENGTH)
    times = rng.uniform(0, SECONDS, rng.integers(1, 9))
    if rng.random() < 0.2:
        times = np.arange(rng.random(), SECONDS, rng.uniform(0.4, 1.2))
    for time in times:
        count = round(log_uniform(rng, 2, 160))
        click = rng.standard_normal(count) * np.exp(-rng.uniform(0, 5) * np.arange(count) / count) / 2
        thump = np.sin(2 * np.pi * log_uniform(rng, 40, 300) * np.arange(count + 40) / RATE) * np.hanning(count + 40)
        choices = (tap_sound(rng, RATE), click, thump, np.ones(count // 8 + 1))
        add_at(sound, log_uniform(rng, 0.3, 1) * choices[rng.integers(len(choices))], time, RATE)
    return sound


def steady_noise(rng: Rng) -> FloatArray:
    """From hiss to rumble; at times with the whine of a fan."""
    gain = _HZ ** -rng.uniform(-0.2, 1.5) / np.sqrt(1 + (_HZ / log_uniform(rng, 300, 5000)) ** 8)
    sound = filtered(rng.standard_normal(LENGTH, np.float32), gain)
    sound = sound / band_passed(sound).std()
    for _ in range(rng.integers(1, 5) * (rng.random() < 0.4)):
        phases = np.float32(2 * np.pi * log_uniform(rng, 100, 900) / RATE) * np.arange(LENGTH, dtype=np.float32)
        sound = sound + log_uniform(rng, 0.1, 1.5) * np.sin(phases)
    return np.asarray(sound)


def _simulated_heart(rng: Rng) -> FloatArray:
    murmurs = (Murmur(level=log_uniform(rng, 0.05, 0.6)),) if rng.random() < 0.3 else ()
    pitch_hz = rng.uniform(40, 110)
    patient = Patient(bpm=rng.uniform(40, 160), s1_hz=pitch_hz, s2_hz=1.4 * pitch_hz, murmurs=murmurs, breathing=0)
    patient = replace(patient, click=0.5 * (rng.random() < 0.15), noise=log_uniform(rng, 0.0005, 0.02))
    return simulate(patient, SECONDS + 2, seed=int(rng.integers(2**31))).samples


def _pick(rng: Rng, choices: Sequence[_T]) -> _T:
    return choices[int(rng.integers(len(choices)))]


class Interference:
    """Draws hearts, voices and noises. A clip of a fold gets only the real noises of that fold."""

    def __init__(self, data: Path, rng: Rng) -> None:
        def upsampled(sound: FloatArray) -> FloatArray:
            return np.asarray(resample_poly(sound, 2, 1))

        children, adults = ([r for r in find(data) if r.split == "train" and r.usable] for find in (circor, cinc2016))
        murmurs = [r for r in children if r.loud_murmur]
        self._hearts, self._beats = [], []
        for recording in (_pick(rng, group) for group in (adults, adults, adults, children, murmurs) * 45):
            self._hearts.append(sound := load(recording.path, RATE))
            starts = [round((label.start - 0.06) * RATE) for label in recording.labels if label.state == S1]
            if cycles := [sound[a:b] for a, b in pairwise(starts) if 0.3 * RATE < len(sound[a:b]) < 1.6 * RATE]:
                self._beats.append(cycles)
        self._simulated = [_simulated_heart(rng) for _ in range(40)]
        self._speech = [upsampled(phrase) for phrase in nuisances.speak(rng, 40)]
        self._synthetic = [upsampled(make(rng, LENGTH)) for make in (nuisances.rubbing, nuisances.handling) * 40]
        self._music = [upsampled(nuisances.music(rng, LENGTH // 2)) for _ in range(20)]
        self._real: dict[tuple[bool, int], list[FloatArray]] = {}
        for noise in noises(data):
            if noise.split != "test":
                key = "cry" in noise.kind, fold_of(noise.person)
                self._real.setdefault(key, []).append(load(noise.path, RATE))

    def recorded_heart(self, rng: Rng) -> FloatArray:
        """As it was recorded, so breathing may be heard in it too."""
        return excerpt(rng, _pick(rng, self._hearts), LENGTH, rng.uniform(0.9, 1.2))

    def heart(self, rng: Rng) -> FloatArray:
        """With no breathing in it: simulated, or one real beat over and over."""
        if rng.random() < 0.2:
            return excerpt(rng, _pick(rng, self._simulated), LENGTH)
        beat, sound = _pick(rng, _pick(rng, self._beats)), np.zeros(LENGTH)
        time, jitter = -rng.random(), rng.choice((0.01, 0.03, 0.1))
        while time < SECONDS:
            at = np.arange(0, len(beat) - 1, np.exp(rng.normal(0, jitter)))
            edge = np.minimum(np.minimum(at, at[::-1]) / _BEAT_FADE, 1)
            add_at(sound, rng.uniform(0.7, 1.3) * edge * np.interp(at, np.arange(len(beat)), beat), time, RATE)
            time += (len(at) - _BEAT_FADE) / RATE
        return sound

    def voice(self, rng: Rng, fold: int) -> FloatArray:
        if rng.random() < 0.55:
            sound = excerpt(rng, _pick(rng, self._real[True, fold]), LENGTH, log_uniform(rng, 0.75, 1.25))
        else:
            sound = excerpt(rng, _pick(rng, self._speech), LENGTH, log_uniform(rng, 0.8, 1.7))
        return through_the_chest(rng, sound) if rng.random() < 0.6 else sound

    def noise(self, rng: Rng, fold: int) -> FloatArray:
        which = rng.choice(3, p=(0.66, 0.27, 0.07))
        sounds = (self._real[False, fold], self._synthetic, self._music)[which]
        sound = excerpt(rng, _pick(rng, sounds), LENGTH, log_uniform(rng, 0.7, 1.25))
        return through_the_chest(rng, sound) if rng.random() < 0.45 else sound
