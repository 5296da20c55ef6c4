"""What another stethoscope would do to the same heart."""

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, fftconvolve, iirnotch, lfilter

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.simulation.heart import band_noise

from .nuisances import Rng, log_uniform, unit, wander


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


def thin(rng: Rng, sound: FloatArray) -> FloatArray:
    """No bass but the room's own rumble, and perhaps a rattle: a small microphone, or a manikin's loudspeaker."""
    sound = unit(sound)
    if rng.random() < 0.5:
        rattle = _loudness(sound, 0.01) * band_noise(rng, len(sound), (150, rng.uniform(400, 900)), RATE)
        sound = sound + log_uniform(rng, 0.1, 1) * rattle
    sound = unit(band_limit(sound, "highpass", rng.uniform(90, 260), int(rng.integers(2, 5))))
    rumble = band_noise(rng, len(sound), (rng.uniform(15, 40), rng.uniform(50, 140)), RATE)
    return np.asarray(sound + log_uniform(rng, 0.1, 2) * rumble * np.exp(0.2 * wander(rng, len(sound), 0.3)))


def random_device(rng: Rng, sound: FloatArray) -> FloatArray:
    """A chain of the effects above, each with some chance."""
    if rng.random() < 0.7:
        sound = colour(rng, sound)
    if rng.random() < 0.15:
        sound = ring(sound, log_uniform(rng, 35, 220), log_uniform(rng, 0.02, 0.13), rng.uniform(0.3, 1))
    if rng.random() < 0.22:
        sound = band_limit(sound, "highpass", log_uniform(rng, 30, 170), int(rng.integers(1, 5)))
    if rng.random() < 0.22:
        sound = band_limit(sound, "lowpass", log_uniform(rng, 90, 600), int(rng.integers(2, 7)))
    if rng.random() < 0.15:
        sound = gate(sound, rng.uniform(0.3, 0.75), log_uniform(rng, 0.001, 0.3), rng.uniform(0.01, 0.05))
    elif rng.random() < 0.1:  # a softer form of noise reduction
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
