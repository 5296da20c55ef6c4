"""Makes training clips: real and synthetic hearts, and no heart, in random rooms and through random devices."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from rtpcg.arrays import FloatArray
from rtpcg.dsp.hum import HumNotch
from rtpcg.heart.features import BANDS, FRAME_HOP, RATE, Features, band_energies
from rtpcg.heart.network.cycle import CycleTracker
from rtpcg.heart.network.outputs import NO_HEART
from rtpcg.simulation.heart import add_at

from ..augmentation import devices
from ..augmentation.nuisances import Nuisances, Rng, buzz, hum, knock, log_uniform, noise, rubbing, unit, wander
from ..datasets.corpus import Recording
from . import hearts
from .additions import Additions
from .examples import MASKED, NO, PHASE, Example, blank_marks, example_of, has_murmur, whole_beats
from .targets import Targets, targets_of

_NO_HEART_SHARE, _SYNTHETIC_SHARE = 0.13, 0.25
# Of the real clips: by device, and by whether the labels have a murmur, have none, or leave it open.
_REAL_SHARES = {
    "circor": (0.13, 0.3, 0.03),
    "cinc2016-a": (0.085, 0.085, 0.045),
    "cinc2016-b": (0.04, 0.12, 0.002),
    "cinc2016-c": (0.004, 0.005, 0.014),
    "cinc2016-e": (0, 0.1, 0.01),
    "cinc2016-f": (0, 0.06, 0.025),
}
_OTHER_SHARES = (0.005, 0.02, 0.005)
_DEVICES = {
    devices.thin: 0.06,
    devices.processed: 0.04,
    devices.overdriven: 0.07,
    devices.muffled: 0.1,
    devices.random_device: 0.46,
    None: 0.27,
}
_FEWEST_BEATS = 3


def energies_of(sound: FloatArray) -> FloatArray:
    return band_energies().process(np.ascontiguousarray(sound, float)[:, None])


def features_of(energies: FloatArray) -> FloatArray:
    """The network's input for each frame of one channel."""
    return CycleTracker().process(Features().process(energies))[:, 0]


def _frame_power(sound: FloatArray) -> FloatArray:
    """In the band of the heart sounds."""
    return np.asarray(energies_of(sound)[:, 0, BANDS].reshape(-1, 2).mean(axis=1))


class Batch(NamedTuple):
    features: FloatArray  # (frames, clips, inputs)
    energies: FloatArray  # (clips, 2 * frames, bands)
    targets: Targets


