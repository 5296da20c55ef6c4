"""What a denoiser gains, and what it costs in findings, on real patients under real noises."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import butter, sosfiltfilt

import rtpcg
from rtpcg.arrays import FloatArray
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE, Label
from rtpcg.simulation.heart import add_at, valve_sound
from training.datasets import corpus, lung_corpus

Method = Callable[[FloatArray, int, str], FloatArray]  # sound, its rate and its organ, to sound in step with it
Rng = np.random.Generator
HEART_RATE, LUNG_RATE = 2000, 4000
_SCORED_HZ, _MURMUR_HZ, _LUNG_HZ = (30, 900), (100, 600), (100, 1800)
_PARTS_HZ = (25, 100), (100, 250), (250, 700)
_MOST = 200  # recordings of each kind
_LEAST_S = 4


def network(sound: FloatArray, rate: int, organ: str) -> FloatArray:
    denoiser = rtpcg.Denoiser(rate, organ=organ)
    return denoiser.process(np.pad(sound, (0, denoiser.delay)))[denoiser.delay :]


def spectral_gate(sound: FloatArray, rate: int, _organ: str) -> FloatArray:
    """Its default frames and smoothing are for speech at high rates, and are refused at these."""
    import noisereduce

    return np.asarray(
        noisereduce.reduce_noise(sound, rate, n_fft=rate * 64 // 1000, freq_mask_smooth_hz=100, padding=rate)
    )


def low_pass(sound: FloatArray, rate: int, _organ: str) -> FloatArray:
    return np.asarray(sosfiltfilt(butter(4, 200, fs=rate, output="sos"), sound))


@cache
def _band_pass(band_hz: tuple[int, int], rate: int) -> FloatArray:
    return np.asarray(butter(4, band_hz, "bandpass", fs=rate, output="sos"))


def band(sound: FloatArray, band_hz: tuple[int, int], rate: int = HEART_RATE) -> FloatArray:
    return np.asarray(sosfiltfilt(_band_pass(band_hz, rate), sound))


def db(power: Any) -> float:
    return float(10 * np.log10(power + 1e-30))


def si_sdr(clean: FloatArray, made: FloatArray) -> float:
    """Le Roux et al., ICASSP 2019."""
    target = clean * (made @ clean) / (clean @ clean)
    return db(target @ target) - db((made - target) @ (made - target))


class Heart(NamedTuple):
    """The labelled part of a recording."""

    sound: FloatArray
    labels: list[Label]

    def level(self, sound: FloatArray, state: int) -> float:
        """The median energy from 100 to 600 Hz in the middle half of that phase."""
        power = band(sound, _MURMUR_HZ) ** 2
        spans = ((3 * own.start + own.end, own.start + 3 * own.end) for own in self.labels if own.state == state)
        parts = (power[round(a * HEART_RATE / 4) : round(b * HEART_RATE / 4)] for a, b in spans)
        return db(np.median([part.mean() for part in parts if len(part)]))


def hearts_of(recordings: Sequence[corpus.Recording]) -> list[Heart]:
    found = []
    for recording in recordings[:: len(recordings) // _MOST + 1]:
        labels = [label for label in recording.labels if label.state]
        if labels and labels[-1].end - (first := labels[0].start) >= _LEAST_S:
            sound = corpus.load(recording.path, HEART_RATE)[
                round(first * HEART_RATE) : round(labels[-1].end * HEART_RATE)
            ]
            found.append(Heart(band(sound, _SCORED_HZ), [Label(a - first, b - first, state) for a, b, state in labels]))
    return found


def mixed(rng: Rng, sound: FloatArray, noise: FloatArray, under_db: float, rate: int = HEART_RATE) -> FloatArray:
    """With the noise looped from anywhere, and its level set in the band that is scored."""
    looped = np.resize(np.roll(noise, rng.integers(len(noise))), len(sound))
    looped = band(looped, _SCORED_HZ if rate == HEART_RATE else _LUNG_HZ, rate)
    return np.asarray(sound + looped * sound.std() / (looped.std() + 1e-12) * 10 ** (-under_db / 20))


def extra_sounds(rng: Rng, heart: Heart, kind: str) -> FloatArray:
    """An S3, an S4 or a click in each beat, at 0.3 of the heart sounds' peaks."""
    peaks = (
        np.abs(heart.sound[round(a * HEART_RATE) : round(b * HEART_RATE) + 1])
        for a, b, s in heart.labels
        if s in (S1, S2)
    )
    size, track = 0.3 * np.median([own.max(initial=0) for own in peaks]), np.zeros(len(heart.sound))
    duration_s, pitch_hz = (0.022, rng.uniform(120, 250)) if kind == "click" else (0.065, rng.uniform(35, 60))
    for start, end, state in heart.labels:
        if state == {"S3": S2, "S4": S1, "click": SYSTOLE}[kind]:
            time = {"S3": start + 0.15, "S4": start - 0.08, "click": (start + end) / 2}[kind]
            add_at(track, size * valve_sound(rng, duration_s, pitch_hz, HEART_RATE), time, HEART_RATE)
    return track


