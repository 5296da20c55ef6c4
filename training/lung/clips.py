"""Makes the lung networks' training clips: python -m training.lung.clips DATA CLIPS.npz

Real lungs, some with simulated sounds added; simulated lungs; and sounds that are no lung at all.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.signal import resample_poly

from rtpcg.arrays import FloatArray
from rtpcg.lung.features import HOP, HOP_S, RATE, LungFeatures
from rtpcg.lung.network import BREATHING, CRACKLING, TONAL
from rtpcg.simulation.heart import add_at, band_noise, simulate, tap_sound
from rtpcg.simulation.heart_patients import Murmur, Patient
from rtpcg.simulation.lung import crackle_sound, simulate_lung, tone_sound
from rtpcg.simulation.lung_patients import LungPatient, Tone

from ..augmentation import nuisances
from ..augmentation.nuisances import Rng, log_uniform, unit
from ..datasets.corpus import cinc2016, circor, load
from ..datasets.lung_corpus import LungRecording, sprsound

SECONDS = 8
FRAMES, LENGTH = round(SECONDS / HOP_S), SECONDS * RATE
UNKNOWN = -1
REAL, ADDED, SIMULATED, NO_LUNG = range(4)
_Span = tuple[float, float]


class Clip(NamedTuple):
    sound: FloatArray
    targets: FloatArray  # (FRAMES, 3): 1, 0 or UNKNOWN


def _frames(start: float, end: float) -> slice:
    return slice(max(round(start / HOP_S), 0), max(round(end / HOP_S), 0))


def _level(sound: FloatArray) -> float:
    """The RMS between about 150 and 900 Hz, bursts aside."""
    spectra = np.abs(rfft(sound[: len(sound) // 400 * 400].reshape(-1, 400) * np.hanning(400)))[:, 15:90]
    return float(np.sqrt(np.median((spectra**2).sum(axis=1)) / 30_000)) + 1e-9


def _stethoscope(rng: Rng, sound: FloatArray, strength: float = 1.0) -> FloatArray:
    """A random smooth response, at times with a steep upper edge, and the converter's noise."""
    hz = np.maximum(rfftfreq(LENGTH, 1 / RATE), 60)
    octaves = np.log2(hz / 60)
    gain = 10 ** (strength * (np.interp(octaves, np.arange(6), rng.normal(0, 3, 6)) + rng.normal(0, 4) * octaves) / 20)
    if rng.random() < 0.4 * strength:
        gain /= np.sqrt(1 + (hz / rng.uniform(550, 1100)) ** rng.uniform(8, 24))
    sound = irfft(rfft(sound) * gain, LENGTH)
    if rng.random() < 0.5:
        sound = sound + _level(sound) * log_uniform(rng, 0.003, 0.2 * strength) * rng.standard_normal(LENGTH)
    return 0.05 * unit(sound)


