"""Sounds that are not a heart: what the detector learns to ignore, and to hear through."""

import io
import subprocess
from collections.abc import Callable, Sequence

import numpy as np
import soundfile
from scipy.fft import irfft, rfft, rfftfreq
from scipy.signal import fftconvolve, resample_poly

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.simulation.heart import add_at, band_noise, tap_sound, valve_sound

Rng = np.random.Generator
_VOICES = ("en-us", "en-gb", "de", "fr", "es", "pt", "it", "pl", "tr", "hi", "fi", "sw")
_VARIANTS = ("m1", "m2", "m3", "m4", "m5", "m6", "m7", "f1", "f2", "f3", "f4", "f5", "croak", "whisper")
_WORDS = (
    "please breathe in and out slowly now hold it thank you very good the doctor will see your baby tomorrow "
    "morning does that hurt when did this begin sit up turn around one two three ninety-nine okay mother "
    "bought a big red book about dogs but nobody told me what time we go home no yes maybe appointment"
)


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def unit(sound: FloatArray) -> FloatArray:
    return sound / (float(sound.std()) + 1e-12)


def wander(rng: Rng, length: int, step_s: float) -> FloatArray:
    """A random curve of about unit size that turns every `step_s`."""
    knots = rng.standard_normal(int(length / RATE / step_s) + 2)
    return np.interp(np.arange(length) / RATE / step_s, np.arange(len(knots)), knots)


def excerpt(rng: Rng, sound: FloatArray, length: int, speed: float = 1.0) -> FloatArray:
    """`length` samples from anywhere in `sound`, which repeats as needed."""
    at = (rng.uniform(0, len(sound)) + speed * np.arange(length)) % (len(sound) - 1)
    before = at.astype(int)
    return np.asarray(sound[before] + (at - before) * (sound[before + 1] - sound[before]))


def noise(rng: Rng, length: int) -> FloatArray:
    """From white to rumble; steady, or swelling."""
    hz = np.maximum(rfftfreq(length, 1 / RATE), 10)
    sound = irfft(rfft(rng.standard_normal(length)) * hz ** -rng.uniform(-0.3, 2), length)
    if rng.random() < 0.4:
        low = log_uniform(rng, 10, 300)
        sound = band_noise(rng, length, (low, low * rng.uniform(1.3, 8)), RATE)
    if rng.random() < 0.4:
        sound = sound * np.exp(rng.uniform(0, 0.9) * wander(rng, length, log_uniform(rng, 0.15, 2)))
    return unit(sound)


def hum(rng: Rng, length: int) -> FloatArray:
    pitch_hz = rng.choice((50, 60, rng.uniform(25, 200))) + rng.normal(0, 0.1)
    phase = (2 * np.pi * pitch_hz / RATE * np.arange(length)).astype(np.float32)
    fall = rng.uniform(0.5, 3)
    partials = (rng.random() * k**-fall * np.sin(k * phase + rng.uniform(0, 7)) for k in range(1, 6))
    return unit(sum(partials, np.zeros(length)))


def buzz(rng: Rng, length: int) -> FloatArray:
    """A ground loop: every harmonic of the mains, a little off its nominal pitch."""
    turns = 2 * np.pi * (rng.choice((50, 60)) + rng.normal(0, 0.04)) * np.arange(length) / RATE
    return np.asarray(sum(k**-0.5 * np.sin(k * turns + rng.uniform(0, 2 * np.pi)) for k in range(1, 16)))


def rubbing(rng: Rng, length: int) -> FloatArray:
    """Strokes of cloth or skin that stick and slip."""
    strokes = np.maximum(wander(rng, length, log_uniform(rng, 0.06, 0.8)) + rng.uniform(-0.8, 0.8), 0)
    if rng.random() < 0.25:
        strokes = np.abs(np.sin(np.cumsum(np.pi / RATE * rng.uniform(0.5, 4) * np.exp(0.2 * wander(rng, length, 0.5)))))
    slips = np.exp(rng.uniform(0, 1.2) * wander(rng, length, log_uniform(rng, 0.004, 0.05)))
    low = log_uniform(rng, 15, 200)
    return unit(strokes * slips * band_noise(rng, length, (low, low * rng.uniform(2, 15)), RATE))