def worst_band_lost(method: Method, paths: Sequence[Path]) -> Iterator[float]:
    """From clean recordings: the upper quartile over the frames of 50 ms that stand over a band's background."""
    frame = HEART_RATE // 20
    for sound in (corpus.load(path, HEART_RATE) for path in paths):
        made, losses = method(sound, HEART_RATE, "heart"), []
        for band_hz in _PARTS_HZ:
            before, after = (
                np.square(band(own, band_hz)[: len(sound) // frame * frame]).reshape(-1, frame).mean(axis=1)
                for own in (sound, made)
            )
            heard = before > max(4 * np.quantile(before, 0.2), 1e-3 * before.max())
            losses += [db(np.quantile(before[heard] / (after[heard] + 1e-30), 0.75))] if heard.any() else []
        yield max(losses, default=0.0)


class Cases:
    """The recordings and noises of one split. Each measure gives a value in dB for each case."""

    def __init__(self, data: Path, split: str) -> None:
        heard = {row["name"]: row["murmur"] for row in corpus.read_table(data / "circor" / "recordings.csv")}
        children = [r for r in corpus.circor(data) if r.split == split]
        self.hearts = hearts_of(children)
        self.normal, self.murmurs = (
            hearts_of([r for r in children if heard[r.name] == w]) for w in ("Absent", "Present")
        )
        self.adults = hearts_of([r for r in corpus.cinc2016(data) if r.split == "test" == split and r.usable])
        noises = [r.path for r in corpus.noises(data) if r.split == split]
        self.noises = {rate: [corpus.load(path, rate) for path in noises] for rate in (HEART_RATE, LUNG_RATE)}
        chosen = {r.path for r in corpus.lungs(data) if r.split == split}
        lungs = [r for r in lung_corpus.sprsound(data) if r.path in chosen and r.marks]
        # No weights were fitted to ICBHI 2017, whose patients are mostly adults, on other stethoscopes.
        lungs += [r for r in lung_corpus.icbhi(data) if r.test == (split == "test")]
        self.lungs = [(corpus.load(r.path, LUNG_RATE), r.marks) for r in lungs]
        self.breaths = [sound for sound, marks in self.lungs if all(kind == "Normal" for *_, kind in marks)][:_MOST]
        self.study = {
            "Michigan's teaching recordings": sorted(data.glob("michigan/*.flac")),
            "the manikin's hearts": sorted(data.glob("hls-cmds/HS/*.flac")),
        }

    def gain(self, method: Method, hearts: list[Heart], noises: Sequence[FloatArray]) -> Iterator[float]:
        rng = np.random.default_rng(0)
        for index, (clean, _) in enumerate(hearts):
            noisy = mixed(rng, clean, noises[index % len(noises)], 0)
            yield si_sdr(clean, method(noisy, HEART_RATE, "heart")) - si_sdr(clean, noisy)

    def lung_gain(self, method: Method, noises: Sequence[FloatArray]) -> Iterator[float]:
        rng = np.random.default_rng(0)
        for index, sound in enumerate(self.breaths):
            clean = band(sound, _LUNG_HZ, LUNG_RATE)
            noisy = mixed(rng, clean, noises[index % len(noises)], 0, LUNG_RATE)
            yield si_sdr(clean, method(noisy, LUNG_RATE, "lung")) - si_sdr(clean, noisy)

    def murmur_lost(self, method: Method, under_db: float) -> Iterator[float]:
        rng, noises = np.random.default_rng(0), self.noises[HEART_RATE]
        for heart in self.murmurs * (1 if under_db == np.inf else 3):
            made = method(mixed(rng, heart.sound, noises[rng.integers(len(noises))], under_db), HEART_RATE, "heart")
            yield heart.level(heart.sound, SYSTOLE) - heart.level(made, SYSTOLE)

    def extra_sound_lost(self, method: Method, kind: str) -> Iterator[float]:
        """What the output gains along the added sound, against what the input gained."""
        rng = np.random.default_rng(0)
        for heart in self.normal[::2]:
            added = extra_sounds(rng, heart, kind)
            change = method(heart.sound + added, HEART_RATE, "heart") - method(heart.sound, HEART_RATE, "heart")
            yield -2 * db(max(change @ added / (added @ added), 1e-3))

    def first_second_lost(self, method: Method) -> Iterator[float]:
        """After five seconds of a room that is 50 dB quieter."""
        room = 0.003 * np.random.default_rng(0).standard_normal(5 * HEART_RATE)
        for sound, _ in self.murmurs:
            made = method(np.r_[sound.std() * room, sound], HEART_RATE, "heart")[len(room) :]
            yield db(sound[:HEART_RATE].var()) - db(made[:HEART_RATE].var())

    def lung_finding_lost(self, method: Method, word: str) -> Iterator[float]:
        """The energy from 100 to 1,800 Hz, in each recording's breaths that are marked with that `word`."""
        for sound, marks in self.lungs:
            if spans := [np.arange(round(a * LUNG_RATE), round(b * LUNG_RATE)) for a, b, kind in marks if word in kind]:
                places = np.concatenate(spans).clip(max=len(sound) - 1)
                before, after = (
                    band(own, _LUNG_HZ, LUNG_RATE)[places] for own in (sound, method(sound, LUNG_RATE, "lung"))
                )
                yield db(before @ before) - db(after @ after)

    def systole_raised(self, method: Method) -> Iterator[float]:
        """Against the noisy input, under white noise from as loud as the heart to 12 dB down."""
        rng = np.random.default_rng(0)
        for index, heart in enumerate(self.normal):
            noisy = mixed(rng, heart.sound, rng.standard_normal(len(heart.sound)), 6 * (index % 3))
            before, after = (
                heart.level(own, SYSTOLE) - heart.level(own, DIASTOLE)
                for own in (noisy, method(noisy, HEART_RATE, "heart"))
            )
            yield after - before