def _taps(rng: Rng) -> FloatArray:
    """Knocks and lone clicks, with peaks of up to 1."""
    sound = np.zeros(LENGTH)
    times = rng.uniform(0, SECONDS, rng.integers(1, 9))
    if rng.random() < 0.3:
        times = np.arange(rng.random(), SECONDS, rng.uniform(0.4, 2))
    for time in times:
        count = round(log_uniform(rng, 2, 160))
        click = rng.standard_normal(count) * np.exp(-rng.uniform(0, 5) * np.arange(count) / count) / 2
        thump = np.sin(2 * np.pi * log_uniform(rng, 40, 300) * np.arange(count + 40) / RATE) * np.hanning(count + 40)
        choices = (tap_sound(rng, RATE), tap_sound(rng, RATE), click, thump, np.ones(count // 8 + 1))
        add_at(sound, log_uniform(rng, 0.3, 1) * choices[rng.integers(len(choices))], time, RATE)
    return sound


def _heart(rng: Rng) -> FloatArray:
    murmurs = (Murmur(level=log_uniform(rng, 0.05, 0.6)),) if rng.random() < 0.25 else ()
    pitch_hz = rng.uniform(40, 110)
    patient = Patient(bpm=rng.uniform(40, 160), s1_hz=pitch_hz, s2_hz=1.4 * pitch_hz, murmurs=murmurs, breathing=0)
    patient = replace(patient, click=0.5 * (rng.random() < 0.15), noise=log_uniform(rng, 0.0005, 0.02))
    return 4 * simulate(patient, SECONDS, seed=int(rng.integers(2**31))).samples


def _add_tones(rng: Rng, clip: Clip, spans: list[_Span], level: float) -> None:
    pitch_hz, strength = log_uniform(rng, 105, 950), log_uniform(rng, 0.5, 5)
    tone = Tone(pitch_hz, strength * level, glide=rng.normal(0, 0.15), overtones=rng.choice((0, rng.uniform(0, 0.8))))
    tone = replace(tone, roughness=rng.uniform(0, 0.8) * (pitch_hz < 300 and rng.random() < 0.5))
    too_short = rng.random() < 0.12
    for start, end in spans:
        duration = rng.uniform(0.025, 0.055) if too_short else max(log_uniform(rng, 0.15, 1) * (end - start), 0.12)
        start += rng.random() * max(end - start - duration, 0)
        add_at(clip.sound, tone_sound(rng, tone, duration, RATE), start, RATE)
        if not too_short:
            clip.targets[_frames(start - 0.1, start + duration + 0.1), TONAL] = UNKNOWN
            clip.targets[_frames(start, start + duration), TONAL] = 1


def _add_crackles(rng: Rng, clip: Clip, spans: list[_Span], level: float) -> None:
    pitch_hz, peak, damped = log_uniform(rng, 160, 800), level * log_uniform(rng, 5, 25), rng.random() < 0.5
    for start, end in spans:
        duration = min(rng.uniform(0.3, 0.9) * (end - start), 1.3)
        start += rng.random() * (end - start - duration)
        for time in start + duration * rng.random(max(round(duration * log_uniform(rng, 4, 30)), 3)):
            hz = pitch_hz * rng.uniform(0.8, 1.25)
            cycles = np.arange(round(5 * RATE / hz)) * hz / RATE
            ring = 1.3 * np.sin(2 * np.pi * cycles) * np.exp(-cycles / rng.uniform(0.6, 1.5))
            add_at(clip.sound, peak * rng.uniform(0.4, 1) * (ring if damped else crackle_sound(hz, RATE)), time, RATE)
        clip.targets[_frames(start - 0.2, start + duration + 0.2), CRACKLING] = UNKNOWN
        clip.targets[_frames(start, start + duration), CRACKLING] = 1


def _disturbed(rng: Rng, clip: Clip, level: float, chance: float) -> Clip:
    sound = clip.sound
    if rng.random() < chance:
        sound = sound + level * log_uniform(rng, 8, 100) * _taps(rng)
    if rng.random() < chance:
        sound = sound + level * log_uniform(rng, 2, 40) * _heart(rng)
    if rng.random() < chance / 3:
        sound = sound + level * log_uniform(rng, 0.1, 3) * resample_poly(nuisances.hum(rng, LENGTH // 2), 2, 1)
    if rng.random() < chance / 2:  # a fan, which each breath drowns
        drone = np.sin(2 * np.pi * log_uniform(rng, 100, 700) / RATE * np.arange(LENGTH))
        sound = sound + level * log_uniform(rng, 0.05, 1.5) * drone
    return Clip(sound, clip.targets)


def real_clip(rng: Rng, recording: LungRecording, sound: FloatArray, add: bool) -> Clip:
    """An excerpt at another speed. The marks leave breaths out, so unmarked time counts only in a clear lung."""
    size = next_fast_len(len(sound), real=True)
    stretched = next_fast_len(round(size * rng.uniform(0.88, 1.2)), real=True)
    slower = stretched / size
    sound = irfft(rfft(sound, size), stretched)[: round(len(sound) * slower)]
    sound = np.pad(sound, (0, max(LENGTH - len(sound), 0)), "reflect")
    first = int(rng.integers(len(sound) - LENGTH + 1))
    clip = Clip(sound[first : first + LENGTH].copy(), np.full((FRAMES, 3), float(UNKNOWN)))
    for column, label in ((TONAL, "CAS"), (CRACKLING, "DAS")):
        if label not in recording.label:
            clip.targets[:, column] = 0
    spans = [(slower * start - first / RATE, slower * end - first / RATE) for start, end, _ in recording.marks]
    for span, (_, _, kind) in zip(spans, recording.marks, strict=True):
        tonal = any(word in kind for word in ("Wheeze", "Rhonchi", "Stridor"))
        clip.targets[_frames(*span)] = (1, tonal, "Crackle" in kind)
    level = _level(clip.sound)
    if add:
        (_add_tones if rng.random() < 0.5 else _add_crackles)(rng, clip, spans, level)
    clip = _disturbed(rng, clip, level, 0.15)
    return Clip(_stethoscope(rng, clip.sound, 0.6), clip.targets)


def random_patient(rng: Rng) -> LungPatient:
    in_share, low_hz = rng.uniform(0.25, 0.48), log_uniform(rng, 50, 300)
    return LungPatient(
        breaths_per_minute=log_uniform(rng, 6, 60),
        variation=rng.uniform(0, 0.06),
        in_share=in_share,
        out_share=rng.uniform(0.55, 1) * (1 - in_share),
        out_level=rng.uniform(0.15, 0.95),
        band_hz=(low_hz, max(log_uniform(rng, 200, 1600), 1.6 * low_hz)),
        heart=log_uniform(rng, 0.5, 8) * (rng.random() < 0.5),
        bpm=rng.uniform(50, 130),
        noise=log_uniform(rng, 0.003, 0.35),
    )


def simulated_clip(rng: Rng) -> Clip:
    patient, skip = replace(random_patient(rng), heart=0), rng.uniform(0, 3)
    made = simulate_lung(patient, SECONDS + 3, seed=int(rng.integers(2**31)))
    clip = Clip(made.samples[round(skip * RATE) :][:LENGTH].copy(), np.zeros((FRAMES, 3)))
    clip.targets[:, BREATHING] = UNKNOWN
    cycle = 60 / patient.breaths_per_minute
    ins = [(b.start - skip, b.start - skip + patient.in_share * cycle) for b in made.breaths]
    outs = [(end, end + patient.out_share * cycle) for _, end in ins]
    for span in ins:
        clip.targets[_frames(*span), BREATHING] = 1
    if rng.random() < 0.3:  # breaths that swell more steeply, or start more abruptly
        loudness = np.sqrt(np.convolve(clip.sound[::10] ** 2, np.hanning(61), "same"))
        clip.sound[:] *= np.repeat(loudness / loudness.max() + 0.05, 10) ** rng.uniform(-0.5, 1)
    level = float(np.quantile(clip.sound.reshape(-1, 400).std(axis=1), 0.85))
    for add, chance in ((_add_tones, 0.3), (_add_crackles, 0.4)):
        if rng.random() < chance:
            add(rng, clip, (ins, outs, ins + outs)[rng.integers(3)], level)
    clip = _disturbed(rng, clip, level, 0.35)
    return Clip(_stethoscope(rng, clip.sound), clip.targets)


def no_lung_clip(rng: Rng, speech: list[FloatArray], heart_sets: list[list[Path]]) -> Clip:
    targets, kind = np.zeros((FRAMES, 3)), rng.random()
    low_hz = log_uniform(rng, 5, 200)
    steady = band_noise(rng, LENGTH, (low_hz, log_uniform(rng, 2 * low_hz + 50, 6000)), RATE)
    if kind < 0.13:
        return Clip(_stethoscope(rng, _disturbed(rng, Clip(steady, targets), _level(steady), 0.4).sound), targets)
    if kind < 0.22:
        sound = _heart(rng)
    elif kind < 0.27:
        sound = _taps(rng)
    elif kind < 0.8:
        which = rng.choice(3, p=(0.3, 0.5, 0.2))  # children, adults, the manikin
        alive, paths = which < 2, heart_sets[which]
        sound = nuisances.excerpt(rng, load(paths[rng.integers(len(paths))], RATE), LENGTH)
        targets[:, BREATHING] = UNKNOWN if alive else 0  # breathing is often heard over a living heart
    elif kind < 0.88:
        sound = resample_poly(nuisances.excerpt(rng, speech[rng.integers(len(speech))], LENGTH // 2), 2, 1)
    else:
        make = (nuisances.music, nuisances.rubbing, nuisances.handling)[rng.integers(3)]
        sound = resample_poly(make(rng, LENGTH // 2), 2, 1)
    return Clip(_stethoscope(rng, unit(sound) + log_uniform(rng, 0.002, 0.1) * steady), targets)


def clips(data: Path, rng: Rng) -> Iterator[tuple[Clip, int, int]]:
    """Each clip with its source, and the fold of its patient or -1."""
    for recording in sprsound(data):
        if not recording.test:
            sound = load(recording.path, RATE)
            for _ in range(20 if recording.usable else 4):
                yield real_clip(rng, recording, sound, add=False), REAL, recording.fold
            for _ in range(4 * (recording.label == "Normal")):
                yield real_clip(rng, recording, sound, add=True), ADDED, recording.fold
    for _ in range(1100):
        yield simulated_clip(rng), SIMULATED, -1
    speech = nuisances.speak(rng, 12)
    children, adults = ([r.path for r in find(data) if r.split == "train"] for find in (circor, cinc2016))
    manikin_paths = sorted((data / "hls-cmds" / "HS").iterdir())
    for _ in range(1500):
        yield no_lung_clip(rng, speech, [children, adults, manikin_paths]), NO_LUNG, -1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("clips", type=Path)
    arguments = parser.parse_args()
    rows = [
        (LungFeatures().process(clip.sound).features.astype(np.float16), clip.targets.astype(np.int8), source, fold)
        for clip, source, fold in clips(arguments.data, np.random.default_rng(0))
    ]
    features, targets, sources, folds = map(np.array, zip(*rows, strict=True))
    # Whole and unchanged, for cross-validation.
    plain = [r for r in sprsound(arguments.data) if not r.test and r.usable]
    sounds = (load(r.path, RATE) for r in plain)
    whole = [LungFeatures().process(sound[: len(sound) // HOP * HOP]).features for sound in sounds]
    np.savez(
        arguments.clips,
        features=features,
        targets=targets,
        sources=sources,
        folds=folds,
        whole_features=np.concatenate(whole),
        whole_ends=np.cumsum([len(part) for part in whole]),
        whole_folds=[r.fold for r in plain],
        whole_labels=[("CAS" in r.label, "DAS" in r.label) for r in plain],
    )


if __name__ == "__main__":
    main()