def knock(rng: Rng) -> FloatArray:
    """A tap, a thump or a scuff, with a peak near 1."""
    choice = rng.random()
    if choice < 0.4:
        return tap_sound(rng, RATE)
    time = np.arange(RATE // 2) / RATE
    decay = np.exp(-time / log_uniform(rng, 0.008, 0.12))
    if choice < 0.65:
        return np.asarray(decay * np.sin(2 * np.pi * log_uniform(rng, 20, 200) * time))
    if choice < 0.9:
        return np.asarray(decay * band_noise(rng, len(time), (15, log_uniform(rng, 60, 900)), RATE) / 2)
    return valve_sound(rng, rng.uniform(0.02, 0.25), log_uniform(rng, 25, 300), RATE)


def handling(rng: Rng, length: int) -> FloatArray:
    """Knocks of all sizes at random times; now and then, a finger that taps steadily."""
    sound = np.zeros(length)
    seconds = length / RATE
    if rng.random() < 0.15:
        tap, period = tap_sound(rng, RATE), rng.uniform(0.25, 1.2)
        for time in np.arange(rng.random(), seconds, period):
            add_at(sound, tap * rng.uniform(0.5, 1), time + rng.normal(0, 0.02), RATE)
    else:
        for time in rng.uniform(0, seconds, 1 + rng.poisson(seconds * log_uniform(rng, 0.15, 4))):
            add_at(sound, knock(rng) * log_uniform(rng, 0.1, 1), time, RATE)
    return unit(sound)


def _note(rng: Rng, pitch_hz: float, duration_s: float, decay_s: float, fall: float) -> FloatArray:
    time = np.arange(int(duration_s * RATE) + 2, dtype=np.float32) / RATE
    partials = (k**-fall * np.sin(2 * np.pi * k * pitch_hz * time) for k in range(1, 6) if k * pitch_hz < 950)
    shape = np.minimum(time / rng.uniform(0.003, 0.04), 1) * np.minimum((time[-1] - time) / 0.02, 1)
    return np.asarray(sum(partials, np.zeros(len(time))) * shape * np.exp(-time / decay_s))


def music(rng: Rng, length: int) -> FloatArray:
    """A bass line and tunes on a beat, often with drums."""
    sound, beat_s, seconds = np.zeros(length), 60 / rng.uniform(55, 180), length / RATE
    for _ in range(rng.integers(1, 4)):
        root_hz, step_s = log_uniform(rng, 40, 450), beat_s * rng.choice((0.5, 1, 1, 2))
        decay_s, fall, level = log_uniform(rng, 0.1, 3), rng.uniform(0.5, 3), log_uniform(rng, 0.2, 1)
        held = rng.uniform(0.5, 1.3)
        notes = [_note(rng, root_hz * 2 ** (k / 12), step_s * held, decay_s, fall) for k in (0, 2, 4, 7, 9)]
        for time in np.arange(-rng.random() * step_s, seconds, step_s):
            if rng.random() < 0.9:
                add_at(sound, level * notes[rng.integers(5)], time, RATE)
    if rng.random() < 0.6:
        time = np.arange(RATE // 3) / RATE
        sweep_hz = rng.uniform(40, 75) + rng.uniform(0, 120) * np.exp(-time / 0.03)
        kick = np.sin(2 * np.pi * np.cumsum(sweep_hz) / RATE) * np.exp(-time / rng.uniform(0.03, 0.15))
        snare = band_noise(rng, len(time), (150, 900), RATE) * np.exp(-time / rng.uniform(0.02, 0.08)) / 3
        level, kicks = log_uniform(rng, 0.4, 4), rng.random(8) < np.tile((0.95, 0.1, 0.5, 0.15), 2)
        snares = rng.random(8) < np.tile((0.05, 0.15, 0.8, 0.15), 2)
        for step, start in enumerate(np.arange(0, seconds, beat_s / 2)):
            add_at(sound, level * (kicks[step % 8] * kick + snares[step % 8] * snare), start, RATE)
    return unit(sound)


def squeals(rng: Rng, length: int) -> FloatArray:
    """Gliding tones that come and go: feedback, crying, beeps, a stomach."""
    pitch_hz = log_uniform(rng, 60, 600) * np.exp(rng.uniform(0, 0.3) * wander(rng, length, 0.3))
    phase = 2 * np.pi * np.cumsum(pitch_hz) / RATE
    gate = np.clip(4 * (wander(rng, length, log_uniform(rng, 0.08, 1)) + rng.uniform(-0.8, 1)), 0, 1)
    return unit(gate * (np.sin(phase) + rng.random() * np.sin(2 * phase)))


def crackling_breaths(rng: Rng, length: int) -> FloatArray:
    """Breathing at any pace, with showers of crackles: the lung sound that is most like a heart."""
    pace = 2 * np.pi / RATE * log_uniform(rng, 0.2, 1.2) * np.exp(0.2 * wander(rng, length, 1.5))
    flow = np.sin(np.cumsum(pace))
    loudness = np.where(flow > 0, flow, -rng.random() * flow) ** rng.uniform(1, 4)
    low = log_uniform(rng, 30, 150)
    sound = (loudness + 0.1) * band_noise(rng, length, (low, low * rng.uniform(2, 6)), RATE)
    pitch_hz, level = log_uniform(rng, 60, 400), log_uniform(rng, 2, 15)
    for at in np.flatnonzero(rng.random(length) < loudness * log_uniform(rng, 2, 40) / RATE):
        crackle = valve_sound(rng, rng.uniform(1, 3) / pitch_hz, pitch_hz, RATE)
        add_at(sound, level * log_uniform(rng, 0.2, 1) * crackle, at / RATE, RATE)
    return unit(sound)


def clock(rng: Rng, length: int) -> FloatArray:
    """A tick, or a tick and a tock, that keep perfect time: a clock, a pump or a dripping tap."""
    sound, period_s = np.zeros(length), rng.choice((0.5, 1.0, log_uniform(rng, 0.2, 2)), p=(0.15, 0.15, 0.7))
    time = np.arange(RATE // 5) / RATE
    low, decay_s = log_uniform(rng, 150, 700), log_uniform(rng, 0.003, 0.04)
    for offset in (0, rng.uniform(0.33, 0.54))[: 1 + (rng.random() < 0.75)]:  # many a clock limps
        tick = band_noise(rng, len(time), (low, 5 * low), RATE) * np.exp(-time / decay_s / rng.uniform(0.6, 1.6))
        tick *= rng.uniform(0.4, 1)
        for start in np.arange(offset * period_s, length / RATE, period_s):
            add_at(sound, tick, start, RATE)
    return unit(np.roll(sound, rng.integers(RATE)))


def ringing_clock(rng: Rng, length: int) -> FloatArray:
    """Each tick sets the modes of a case ringing, in a room."""
    sound, period_s = np.zeros(length), log_uniform(rng, 0.3, 2.2)
    time, shape = np.arange(RATE // 2, dtype=np.float32) / RATE, (rng.integers(4, 12), 1)
    pitches_hz, decays_s = rng.uniform(rng.uniform(90, 300), 950, shape), rng.lognormal(-3.9, 0.8, shape)
    modes = np.sin(2 * np.pi * pitches_hz * time) * np.exp(-time / decays_s)
    for offset in (0, rng.uniform(0.35, 0.52))[: 1 + (rng.random() < 0.85)]:
        tick = rng.lognormal(0, 0.7, len(modes)) @ modes * rng.uniform(0.4, 1)
        for start in np.arange(offset * period_s, length / RATE, period_s):
            add_at(sound, tick * rng.uniform(0.8, 1.2), start, RATE)
    return in_a_room(rng, np.roll(sound, rng.integers(RATE))) + log_uniform(rng, 0.01, 1) * noise(rng, length)


def speak(rng: Rng, phrases: int) -> list[FloatArray]:
    """Random phrases in random voices, from espeak-ng."""
    spoken = []
    for _ in range(phrases):
        endings = rng.choice(("", ",", ".", "?"), 24, p=(0.76, 0.1, 0.1, 0.04))
        text = " ".join(word + ending for word, ending in zip(rng.choice(_WORDS.split(), 24), endings, strict=True))
        voice = f"{rng.choice(_VOICES)}+{rng.choice(_VARIANTS)}"
        options = {
            "-v": voice,
            "-s": rng.integers(90, 230),
            "-p": rng.integers(5, 95),
            "-g": rng.choice((0, 0, 0, 5, 20)),
        }
        command = ["espeak-ng", "--stdout", *(str(word) for pair in options.items() for word in pair), text]
        samples, rate = soundfile.read(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout))
        spoken.append(unit(resample_poly(samples, RATE, rate)))
    return spoken


def in_a_room(rng: Rng, sound: FloatArray) -> FloatArray:
    time = np.arange(RATE // 2) / RATE
    echo = rng.standard_normal(len(time)) * np.exp(-time / log_uniform(rng, 0.01, 0.12)) * log_uniform(rng, 0.02, 0.5)
    echo[0] = 1
    return unit(fftconvolve(sound, echo)[: len(sound)])


def has_pulse(sound: FloatArray) -> bool:
    """Whether the low band is modulated at a heart's rate, as it does in many lung recordings."""
    if len(sound) < RATE:
        return False
    hz = rfftfreq(len(sound), 1 / RATE)
    low = irfft(rfft(sound) * ((hz > 25) & (hz < 130)), len(sound))
    loudness = np.log(np.mean(low[: len(low) // 40 * 40].reshape(-1, 40) ** 2, axis=1) + 1e-12)
    change = np.convolve(loudness, np.hanning(5) / 2, "same") - np.convolve(loudness, np.ones(25) / 25, "same")
    change = change[25:-25]
    correlation = np.correlate(change, change, "full")[len(change) - 1 :]
    return len(correlation) > 60 and bool(correlation[17:60].max() > 0.25 * correlation[0])


class Nuisances:
    """Draws from the synthetic sounds, from speech, from real noises, and from lungs with no heart in them."""

    def __init__(self, speech: Sequence[FloatArray], lungs: Sequence[FloatArray], noises: Sequence[FloatArray]) -> None:
        self._noises = list(noises)
        self._speech = list(speech)
        self._lungs = [sound for sound in lungs if not has_pulse(sound)]
        self.kinds: dict[str, Callable[[Rng, int], FloatArray]] = {
            "noise": noise,
            "hum": hum,
            "speech": self.speech,
            "music": music,
            "rubbing": rubbing,
            "handling": handling,
            "squeals": squeals,
            "clocks": lambda rng, length: (clock, ringing_clock)[rng.integers(2)](rng, length),
            "lung": self.lung,
            "real": self.real,
        }

    def speech(self, rng: Rng, length: int) -> FloatArray:
        sound = excerpt(rng, self._speech[rng.integers(len(self._speech))], length, rng.uniform(0.8, 1.2))
        return in_a_room(rng, sound) if rng.random() < 0.4 else unit(sound)

    def lung(self, rng: Rng, length: int) -> FloatArray:
        return unit(excerpt(rng, self._lungs[rng.integers(len(self._lungs))], length, rng.uniform(0.7, 1.1)))

    def real(self, rng: Rng, length: int) -> FloatArray:
        return unit(excerpt(rng, self._noises[rng.integers(len(self._noises))], length, log_uniform(rng, 0.5, 1.2)))

    def any(self, rng: Rng, length: int) -> FloatArray:
        kind = rng.choice(list(self.kinds), p=(0.05, 0.02, 0.08, 0.08, 0.09, 0.09, 0.02, 0.12, 0.21, 0.24))
        return self.kinds[kind](rng, length)
