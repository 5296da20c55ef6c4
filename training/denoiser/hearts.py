"""Clips of hearts, under noise or breathing.

The hearts are as varied as those that the heart network learns from, since a denoiser takes away what it has never met.
"""

from pathlib import Path

import numpy as np

from rtpcg.arrays import BoolArray, FloatArray, IntArray
from rtpcg.heart.features import RATE
from rtpcg.results import DIASTOLE, S1, SYSTOLE

from ..augmentation import devices
from ..augmentation.nuisances import Rng, has_pulse, log_uniform, unit
from ..datasets import corpus, lung_corpus
from ..heart import hearts
from ..heart.additions import Additions
from ..heart.examples import MURMUR, NO, PHASE, SPLIT_MS, Example, example_of, has_murmur, spans_of, whole_beats
from .mixing import Canvas, Clip, Noises, finished, pick

_LOW_HZ = 30
_FEWEST_BEATS = 6
# The share of the clips, and the share of the recordings that is left out as the noisiest.
_GROUPS = {"normal": (0.44, 1 / 3), "murmur": (0.18, 0.1), "adult": (0.18, 1 / 3)}
_SYNTHETIC_SHARE = 1 - sum(share for share, _ in _GROUPS.values())
_DEVICES = {
    devices.random_device: 0.42,
    devices.thin: 0.23,
    devices.muffled: 0.1,
    devices.processed: 0.1,
    devices.quantised: 0.1,
    devices.overdriven: 0.05,
}
_BREATHING_SHARE = 0.12


def _steadiness(example: Example) -> float:
    """Near 1 for a clean recording, and near 0 where cries or knocks of its own fill some of the pauses."""
    pauses = np.diff(example.sound)[_middles(example.phases, DIASTOLE)[1:]]
    energies = np.square(pauses[: len(pauses) // 100 * 100]).reshape(-1, 100).mean(axis=1)
    return float(np.median(energies) / (energies.mean() + 1e-12)) if len(energies) else 0.0


def _middles(phases: IntArray, phase: int) -> BoolArray:
    """True in the middle half of each run of that phase."""
    inside = np.zeros(len(phases), bool)
    for start, end in spans_of(phases, phase):
        inside[(3 * start + end) // 4 : (start + 3 * end) // 4] = True
    return inside


class CleanHearts:
    """Real children and adults of the training rows, and synthetic hearts."""

    def __init__(self, data: Path) -> None:
        groups: dict[str, list[Example]] = {name: [] for name in _GROUPS}
        for recording in corpus.hearts(data, hard_devices=True):
            child, murmur = recording.device == "circor", has_murmur(recording)
            if recording.split == "train" and recording.usable and not (child and murmur is None):
                example = example_of(recording)
                if len(whole_beats(example.phases)) > _FEWEST_BEATS:
                    groups["adult" if not child else "murmur" if murmur else "normal"].append(example)
        self._groups = [
            sorted(own, key=_steadiness)[int(_GROUPS[name][1] * len(own)) :] for name, own in groups.items()
        ]
        self._donors = list(filter(hearts.is_clear, groups["normal"]))
        self._textures = [
            hearts.murmur_texture(own) for own in groups["murmur"] if own.findings.get("grade_2", NO) >= 0
        ]

    def real(self, rng: Rng, length: int) -> Example:
        shares = np.array([share for share, _ in _GROUPS.values()])
        return hearts.looped(rng, pick(rng, self._groups[rng.choice(len(shares), p=shares / shares.sum())]), length)

    def varied(self, rng: Rng, length: int) -> Example:
        """`length` samples, often with findings added, and through another stethoscope."""
        if rng.random() < _SYNTHETIC_SHARE:
            example, texture = hearts.synthetic(rng, length + 3 * RATE, pick(rng, self._donors))
            example = Additions(rng, example, self._textures, texture).at_random(0.55, 0.15)
            if len(whole_beats(example.phases)) > 2 and rng.random() < 0.3:  # as teaching sounds repeat
                example = hearts.looped(rng, example, length, int(rng.integers(1, 4)))
        else:
            example = self.real(rng, length)
            if example.findings.get("murmur", 0) < 0 and rng.random() < 0.45:
                example = hearts.cleaned(rng, example) if rng.random() < 0.25 else example
                example = example.take(slice(length + 2 * RATE))
                if len(whole_beats(example.phases)) > 2:
                    example = Additions(rng, example, self._textures).at_random(0.35, 0.3)
        example = example.take(slice(start := rng.integers(len(example.sound) - length + 1), start + length))
        if rng.random() < (0.55 if example.synthetic else 0.13):
            device = list(_DEVICES)[rng.choice(len(_DEVICES), p=list(_DEVICES.values()))]
            example = example.with_sound(device(rng, unit(example.sound.astype(float))))
        return example


def on_canvas(canvas: Canvas, example: Example) -> tuple[FloatArray, IntArray]:
    """The spectrum of `example`, stretched to fill the canvas, and the marks of each of the canvas's samples."""
    return canvas.spectrum(example.sound - example.sound.mean()), canvas.stretched(example.marks)


def frame_phases(canvas: Canvas, marks: IntArray) -> IntArray:
    """As a Clip has them."""
    return np.asarray(np.maximum(canvas.at_frames(marks[:, PHASE]).astype(int) - S1, -1))


class Hearts:
    def __init__(self, data: Path, rng: Rng) -> None:
        self.canvas, self._noises, self._hearts = Canvas(RATE), Noises(data, rng), CleanHearts(data)
        lungs = [r for r in lung_corpus.sprsound(data) if r.usable and not r.test and r.fold][::2]
        sounds = (corpus.load(r.path, RATE) for r in lungs + [r for r in lung_corpus.kauh(data) if not r.test])
        self._breaths = [sound.astype(np.float32) for sound in sounds if not has_pulse(sound)]

    def _noise(self, rng: Rng) -> tuple[FloatArray, bool]:
        canvas = self.canvas
        if rng.random() >= _BREATHING_SHARE:
            return self._noises.draw(rng, canvas, _LOW_HZ)
        breath = canvas.excerpt(rng, pick(rng, self._breaths), rng.uniform(0.8, 1.2), RATE) * canvas.edge(90, -3)
        return breath / canvas.level(breath, _LOW_HZ), False

    def clip(self, rng: Rng) -> Clip:
        canvas = self.canvas
        example = self._hearts.varied(rng, canvas.span(RATE, log_uniform(rng, 0.8, 1.15)))
        clean, marks = on_canvas(canvas, example)
        clean *= canvas.colour(rng, pick(rng, (1, 1, 3)))
        clean /= canvas.level(clean, _LOW_HZ)
        phases, marked = marks[:, PHASE], marks[:, MURMUR : SPLIT_MS + 1].max(axis=1) > 0
        ratios = np.array([example.findings.get(name, 0) for name in ("systolic", "diastolic")])
        murmurs = np.where(ratios > 0, 1, np.where((ratios < 0) & ~marked.any(), 0, np.nan))
        if murmurs[0] == 1 and "murmur" not in example.added:
            marked |= phases == SYSTOLE
        noise, steady = self._noise(rng)
        snr_db = (rng.normal(1.5, 4.5), rng.uniform(6, 30), 80)[rng.choice(3, p=(0.68, 0.19, 0.13))]
        sounds = finished(rng, canvas, clean, noise * 10 ** (-snr_db / 20))
        middles = np.array([canvas.at_frames(_middles(phases, phase)) for phase in (SYSTOLE, DIASTOLE)], float)
        return Clip(*sounds, canvas.at_frames(marked), frame_phases(canvas, marks), middles, murmurs, steady)