class Clips:
    def __init__(self, recordings: Sequence[Recording], nuisances: Nuisances) -> None:
        self._nuisances = nuisances
        groups: dict[tuple[str, int], list[Example]] = {}
        self._donors: list[Example] = []
        self._textures: list[FloatArray] = []
        for recording in recordings:
            example = example_of(recording)
            murmur = has_murmur(recording)
            groups.setdefault((recording.device, (True, False, None).index(murmur)), []).append(example)
            if len(whole_beats(example.phases)) > 2 * _FEWEST_BEATS:
                if example.findings.get("grade_2", NO) >= 0:
                    self._textures.append(hearts.murmur_texture(example))
                elif murmur is False and hearts.is_clear(example):
                    self._donors.append(example)
        self._groups = list(groups.items())
        shares = np.array([_REAL_SHARES.get(device, _OTHER_SHARES)[kind] for device, kind in groups])
        self._shares = shares / shares.sum()

    def _real(self, rng: Rng, length: int) -> Example:
        (device, _), group = self._groups[rng.choice(len(self._groups), p=self._shares)]
        example = group[rng.integers(len(group))]
        # Children are mostly slowed towards adults, and adults go both ways.
        ratio = log_uniform(rng, *((0.85, 1.6) if device == "circor" else (0.75, 1.25))) if rng.random() < 0.65 else 1
        needed, murmur = int((length + RATE) / ratio * 1.03), example.findings.get("murmur", 0)
        beats = whole_beats(example.phases)
        if len(beats) < _FEWEST_BEATS or (rng.random() < 0.35 and len(example.sound) > needed):
            start = rng.integers(max(len(example.sound) - needed, 1))
            example = example.take(np.arange(start, start + needed) % len(example.sound))
            return hearts.stretched(example, ratio) if ratio != 1 else example
        example = hearts.looped(rng, example, int(1.3 * needed) + RATE)
        example = hearts.stretched(example, ratio) if ratio != 1 else example
        if len(whole_beats(example.phases)) < 2:
            return example
        if rng.random() < 0.25 and example.findings.get("diastolic", 0) < 0:
            example = hearts.new_rhythm(rng, example)
        if buried := rng.random() < (0.13 if murmur < 0 else 0.5 if example.findings.get("grade_2", NO) >= 0 else 0):
            example = hearts.faded(rng, example)
        elif rng.random() < 0.35:
            example = hearts.rebalanced(rng, example)
        if murmur < 0 and rng.random() < 0.12:
            example = hearts.cleaned(rng, example)
        if buried or rng.random() < 0.6:
            return Additions(rng, example, self._textures).at_random(0.95 if buried else 0.42, 0.13, buried)
        return example

    def _synthetic(self, rng: Rng, length: int) -> Example:
        example, texture = hearts.synthetic(rng, length + 5 * RATE, self._donors[rng.integers(len(self._donors))])
        if buried := rng.random() < 0.12:
            example = hearts.faded(rng, example)
        example = Additions(rng, example, self._textures, texture).at_random(0.95 if buried else 0.42, 0.14, buried)
        if rng.random() < 0.35 and "split_S2" not in example.added and len(whole_beats(example.phases)) > 2:
            return hearts.looped(rng, example, length + RATE, int(rng.integers(1, 4)))  # as teaching sounds repeat
        beats = whole_beats(example.phases)
        return example.take(slice(beats[-1, 4] if len(beats) else None))

    def _no_heart(self, rng: Rng, length: int) -> Example:
        sound = self._nuisances.any(rng, length)
        if rng.random() < 0.3:
            sound = sound + log_uniform(rng, 0.1, 1) * self._nuisances.any(rng, length)
        if rng.random() < 0.7:
            sound = sound + log_uniform(rng, 0.005, 0.5) * noise(rng, length)
        return Example(sound, blank_marks(length, NO_HEART), usable=(NO, NO))

    def _interference(self, rng: Rng, length: int) -> FloatArray:
        """What is added to a heart of unit RMS."""
        sound = np.zeros(length)
        if rng.random() < 0.33:
            sound += 10 ** (-rng.uniform(-2, 26) / 20) * self._nuisances.any(rng, length)
        if rng.random() < 0.14:
            steady = (buzz, noise, lambda rng, length: rng.standard_normal(length))[rng.integers(3)]
            sound += 10 ** (-rng.uniform(2, 30) / 20) * unit(steady(rng, length))
        for share, most_per_s, levels in ((0.08, 0.4, (3, 40)), (0.12, 1.6, (1, 6))):  # the second are much like beats
            if rng.random() < share:
                for time in rng.uniform(0, length / RATE, 1 + int(rng.random() * most_per_s * length / RATE)):
                    add_at(sound, log_uniform(rng, *levels) * _slip(rng), time, RATE)
        return sound

    def _lifted_or_placed(self, rng: Rng, example: Example) -> Example:
        """The chest piece is put down, or lifted, partway through."""
        length, marks = len(example.sound), example.marks.copy()
        room = self._no_heart(rng, length).sound * log_uniform(rng, 0.01, 2) * (rng.random() > 0.1)
        at, sound = int(rng.uniform(0.1, 0.65) * length), example.sound.copy()
        if rng.random() < 0.6:
            sound[:at], marks[:at] = room[:at], blank_marks(at, NO_HEART)
        else:
            at = length - at
            sound[at:], marks[at:] = room[at:], blank_marks(length - at, NO_HEART)
            marks[at : at + RATE // 2, PHASE] = MASKED  # nobody could know yet
        if rng.random() < 0.7:
            add_at(sound, log_uniform(rng, 3, 100) * _slip(rng), at / RATE - 0.05, RATE)
            marks[at : at + RATE // 5, PHASE] = MASKED
        return replace(example, sound=sound, marks=marks)

    def example(self, rng: Rng, length: int) -> tuple[Example, FloatArray]:
        """A clip, and for each frame the dB by which its heart exceeds the interference that was added."""
        choice, snr_db = rng.random(), np.full(length // FRAME_HOP, 60.0)
        if choice < _NO_HEART_SHARE:
            example = self._no_heart(rng, length)
        else:
            example = (self._synthetic if choice < _NO_HEART_SHARE + _SYNTHETIC_SHARE else self._real)(rng, length)
            beats = whole_beats(example.phases)
            on_a_beat = len(beats) and beats[0, 0] < RATE and rng.random() < 0.2
            start = max(beats[0, 0] - rng.integers(RATE // 10), 0) if on_a_beat else rng.integers(RATE)
            if len(example.sound) < start + length and len(beats) > 1:
                example = hearts.looped(rng, example, int(start) + length)
            example = example.take(np.arange(start, start + length) % len(example.sound))
            sound = unit(example.sound.astype(float))
            if rng.random() < 0.15:
                sound *= np.exp(0.4 * wander(rng, length, rng.uniform(0.7, 3)))
            if (not example.synthetic or rng.random() < 0.7) and (added := self._interference(rng, length)).any():
                nearby = np.abs(uniform_filter1d(_frame_power(added), 25)) + 1e-6
                snr_db = 10 * np.log10(_frame_power(sound).mean() / nearby + 1e-6)
                sound += added
            example = example.with_sound(sound)
            if rng.random() < 0.1 and length > 4 * RATE:
                example = self._lifted_or_placed(rng, example)
        device = list(_DEVICES)[rng.choice(len(_DEVICES), p=list(_DEVICES.values()))]
        if example.synthetic and rng.random() < 0.25:
            device = None
        sound = device(rng, example.sound) if device else example.sound
        if rng.random() < 0.05:
            sound = devices.sampled_slowly(sound, log_uniform(rng, 250, 1200))
        if rng.random() < 0.04:  # loud enough for the notch to cut in partway
            sound = unit(sound) + log_uniform(rng, 0.03, 4) * hum(rng, length)
            sound = HumNotch(RATE).process(sound[:, None])[0][:, 0]
        return example.with_sound(sound), snr_db

    def batch(self, rng: Rng, frames: int, size: int) -> Batch:
        energies, features, targets = [], [], []
        for _ in range(size):
            example, snr_db = self.example(rng, frames * FRAME_HOP)
            energies.append(energies_of(example.sound))
            features.append(features_of(energies[-1]))
            targets.append(targets_of(example, features[-1], snr_db))
        stacked = Targets(*map(np.stack, zip(*targets, strict=True)))
        return Batch(np.stack(features, axis=1), np.stack(energies, dtype=np.float32)[:, :, 0], stacked)


def _slip(rng: Rng) -> FloatArray:
    return knock(rng) if rng.random() < 0.7 else rubbing(rng, int(rng.uniform(0.1, 0.5) * RATE)) / 3
