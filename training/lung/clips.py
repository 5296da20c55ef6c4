"""Makes the lung networks' training clips: python -m training.lung.clips DATA FOLDER

Real lungs, some with simulated adventitious sounds added; simulated lungs; and negatives, which hold no lung.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import count, islice
from pathlib import Path

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import median_filter

from rtpcg.arrays import FloatArray
from rtpcg.lung.features import HOP_S, RATE, LungFeatures
from rtpcg.lung.network import BREATHING, CRACKLING, INSPIRING, NOISY, OUTPUTS, TONAL, VOICED
from rtpcg.simulation.heart import add_at
from rtpcg.simulation.lung import simulate_lung, tone_sound
from rtpcg.simulation.lung_patients import LungPatient, Tone

from ..augmentation.nuisances import Rng, log_uniform
from ..datasets.corpus import load
from ..datasets.lung_corpus import LungRecording, copd, kauh, sprsound
from . import sounds
from .sounds import FRAMES, LENGTH, SECONDS, Interference, envelope

UNKNOWN = -1
STEPS_PER_UNIT = 31  # the inputs are kept as bytes
COLUMNS = ("features", "ridges", "clicks", "targets", "weak", "sources", "folds")
_CLIPS_A_FILE = 500
# An overlaid voice or noise, against the breath: it may be heard; it is heard; it masks the lung.
_FAINT, _AUDIBLE, _MASKING = 0.2, 0.6, 1.5
_MASKED_SHARE = 0.3  # of a clip, beyond which its weak labels no longer hold
_Span = tuple[float, float]


class Source(IntEnum):
    """Where a clip comes from. A CHILD has adventitious sounds; ADDED is a real lung with simulated ones."""

    CLEAR_CHILD, CHILD, ADULT, ADDED, SIMULATED, NO_LUNG = range(6)


@dataclass
class Clip:
    """Each target is 1, 0 or UNKNOWN. `weak` has the weak labels: whether each sound is anywhere in the clip."""

    sound: FloatArray
    targets: FloatArray = field(default_factory=lambda: np.full((FRAMES, OUTPUTS), float(UNKNOWN)))
    weak: FloatArray = field(default_factory=lambda: np.full(OUTPUTS, float(UNKNOWN)))


def _frames(start: float, end: float) -> slice:
    return slice(max(round(start / HOP_S), 0), max(round(end / HOP_S), 0))


def _breath_rms(sound: FloatArray) -> float:
    return float(np.quantile(envelope(sound), 0.75))


def _loud_spans(sound: FloatArray) -> list[_Span]:
    """The louder stretches, which stand for the breaths of a recording that has none labelled."""
    level = median_filter(envelope(sound), 21)
    edges = np.flatnonzero(np.diff(level > np.quantile(level, 0.6), prepend=False, append=False)) * HOP_S
    return [(start, end) for start, end in edges.reshape(-1, 2).tolist() if end - start > 0.3]


def _set_target(clip: Clip, column: int, start: float, end: float, margin: float) -> None:
    clip.targets[_frames(start - margin, end + margin), column] = UNKNOWN
    clip.targets[_frames(start, end), column] = 1


def _add_tones(rng: Rng, clip: Clip, spans: list[_Span], level: float) -> None:
    pitch_hz, strength = log_uniform(rng, 105, 950), log_uniform(rng, 0.4, 5)
    tone = Tone(pitch_hz, strength * level, glide=rng.normal(0, 0.2), overtones=rng.choice((0, rng.uniform(0, 0.8))))
    tone = replace(tone, roughness=rng.uniform(0, 0.8) * (pitch_hz < 300 and rng.random() < 0.5))
    voices = [tone] + [replace(tone, pitch_hz=log_uniform(rng, 150, 800), level=tone.level / 2)] * (rng.random() < 0.25)
    too_short = rng.random() < 0.1
    for start, end in spans:
        duration = rng.uniform(0.025, 0.055) if too_short else max(log_uniform(rng, 0.2, 1) * (end - start), 0.14)
        start += rng.random() * max(end - start - duration, 0)
        for voice in voices:
            add_at(clip.sound, tone_sound(rng, voice, duration, RATE), start, RATE)
        if not too_short:
            _set_target(clip, TONAL, start, start + duration, 0.1)


def _add_crackles(rng: Rng, clip: Clip, spans: list[_Span], level: float) -> None:
    """From two crackles a breath to about twenty, at the same part of each breath."""
    pitch_hz, damped, usual = log_uniform(rng, 170, 800), rng.random() < 0.6, log_uniform(rng, 2.5, 20)
    share, place = rng.uniform(0.3, 0.9), rng.random()
    added: FloatArray = np.zeros(LENGTH)
    for start, end in spans:
        duration = min(share * (end - start), 1.3)
        start += place * (end - start - duration)
        times = start + duration * rng.random(max(rng.poisson(usual), 2))
        for time in times:
            one = sounds.crackle(rng, pitch_hz * rng.uniform(0.8, 1.25), damped)
            add_at(added, log_uniform(rng, 0.35, 1) * one, time, RATE)
        _set_target(clip, CRACKLING, times.min() - 0.03, times.max() + 0.08, 0.25)
    if rng.random() < 0.7:
        added = sounds.filtered(added, sounds.matching_filter(clip.sound, rng.uniform(0.4, 1)))
    clip.sound += added * level * log_uniform(rng, 5, 22) / (np.abs(sounds.band_passed(added)).max() + 1e-12)


def _overlay(clip: Clip, column: int, sound: FloatArray, gain: float, level: float) -> None:
    """Add a voice or a noise whose louder parts are `gain` times `level`, and mark where it stands out."""
    loudness = envelope(sound, 9)
    scale = gain / max(np.quantile(loudness, 0.9), 0.1 * loudness.max())
    loudness = scale * loudness / (1 if column == VOICED else 2.5)
    clip.sound = clip.sound + scale * level * sound
    clip.targets[loudness > _FAINT, column] = UNKNOWN
    clip.targets[loudness > _AUDIBLE, column] = 1
    for hidden in (BREATHING, TONAL, CRACKLING, INSPIRING):
        clip.targets[(loudness > _MASKING) & (clip.targets[:, hidden] == 1), hidden] = UNKNOWN
    if (loudness > _MASKING).mean() > _MASKED_SHARE:
        clip.weak[:] = UNKNOWN


def _sometimes_gated(rng: Rng, sound: FloatArray) -> FloatArray:
    start, length = rng.uniform(-1, SECONDS - 1), rng.uniform(1.5, 6)
    gate = np.interp(np.arange(LENGTH) / RATE, (start, start + 0.1, start + length, start + length + 0.1), (0, 1, 1, 0))
    return np.asarray(sound * gate) if rng.random() < 0.5 and (sound * gate).std() > 0.1 * sound.std() else sound


def _augmented(rng: Rng, clip: Clip, interference: Interference, fold: int, chance: float) -> Clip:
    """With a heart, knocks, a steady noise, a voice or another noise, each by `chance`; through a new stethoscope."""
    level = _breath_rms(clip.sound)
    if rng.random() < chance:
        clip.sound = clip.sound + level * log_uniform(rng, 5, 80) * sounds.taps(rng)
    if rng.random() < 1.7 * chance:
        heart = interference.heart(rng)
        peak = np.abs(sounds.band_passed(heart)).max() + 1e-12
        clip.sound = clip.sound + heart * level * log_uniform(rng, 1.5, 25) / peak
    if rng.random() < 1.3 * chance:
        clip.sound = clip.sound + level * log_uniform(rng, 0.1, 0.9) * sounds.steady_noise(rng)
    if rng.random() < 0.6 * chance:
        _overlay(clip, VOICED, _sometimes_gated(rng, interference.voice(rng, fold)), log_uniform(rng, 0.5, 20), level)
    elif rng.random() < 0.7 * chance:
        _overlay(clip, NOISY, _sometimes_gated(rng, interference.noise(rng, fold)), log_uniform(rng, 0.4, 10), level)
    clip.sound = sounds.through_a_stethoscope(rng, clip.sound, 0.8 if chance else 0.3)
    return clip


def real_clip(rng: Rng, recording: LungRecording, sound: FloatArray) -> Clip:
    """An excerpt at another speed. Not every breath is labelled, so unlabelled frames stay UNKNOWN."""
    size = next_fast_len(len(sound), real=True)
    stretched = next_fast_len(round(size * rng.uniform(0.85, 1.2)), real=True)
    slower = stretched / size
    sound = irfft(rfft(sound.astype(np.float32), size), stretched)[: round(len(sound) * slower)]
    sound = np.pad(sound, (0, max(LENGTH - len(sound), 0)), "wrap")
    first = int(rng.integers(len(sound) - LENGTH + 1))
    clip = Clip(sound[first : first + LENGTH].astype(float))
    for column, labelled in ((TONAL, recording.tonal), (CRACKLING, recording.crackles)):
        if labelled is False:
            clip.targets[:, column] = 0
        elif labelled:
            clip.weak[column] = 1
    clip.weak[BREATHING if recording.usable else NOISY] = 1
    if recording.usable:
        clip.targets[:, VOICED] = 0
        clip.weak[NOISY] = 0

    for start, end, kind in recording.marks:
        start, end = slower * start - first / RATE, slower * end - first / RATE
        tonal = any(word in kind for word in ("Wheeze", "Rhonchi", "Stridor"))
        clip.targets[_frames(start, end), [BREATHING, TONAL, CRACKLING, NOISY]] = (1, tonal, "Crackle" in kind, 0)
        if kind == "Normal" and end - start > 0.7:  # such a mark is a whole breath, from the start of inspiration
            length = end - start
            clip.targets[_frames(start - 0.25 * length, start - 0.05), INSPIRING] = 0
            clip.targets[_frames(start + 0.08 * length, start + 0.38 * length), INSPIRING] = 1
            clip.targets[_frames(start + 0.65 * length, end), INSPIRING] = 0

    return clip


def random_patient(rng: Rng) -> LungPatient:
    in_share, low_hz = rng.uniform(0.25, 0.48), log_uniform(rng, 50, 300)
    return LungPatient(
        breaths_per_minute=log_uniform(rng, 6, 60),
        variation=rng.uniform(0, 0.1),
        in_share=in_share,
        out_share=rng.uniform(0.55, 1) * (1 - in_share),
        out_level=rng.uniform(0.1, 0.9),
        band_hz=(low_hz, max(log_uniform(rng, 200, 1600), 1.6 * low_hz)),
        heart=0,
        noise=log_uniform(rng, 0.003, 0.5),
    )


def simulated_clip(rng: Rng) -> Clip:
    patient, skip = random_patient(rng), rng.uniform(0, 3)
    simulated = simulate_lung(patient, SECONDS + 3, seed=int(rng.integers(2**31)))
    clip = Clip(simulated.samples[round(skip * RATE) :][:LENGTH].copy(), np.zeros((FRAMES, OUTPUTS)))
    clip.targets[:, BREATHING] = UNKNOWN
    cycle = 60 / patient.breaths_per_minute
    ins = [(b.start - skip, b.start - skip + patient.in_share * cycle) for b in simulated.breaths]
    outs = [(end, end + patient.out_share * cycle) for _, end in ins]
    for span in ins:
        clip.targets[_frames(*span), [BREATHING, INSPIRING]] = 1
    if rng.random() < 0.3:  # breaths that rise more steeply, or start more abruptly
        loudness = np.sqrt(np.convolve(clip.sound[::10] ** 2, np.hanning(61), "same"))
        clip.sound[:] *= np.repeat(loudness / loudness.max() + 0.05, 10) ** rng.uniform(-0.5, 1)
    level = float(np.quantile(envelope(clip.sound), 0.85))
    for add, chance in ((_add_tones, 0.3), (_add_crackles, 0.35)):
        if rng.random() < chance:
            add(rng, clip, (ins, outs, ins + outs)[rng.integers(3)], level)
    return clip


def no_lung_clip(rng: Rng, interference: Interference, fold: int) -> Clip:
    clip, kind = Clip(sounds.steady_noise(rng), np.zeros((FRAMES, OUTPUTS))), rng.random()
    clip.targets[:, NOISY] = UNKNOWN
    if kind < 0.06:
        clip.sound = clip.sound + log_uniform(rng, 1, 100) * sounds.taps(rng)
    elif kind < 0.3:
        heart = interference.heart(rng) if kind < 0.2 else interference.recorded_heart(rng)
        clip.sound = clip.sound + log_uniform(rng, 3, 300) * heart / (sounds.band_passed(heart).std() + 1e-12)
        if kind >= 0.2:
            clip.targets[:, [BREATHING, INSPIRING, VOICED]] = UNKNOWN
    elif kind < 0.58:
        _overlay(clip, VOICED, interference.voice(rng, fold), log_uniform(rng, 5, 1000), 1.0)
        loudness = envelope(clip.sound, 9)
        clip.targets[loudness < 0.1 * np.quantile(loudness, 0.9), VOICED] = UNKNOWN
    else:
        _overlay(clip, NOISY, interference.noise(rng, fold), log_uniform(rng, 5, 1000), 1.0)
    clip.sound = sounds.through_a_stethoscope(rng, clip.sound, rng.uniform(0.1, 1))
    return clip


def clips(data: Path, rng: Rng) -> Iterator[tuple[Clip, Source, int]]:
    """Each clip with its source and its fold."""
    interference = Interference(data, rng)
    recordings = [r for r in kauh(data) + copd(data) + sprsound(data) if not r.test]
    for index in rng.permutation(len(recordings)).tolist():
        recording = recordings[index]
        sound, fold = load(recording.path, RATE), recording.fold
        if recording.tonal is None:
            source, plain, added = Source.ADULT, 1, 3
        elif not recording.marks and recording.usable:
            source, plain, added = Source.ADULT, 9, 4
        elif recording.tonal or recording.crackles:
            source, plain, added = Source.CHILD, 5, 0
        else:
            source, plain, added = Source.CLEAR_CHILD, 2, int(recording.usable)
        for k in range(plain + added):
            clip = real_clip(rng, recording, sound)
            if k >= plain:
                add = _add_tones if rng.random() < 0.4 else _add_crackles
                add(rng, clip, _loud_spans(clip.sound), _breath_rms(clip.sound))
            yield (
                _augmented(rng, clip, interference, fold, 0.22 * (k > 0)),
                Source.ADDED if k >= plain else source,
                fold,
            )
        if rng.random() < 0.4:
            yield _augmented(rng, simulated_clip(rng), interference, fold, 0.25), Source.SIMULATED, fold
        for _ in range(rng.poisson(1.3)):
            yield no_lung_clip(rng, interference, fold), Source.NO_LUNG, fold


def _row(clip: Clip, source: Source, fold: int) -> list[FloatArray]:
    frames = LungFeatures().process(clip.sound)
    inputs = (np.rint(STEPS_PER_UNIT * part) for part in (frames.features, frames.ridges, frames.clicks))
    return [np.asarray(part, np.int8) for part in (*inputs, clip.targets, clip.weak, source, fold)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0, help="each seed adds another set of clips to the folder")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    simulated = clips(arguments.data, np.random.default_rng(arguments.seed))
    for part in count():
        if not (rows := [_row(*each) for each in islice(simulated, _CLIPS_A_FILE)]):
            break
        arrays = {name: np.array(column) for name, column in zip(COLUMNS, zip(*rows, strict=True), strict=True)}
        np.savez(arguments.folder / f"clips-{arguments.seed}-{part}.npz", allow_pickle=False, **arrays)


if __name__ == "__main__":
    main()
