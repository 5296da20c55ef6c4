"""What another stethoscope would do to the same heart."""

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, fftconvolve, iirnotch, iirpeak, lfilter

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.simulation.heart import band_noise

from .nuisances import Rng, log_uniform, noise, unit, wander


def _loudness(sound: FloatArray, window_s: float) -> FloatArray:
    return np.asarray(np.sqrt(np.abs(uniform_filter1d(sound**2, max(int(window_s * RATE), 1))) + 1e-18))


def colour(rng: Rng, sound: FloatArray) -> FloatArray:
    """A random smooth frequency response, with a tilt."""
    octaves = np.log2(np.maximum(rfftfreq(len(sound), 1 / RATE), 15) / 15)
    gain_db = np.interp(octaves, np.arange(7), rng.normal(0, 4, 7)) + rng.normal(0, 4) * octaves
    return np.asarray(irfft(rfft(sound) * 10 ** (gain_db / 20), len(sound)))


def band_limit(sound: FloatArray, kind: str, cutoff_hz: float, order: int) -> FloatArray:
    return np.asarray(lfilter(*butter(order, cutoff_hz, kind, fs=RATE), sound))


def ring(sound: FloatArray, pitch_hz: float, ring_s: float, share: float) -> FloatArray:
    """A resonance that takes `ring_s` to fall by 20 dB; `share` is its part of the energy."""
    time = np.arange(int(3 * ring_s * RATE)) / RATE
    echo = fftconvolve(sound, np.sin(2 * np.pi * pitch_hz * time) * 10 ** (-time / ring_s))[: len(sound)]
    return np.asarray(np.sqrt(1 - share) * unit(sound) + np.sqrt(share) * unit(echo))


def gate(sound: FloatArray, closed_share: float, depth: float, window_s: float = 0.02) -> FloatArray:
    """A noise gate that scales the quietest `closed_share` of the time by `depth`."""
    loudness = _loudness(sound, window_s)
    is_open = (loudness > np.quantile(loudness[::8], closed_share)).astype(float)
    return np.asarray(sound * (depth + (1 - depth) * uniform_filter1d(is_open, 16)))


def automatic_gain(sound: FloatArray, memory_s: float, strength: float) -> FloatArray:
    keep = np.exp(-1 / (memory_s * RATE))
    power = float(np.mean(sound**2)) + 1e-18
    recent = lfilter([1 - keep], [1, -keep], sound**2, zi=[power])[0]
    return np.asarray(sound / (recent / power + 1e-3) ** (strength / 2))


def clip(sound: FloatArray, share: float) -> FloatArray:
    """Flatten the loudest `share` of the samples."""
    limit = float(np.quantile(np.abs(sound[::3]), 1 - share)) + 1e-12
    return np.clip(sound, -limit, limit)


def quantised(rng: Rng, sound: FloatArray) -> FloatArray:
    """Too few bits, as in many a teaching library: hiss comes with each sound, and stops in the silence after it."""
    if rng.random() < 0.6:
        sound = gate(sound, rng.uniform(0.35, 0.65), 0.0, rng.uniform(0.02, 0.06))
    step = log_uniform(rng, 1 / 250, 1 / 12) * float(np.abs(sound).max()) + 1e-12
    return np.asarray(np.round(sound / step) * step)


def thin(rng: Rng, sound: FloatArray) -> FloatArray:
    """No bass but the room's own rumble, and perhaps a rattle: a small microphone, or a manikin's loudspeaker."""
    sound = unit(quantised(rng, sound) if rng.random() < 0.3 else sound)
    if rng.random() < 0.5:
        rattle = _loudness(sound, 0.01) * band_noise(rng, len(sound), (150, rng.uniform(400, 900)), RATE)
        sound = sound + log_uniform(rng, 0.1, 1) * rattle
    sound = unit(band_limit(sound, "highpass", rng.uniform(90, 260), int(rng.integers(2, 5))))
    rumble = band_noise(rng, len(sound), (rng.uniform(15, 40), rng.uniform(50, 140)), RATE)
    return np.asarray(sound + log_uniform(rng, 0.1, 2) * rumble * np.exp(0.2 * wander(rng, len(sound), 0.3)))


def smear(rng: Rng, sound: FloatArray, length_s: float) -> FloatArray:
    """Spread each sound over about `length_s`. Its centre stays where it was, as its label does."""
    time = np.linspace(0, 1, int(length_s * RATE))
    shape = np.sin(np.pi * time ** rng.uniform(0.4, 1))
    centre = int(np.average(np.arange(len(time)), weights=shape**2))
    return unit(fftconvolve(sound, shape * rng.standard_normal(len(time)))[centre : centre + len(sound)])


def subtract_noise(sound: FloatArray, strength: float, floor: float, size: int) -> FloatArray:
    """Spectral subtraction in frames of `size`, which leaves chirps where the noise was."""
    window, hop = np.sqrt(np.hanning(size + 1)[:-1]), size // 2
    padded = np.pad(sound, (hop, size - len(sound) % hop))
    spectra = rfft(np.lib.stride_tricks.sliding_window_view(padded, size)[::hop] * window)
    power = spectra.real**2 + spectra.imag**2 + 1e-18
    frames = irfft(spectra * np.maximum(1 - strength * np.median(power[::3], axis=0) / power, floor)) * window
    return np.asarray((frames[1:, :hop] + frames[:-1, hop:]).ravel()[: len(sound)])


