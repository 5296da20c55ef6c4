"""Brief sounds of every texture: S1 and S2, gallops, clicks and snaps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.simulation.heart import add_at, band_noise, valve_sound

from ..augmentation.nuisances import Rng, log_uniform
from .examples import Example, whole_beats

TEXTURES = ("tone", "noise", "modes", "real")
_TAKES = 3
_MARGIN = RATE // 50


def pitch_of(wave: FloatArray) -> float:
    """The mean frequency, on a logarithmic scale."""
    size = max(len(wave), 256)
    hz, power = np.fft.rfftfreq(size, 1 / RATE)[2:], np.abs(np.fft.rfft(wave, size)[2:]) ** 2 + 1e-30
    return float(np.exp(np.log(hz) @ power / power.sum()))


def centroid_of(wave: FloatArray) -> float:
    """The sample around which its loudest part lies."""
    weights = wave.astype(float) ** 4 + 1e-60
    return float(weights @ np.arange(len(wave)) / weights.sum())


def tapered(wave: FloatArray, edge: int) -> FloatArray:
    along = np.arange(len(wave)) + 0.5
    return np.asarray(wave * np.sin(np.pi / 2 * np.minimum(np.minimum(along, along[::-1]) / edge, 1)) ** 2)


def cut_sounds(example: Example, second: bool, most: int = 5) -> list[FloatArray]:
    """The first S1s of a recording, or its S2s."""
    spans = whole_beats(example.phases)[:most, 2 * second : 2 * second + 2]
    waves = (example.sound[max(start - _MARGIN, 0) : end + _MARGIN] for start, end in spans)
    return [tapered(wave - wave.mean(), 2 * _MARGIN) for wave in waves]


class Transient(NamedTuple):
    """A few takes of one sound, each with a peak of 1."""

    takes: Sequence[FloatArray]
    centres: Sequence[float]  # in samples
    variation: float  # of its level from beat to beat

    def add(self, rng: Rng, sound: FloatArray, centre_s: float, level: float) -> None:
        take = int(rng.integers(len(self.takes)))
        wave = level * np.exp(self.variation * rng.standard_normal()) * self.takes[take]
        add_at(sound, wave, centre_s - self.centres[take] / RATE, RATE)


def _envelope(rng: Rng, length: int) -> FloatArray:
    """From a bell to a block, or to a sharp attack with a long decay."""
    along = np.linspace(0, 1, length)
    if rng.random() < 0.35:
        along = np.linspace(0, 1, int(1.5 * length))
        return np.asarray(np.minimum(along / rng.uniform(0.04, 0.25), 1) ** 2 * np.exp(-4 * along) * (1 - along**3))
    return np.asarray(np.sin(np.pi * along ** rng.uniform(0.5, 1.15)).clip(0) ** log_uniform(rng, 0.35, 3))


def transient(
    rng: Rng, texture: str, duration_s: float, pitch_hz: float, variation: float, real: Sequence[FloatArray] = ()
) -> Transient:
    """A "real" one is made from the `real` sounds, moved to that pitch and cut to that length."""
    length = max(int(duration_s * RATE), 16)
    envelope, count = _envelope(rng, length), _TAKES if variation else 1
    if texture == "real" and real:
        takes, speed = [], float(np.clip(pitch_hz / pitch_of(real[0]), 0.35, 4))
        for wave in real[int(rng.integers(max(len(real) - count, 0) + 1)) :][:count]:
            moved = np.interp(np.arange(0, len(wave) - 1, speed), np.arange(len(wave)), wave)
            first = max(int(centroid_of(moved) - 0.55 * length), 0)
            takes.append(tapered(moved[first : first + int(1.3 * length)], length // 3))
    elif texture == "noise":
        spread = log_uniform(rng, 1.25, 3)
        noise = band_noise(rng, (count + 1) * len(envelope), (pitch_hz / spread, pitch_hz * spread), RATE)
        usual, *own = noise.reshape(count + 1, -1)
        takes = [envelope * (usual + 4 * variation * take) for take in own]
    elif texture == "modes":
        takes = [valve_sound(rng, duration_s, pitch_hz, RATE) for _ in range(count)]
    else:
        glide = 1 + rng.uniform(-0.6, 0.3) * (rng.random() < 0.6) * np.linspace(-0.5, 0.5, len(envelope))
        turns, drive = np.cumsum(glide) * pitch_hz / RATE + rng.random(), log_uniform(rng, 0.05, 1.5)
        waves = (envelope * np.sin(2 * np.pi * (turns + variation * rng.standard_normal())) for _ in range(count))
        takes = [np.tanh(drive * wave / envelope.max()) for wave in waves]
    takes = [take / (np.abs(take).max() + 1e-30) for take in takes]
    return Transient(takes, [centroid_of(take) for take in takes], variation)
