"""Hearts to learn from: synthetic ones, and real ones at other tempos, in other rhythms and balances."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.fft import next_fast_len
from scipy.ndimage import uniform_filter1d
from scipy.signal import resample

from rtpcg.arrays import FloatArray, IntArray
from rtpcg.heart.features import RATE
from rtpcg.heart.network.outputs import FINDINGS
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE, Label
from rtpcg.simulation.heart import beats_of
from rtpcg.simulation.heart_patients import Patient

from ..augmentation.devices import band_limit
from ..augmentation.nuisances import Rng, log_uniform, noise
from .examples import NO, Example, marks_of, spans_of, whole_beats
from .transients import TEXTURES, cut_sounds, tapered, transient

_FADE = 24  # samples over which two pieces of a recording are joined
_NOTHING = dict.fromkeys(FINDINGS, NO) | {"grade_2": 0.0, "grade_3": 0.0}


def _random_rhythm(rng: Rng) -> Patient:
    bpm = log_uniform(rng, 52, 105) if rng.random() < 0.65 else float(np.clip(log_uniform(rng, 28, 235), 30, 220))
    rhythm = rng.choice(("sinus", "premature", "fibrillation", "pauses"), p=(0.68, 0.13, 0.14, 0.05))
    return Patient(
        bpm=bpm,
        final_bpm=float(np.clip(bpm * (log_uniform(rng, 0.65, 1.5) if rng.random() < 0.15 else 1), 30, 220)),
        variation=rng.uniform(0, 0.04),
        sinus_arrhythmia=rng.uniform(0, 0.1),
        rhythm=rhythm if 40 < bpm < 160 else "sinus",
        ectopic_share=rng.uniform(0.1, 0.4) if rng.random() < 0.85 else 1,
        systole_scale=rng.uniform(0.72, 1.25) if bpm < 100 else rng.uniform(0.85, 1.12),
        breaths_per_minute=rng.uniform(8, 35),
    )


def synthetic(rng: Rng, length: int, donor: Example) -> tuple[Example, str]:
    """A heart with no findings, and the texture of its sounds. "Real" ones are cut from `donor`."""
    texture = str(rng.choice(TEXTURES, p=(0.3, 0.15, 0.15, 0.4)))
    beats, sound = beats_of(_random_rhythm(rng), length / RATE, rng), np.zeros(length)
    s1_hz = log_uniform(rng, 35, 150) if rng.random() < 0.93 else log_uniform(rng, 130, 280)
    pitches, balance = (s1_hz, s1_hz * log_uniform(rng, 0.9, 1.8)), rng.normal(0, 0.65)
    variation, scale = rng.uniform(0.02, 0.2) * (rng.random() < 0.7), (beats[0].s1_end - beats[0].s1_start) / 0.12
    s1_s = log_uniform(rng, 0.05, 0.16) * scale
    for second, duration_s in enumerate((s1_s, min(s1_s * rng.uniform(0.6, 1.15), 0.12))):
        own = transient(rng, texture, duration_s, pitches[second], variation, cut_sounds(donor, bool(second)))
        for beat in beats:
            start, end = beat[2 * second : 2 * second + 2]
            own.add(
                rng,
                sound,
                start + 0.45 * (end - start),
                np.exp(balance / 2) if second else beat.strength / np.exp(balance / 2),
            )
    sound += log_uniform(rng, 1e-4, 0.04) * noise(rng, length) * (rng.random() < 0.8)
    phases = tuple(enumerate((S1, SYSTOLE, S2, DIASTOLE)))
    labels = [Label(beat[at], beat[at + 1], phase) for beat in beats for at, phase in phases]
    return Example(sound, marks_of(labels, length), _NOTHING, synthetic=True), texture


def joined(example: Example, pieces: Sequence[IntArray]) -> Example:
    """Those runs of samples in turn, each fading into the next."""
    result, position, fade = example.take(np.concatenate(pieces)), 0, np.linspace(1, 0, _FADE)
    for before, after in pairwise(pieces):
        position += len(before)
        if len(before) and len(after) > _FADE:
            carried_on = example.sound.take(before[-1] + 1 + np.arange(_FADE), mode="clip")
            result.sound[position : position + _FADE] += fade * (carried_on - example.sound[after[:_FADE]])
    return result


def looped(rng: Rng, example: Example, length: int, most_beats: int = 1000) -> Example:
    """At least `length` samples of consecutive whole beats, repeated as needed. The joins lie in diastole."""
    beats = whole_beats(example.phases)
    stretches = np.split(beats, np.flatnonzero(beats[1:, 0] != beats[:-1, 4]) + 1)
    sizes = np.array([len(stretch) for stretch in stretches]) ** 2
    stretch = stretches[rng.choice(len(sizes), p=sizes / sizes.sum())]
    needed = min(int(length / np.median(stretch[:, 4] - stretch[:, 0])) + 2, most_beats, max(len(stretch) - 1, 1))
    stretch = stretch[rng.integers(len(stretch) > 1, len(stretch) - needed + 1) :][:needed]
    lead = min(int(np.min(stretch[:, 4] - stretch[:, 3])) // 2, stretch[0, 0], RATE // 4)
    piece = np.arange(stretch[0, 0] - lead, stretch[-1, 4] - lead)
    return joined(example, [piece] * (length // len(piece) + 1))


def stretched(example: Example, ratio: float) -> Example:
    """`ratio` times as long, and so lower in pitch."""
    size = next_fast_len(len(example.sound), real=True)
    ratio = next_fast_len(round(size * ratio), real=True) / size
    places = (np.arange(int((len(example.sound) - 1) * ratio)) / ratio).astype(int)
    sound = resample(np.pad(example.sound, (0, size - len(example.sound)), "reflect"), round(size * ratio))
    return replace(example, sound=sound[: len(places)], marks=example.marks.take(places, axis=0))


def new_rhythm(rng: Rng, example: Example) -> Example:
    """Lengthen or shorten each diastole: slow hearts, fibrillation and premature beats from real sounds."""
    style = rng.choice(("slow", "irregular", "premature", "step"))
    usual = rng.uniform(1.2, 3) if style in ("slow", "step") else rng.uniform(0.9, 1.4)
    pieces, at, early = [], 0, False
    step_at, slow_first = rng.integers(len(example.sound) // 2), rng.random() < 0.5
    for start, end in spans_of(example.phases, DIASTOLE):
        stretch = 1.0 if style == "step" and (start > step_at) == slow_first else usual
        if style == "irregular":
            stretch *= rng.lognormal(0, 0.45)
        elif style == "premature":
            stretch *= 1.7 if early else 1
            early = not early and rng.random() < 0.25
            stretch *= rng.uniform(0.25, 0.55) if early else 1
        span, middle = end - start, (start + end) // 2
        change = max(min(int(span * stretch), int(1.6 * RATE)), 120) - span
        if span < 160:
            continue
        if change < 0:
            pieces.append(np.arange(at, middle + change // 2))
            at = middle - change // 2
        else:  # go back and forth over the quiet middle
            reach = span // 4
            swing = np.abs((np.arange(change) + 3 * reach) % (4 * reach) - 2 * reach) - reach
            pieces.append(np.concatenate((np.arange(at, middle), middle + swing)))
            at = middle
    return joined(example, [*pieces, np.arange(at, len(example.sound))])


def _scaled(example: Example, gains: Sequence[float], widening: int = 1) -> Example:
    """With `gains` for S1, S2 and the gaps."""
    gain = np.full(len(example.sound), float(gains[2]))
    for phase, own in zip((S1, S2), gains, strict=False):
        gain[uniform_filter1d((example.phases == phase).astype(float), widening) > 0.01] = own
    return example.with_sound(example.sound * uniform_filter1d(gain, 50))


def rebalanced(rng: Rng, example: Example) -> Example:
    return _scaled(example, (log_uniform(rng, 0.4, 2.5), log_uniform(rng, 0.4, 2.5), 1))


def cleaned(rng: Rng, example: Example) -> Example:
    """With the gaps turned far down, as in a teaching recording."""
    return _scaled(example, (1, 1, log_uniform(rng, 0.003, 0.4)))


def faded(rng: Rng, example: Example) -> Example:
    """S1, S2 or both, turned down as far as the level of the gaps: a diseased valve closes softly."""
    sizes = np.abs(example.sound)
    gaps, gains = np.median(sizes[example.phases == DIASTOLE][::4]) + 1e-4 * sizes.max(), []
    both_gone = rng.random() < 0.25
    for phase in (S1, S2):
        to_gaps = min(gaps / (sizes[example.phases == phase].mean() + 1e-12), 1)
        depth = 1 if both_gone else min(rng.uniform(0.2, 1.3), 1) * (rng.random() < 0.7)
        gains.append(to_gaps**depth)
    return _scaled(example, (*gains, 1), 60)


def murmur_texture(example: Example) -> FloatArray:
    """The middles of a real murmur's systoles, end to end at an even level."""
    sound = band_limit(example.sound, "highpass", 50, 2)
    cores = [sound[start + 20 : end - 20] for start, end in spans_of(example.phases, SYSTOLE) if end - start > 160]
    texture = np.concatenate([tapered(core, 6) for core in cores] or [sound])
    return np.asarray(texture / np.sqrt(np.abs(uniform_filter1d(texture**2, 100)) + 1e-20))


def is_clear(example: Example) -> bool:
    """Whether its S1 and S2 stand well over the gaps, so that they can be cut out."""
    sizes = np.abs(example.sound)
    s1, systole, s2, diastole = (sizes[example.phases == phase].mean() for phase in range(1, 5))
    return bool(min(s1, s2) > 3 * max(systole, diastole))