def processed(rng: Rng, sound: FloatArray) -> FloatArray:
    """A stethoscope that works hard on its sound: it smears, distorts, compresses fast and subtracts noise."""
    sound = unit(band_limit(sound, "highpass", log_uniform(rng, 25, 130), 2))
    if rng.random() < 0.75:
        sound = smear(rng, sound, rng.uniform(0.04, 0.2))
    if rng.random() < 0.75:  # a rattle that follows the sound, or the crest of each wave
        drive = _loudness(sound, log_uniform(rng, 0.002, 0.03)) ** rng.uniform(1, 1.6)
        rattle = band_noise(rng, len(sound), (rng.uniform(80, 200), rng.uniform(250, 1000)), RATE)
        sound = unit(sound + log_uniform(rng, 0.1, 1.5) * unit(drive * rattle))
    sound = sound + log_uniform(rng, 0.005, 0.15) * band_noise(rng, len(sound), (40, rng.uniform(300, 1000)), RATE)
    if rng.random() < 0.7:
        sound = sound / (_loudness(sound, log_uniform(rng, 0.015, 0.1)) + rng.uniform(0.1, 1)) ** rng.uniform(0.4, 1)
    if rng.random() < 0.75:
        sound = subtract_noise(sound, rng.uniform(1, 6), log_uniform(rng, 0.01, 0.2), int(rng.choice((64, 128, 256))))
    return unit(colour(rng, sound) if rng.random() < 0.5 else sound)


def overdriven(rng: Rng, sound: FloatArray) -> FloatArray:
    """The bass overloads the first amplifier, and a high-pass follows: each sound becomes a long train of clicks."""
    sound = unit(band_limit(sound, "lowpass", log_uniform(rng, 25, 150), int(rng.integers(1, 3))))
    if rng.random() < 0.5:
        sound = ring(sound, log_uniform(rng, 18, 45), rng.uniform(0.04, 0.14), rng.uniform(0.3, 0.9))
        sound = np.roll(sound, -RATE // 50)  # the ring's delay, which the labels do not have
    limit = float(np.quantile(np.abs(sound[::3]), 1 - log_uniform(rng, 0.04, 0.4))) + 1e-12
    sound = np.clip(sound / limit, -rng.uniform(0.7, 1.4), 1)
    sound = unit(band_limit(sound, "highpass", log_uniform(rng, 40, 250), int(rng.integers(1, 3))))
    if rng.random() < 0.5:
        sound = band_limit(sound, "lowpass", rng.uniform(400, 950), 1)
    return unit(sound + log_uniform(rng, 0.003, 0.12) * noise(rng, len(sound)))


def muffled(rng: Rng, sound: FloatArray, loudest_rumble: float = 1.0) -> FloatArray:
    """Nearly all bass, and the rumble of muscle and hand in it: the heart may show only far above, and far down."""
    rumble = band_noise(rng, len(sound), (rng.uniform(10, 25), rng.uniform(30, 80)), RATE)
    rumble *= np.exp(rng.uniform(0, 0.5) * wander(rng, len(sound), log_uniform(rng, 0.15, 1.5)))
    sound = unit(band_limit(sound, "lowpass", log_uniform(rng, 50, 200), int(rng.integers(1, 4))))
    floor = log_uniform(rng, 0.0005, 0.015) * rng.standard_normal(len(sound))
    return unit(sound + loudest_rumble * log_uniform(rng, 0.12, 1) * rumble + floor)


def sampled_slowly(sound: FloatArray, sample_rate: float) -> FloatArray:
    """All that is left of the sound at a low `sample_rate`."""
    share = rfftfreq(len(sound), 1 / RATE) / (sample_rate / 2)
    return np.asarray(irfft(rfft(sound) * np.clip((1.05 - share) / 0.2, 1e-4, 1), len(sound)))


def random_device(rng: Rng, sound: FloatArray) -> FloatArray:
    """A chain of the effects above, each with some chance."""
    if rng.random() < 0.07:
        sound = quantised(rng, sound)
    if rng.random() < 0.7:
        sound = colour(rng, sound)
    for _ in range(rng.choice(3, p=(0.65, 0.25, 0.1))):  # the resonances of a chest piece and its tube
        peak = iirpeak(log_uniform(rng, 22, 400), log_uniform(rng, 1, 6), fs=RATE)
        sound = sound + log_uniform(rng, 0.7, 5) * lfilter(*peak, sound)
    if rng.random() < 0.08:
        sound = ring(sound, log_uniform(rng, 35, 220), log_uniform(rng, 0.02, 0.13), rng.uniform(0.3, 1))
    if rng.random() < 0.22:
        sound = band_limit(sound, "highpass", log_uniform(rng, 30, 280), int(rng.integers(1, 5)))
    if rng.random() < 0.22:
        sound = band_limit(sound, "lowpass", log_uniform(rng, 90, 600), int(rng.integers(2, 7)))
    if rng.random() < 0.1:
        sound = gate(sound, rng.uniform(0.3, 0.75), log_uniform(rng, 0.001, 0.3), rng.uniform(0.01, 0.05))
    elif rng.random() < 0.07:  # a softer form of noise reduction
        sound = sound * np.minimum(_loudness(sound, 0.03) / (sound.std() + 1e-12), 1.5) ** rng.uniform(0.4, 1.5)
    if rng.random() < 0.13:
        sound = automatic_gain(sound, log_uniform(rng, 0.03, 1), rng.uniform(0.5, 1))
    if rng.random() < 0.13:
        sound = clip(sound, log_uniform(rng, 0.005, 0.3))
    if rng.random() < 0.05:
        sound = lfilter(*iirnotch(rng.choice((50, 60)), 25, fs=RATE), sound)
    sound = unit(sound)
    if rng.random() < 0.4:  # the converter's own noise
        sound = sound + log_uniform(rng, 0.001, 0.08) * rng.standard_normal(len(sound))
    return sound
