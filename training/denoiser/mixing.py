"""What the clips of both organs are made with: excerpts at another speed and colour, and the noises."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from rtpcg.arrays import BoolArray, FloatArray, IntArray
from rtpcg.enhancement.denoiser.transform import HOP_S

from ..augmentation import nuisances
from ..augmentation.nuisances import Rng, log_uniform, unit
from ..datasets import corpus, lung_corpus

FRAMES = 640
BANK_RATE, _MADE_RATE = 4000, 2000  # of the real noises, and of the generated ones
_MARGIN = 1.125  # an excerpt is filtered in a circle, so its ends are cut off
_OCTAVES_HZ = 15.625 * 2.0 ** np.arange(8)
_PLACED_SHARE = 0.1
_T = TypeVar("_T")
_V = TypeVar("_V", bound=np.generic)


class Clip(NamedTuple):
    noisy: FloatArray
    clean: FloatArray
    top_hz: float
    marked: BoolArray  # the frames that hold a finding
    phases: IntArray  # of each frame, from 0 for S1; -1 where unknown
    middles: FloatArray  # (2, frames): 1 in the middle half of systole, and of diastole
    murmurs: FloatArray  # in systole and in diastole: 1, 0, or NaN where unknown
    steady: bool  # the noise is the same in every phase


def pick(rng: Rng, choices: Sequence[_T]) -> _T:
    return choices[int(rng.integers(len(choices)))]


@cache
def _log_hz(length: int, rate: int) -> FloatArray:
    return np.asarray(np.log(np.maximum(rfftfreq(length, 1 / rate), 1e-3)), np.float32)


class Canvas:
    """Clips of FRAMES frames at one `rate`. Sounds are mixed as spectra, which have a margin of time at each end."""

    def __init__(self, rate: int) -> None:
        self.rate, self.length = rate, FRAMES * round(HOP_S * rate)
        self.size = round(_MARGIN * self.length)
        self.lead = (self.size - self.length) // 2
        self._log_hz = _log_hz(self.size, rate)
        self.hz = np.exp(self._log_hz)

    def span(self, rate: int, speed: float) -> int:
        """How many samples at `rate` fill the canvas, when they are played at about `speed`."""
        return int(64 * next_fast_len(round(self.size * speed * rate / self.rate / 64), real=True))

    def places(self, rng: Rng, count: int, rate: int, speed: float) -> IntArray:
        """Where to take an excerpt from a sound of `count` samples, which repeats, to play it at about `speed`."""
        return np.asarray((rng.integers(count) + np.arange(self.span(rate, speed))) % count)

    def spectrum(self, excerpt: FloatArray) -> FloatArray:
        """Of `excerpt`, stretched to fill the canvas."""
        spectrum, own = np.zeros(len(self.hz), np.complex64), rfft(excerpt.astype(np.float32))[: len(self.hz)]
        spectrum[: len(own)] = own * np.float32(self.size / len(excerpt))
        return spectrum  # type: ignore[return-value]

    def stretched(self, values: NDArray[_V]) -> NDArray[_V]:
        """From a value for each sample of an excerpt to one for each sample of the canvas."""
        return values[np.arange(self.size) * len(values) // self.size]

    def excerpt(self, rng: Rng, sound: FloatArray, speed: float, rate: int = BANK_RATE) -> FloatArray:
        return self.spectrum(sound[self.places(rng, len(sound), rate, speed)])

    def sound(self, spectrum: FloatArray) -> FloatArray:
        return np.asarray(irfft(spectrum, self.size)[self.lead : self.lead + self.length])

    def at_frames(self, values: NDArray[_V]) -> NDArray[_V]:
        """From a value for each sample of the canvas to one for each frame."""
        return values[self.lead : self.lead + self.length : self.length // FRAMES]

    def colour(self, rng: Rng, spread_db: float, tilt_db: float = 0.0) -> FloatArray:
        """A smooth random response, which rises by `tilt_db` an octave on average."""
        db = rng.normal(0, spread_db, 8) + rng.normal(tilt_db, spread_db) * np.arange(-3, 5)
        return np.exp(np.interp(self._log_hz, np.log(_OCTAVES_HZ), db / 8.686).astype(np.float32))

    def edge(self, cutoff_hz: float, order: float) -> FloatArray:
        """The magnitude of a Butterworth low-pass, or of a high-pass for a negative `order`."""
        exponent = np.clip(np.float32(2 * order) * (self._log_hz - np.float32(np.log(cutoff_hz))), -40, 40)
        return np.asarray(1 / np.sqrt(1 + np.exp(exponent)))

    def level(self, spectrum: FloatArray, low_hz: float) -> float:
        """The RMS above `low_hz`."""
        part = spectrum[round(low_hz * self.size / self.rate) :]
        return float(np.sqrt(2 * np.vdot(part, part).real)) / self.size + 1e-12

    def hiss(self, rng: Rng) -> FloatArray:
        return rng.standard_normal(2 * len(self.hz), np.float32).view(np.complex64)


class Noises:
    """Rooms, voices, crying, rubbing and hiss, from the train rows and from generators."""

    def __init__(self, data: Path, rng: Rng) -> None:
        real = [unit(corpus.load(r.path, BANK_RATE)) for r in corpus.noises(data) if r.split == "train"]
        poor = (r.path for r in lung_corpus.sprsound(data) if not (r.usable or r.test) and r.fold)
        speech, length = nuisances.speak(rng, 100), 8 * _MADE_RATE
        makers = (nuisances.music, nuisances.squeals, nuisances.clock, nuisances.hum, nuisances.noise, nuisances.noise)
        babble = [np.sum([nuisances.excerpt(rng, pick(rng, speech), length) for _ in range(4)], 0) for _ in range(30)]
        # Each bank has its sample rate, and its share of the draws.
        banks = (
            (real + [nuisances.in_a_room(rng, sound) for sound in real], BANK_RATE, 0.6),
            ([corpus.load(path, BANK_RATE) for path in poor], BANK_RATE, 0.03),
            (speech + [nuisances.in_a_room(rng, sound) for sound in speech + babble], _MADE_RATE, 0.13),
            ([nuisances.rubbing(rng, length) for _ in range(300)], _MADE_RATE, 0.09),
            ([nuisances.handling(rng, length) for _ in range(150)], _MADE_RATE, 0.03),
            ([make(rng, length) for make in makers * 80], _MADE_RATE, 0.12),
        )
        self._banks = [([np.asarray(sound, np.float32) for sound in sounds], rate) for sounds, rate, _ in banks]
        self._shares = [share for _, _, share in banks]

    def one(self, rng: Rng, canvas: Canvas) -> FloatArray:
        sounds, rate = self._banks[rng.choice(len(self._banks), p=self._shares)]
        sound = pick(rng, sounds)[:: -1 if rng.random() < 0.1 else 1]
        speed = log_uniform(rng, 0.6, 1.4) if rate == BANK_RATE else log_uniform(rng, 0.8, 0.6 + canvas.rate / 2800)
        spectrum = canvas.excerpt(rng, sound, speed, rate) * canvas.colour(rng, 2.5)
        if rng.random() < 0.3:  # through the chest, or the chest piece
            spectrum *= canvas.edge(log_uniform(rng, 120, 900), rng.uniform(1, 3))
        return spectrum

    def draw(self, rng: Rng, canvas: Canvas, low_hz: float) -> tuple[FloatArray, bool]:
        """A spectrum with an RMS of about 1 above `low_hz`, and whether the noise is steady."""
        if steady := rng.random() < 0.14:
            spectrum: FloatArray = canvas.hiss(rng) * canvas.colour(rng, rng.uniform(0, 2), rng.choice((0, 0, -3, -5)))
        else:
            spectrum = self.one(rng, canvas)
        spectrum /= canvas.level(spectrum, low_hz)
        if not steady and rng.random() < 0.25:
            second = self.one(rng, canvas)
            spectrum += second * (log_uniform(rng, 0.1, 1) / canvas.level(second, low_hz))
        return spectrum, steady


def finished(rng: Rng, canvas: Canvas, clean: FloatArray, noise: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """From spectra to the first fields of a Clip, through the band of one stethoscope and its converter."""
    band, top_hz = np.ones(len(canvas.hz), np.float32), canvas.rate / 2
    if rng.random() < 0.4:
        band *= canvas.edge(log_uniform(rng, 15, 45), -rng.uniform(2, 8))
    if rng.random() < 0.4:
        band *= canvas.edge(top_hz * rng.uniform(0.5 if rng.random() < 0.3 else 0.85, 0.95), rng.uniform(4, 12))
    if rng.random() < 0.07:  # a low sample rate
        top_hz *= pick(rng, (0.125, 0.25, 0.5, 0.5))
        band *= canvas.edge(0.9 * top_hz, 20)
    noisy, target = (canvas.sound(spectrum * band) for spectrum in (clean + noise, clean))
    if rng.random() < 0.15:  # the drift of a sensor that passes the lowest frequencies
        noisy += log_uniform(rng, 0.1, 3) * canvas.sound(canvas.hiss(rng) * canvas.edge(rng.uniform(2, 12), 4)) * 500
    return noisy, target, top_hz


def sometimes_placed(rng: Rng, clip: Clip) -> Clip:
    """The chest piece is put on partway through, or moved to a louder site. Those beats must not pass for knocks."""
    if rng.random() >= _PLACED_SHARE:
        return clip
    hop, frame = len(clip.clean) // FRAMES, int(rng.uniform(0.1, 0.55) * FRAMES)
    patient = log_uniform(rng, 1e-4, 0.5)
    room = max(patient, log_uniform(rng, 1e-3, 1))
    gains = [np.interp(np.arange(FRAMES * hop) / hop, (frame - 3, frame), (gain, 1)) for gain in (patient, room)]
    clean, after = clip.clean * gains[0], np.arange(FRAMES) >= frame
    noisy = clean + (clip.noisy - clip.clean) * gains[1]
    phases, marked, middles = np.where(after, clip.phases, -1), clip.marked & after, clip.middles * after
    return clip._replace(noisy=noisy, clean=clean, phases=phases, marked=marked, middles=middles)
