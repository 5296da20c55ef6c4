"""The conditions that the detector is measured under: other devices, hard hearts, and no heart."""

import io
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import soundfile
from scipy.signal import resample_poly

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.simulation.heart_patients import Murmur, Patient
from training.augmentation import devices
from training.augmentation.nuisances import Nuisances, Rng

Change = Callable[[Rng, FloatArray], FloatArray]
_MP3_RATE = 8000  # the lowest that MP3 has


def _mp3(sound: FloatArray) -> FloatArray:
    encoded = io.BytesIO()
    wide = resample_poly(0.8 * sound / np.abs(sound).max(), _MP3_RATE, RATE)
    soundfile.write(encoded, wide, _MP3_RATE, format="MP3", compression_level=0.8)
    encoded.seek(0)
    return np.asarray(resample_poly(soundfile.read(encoded)[0], RATE, _MP3_RATE))


def _plus(sound: FloatArray, other: FloatArray, snr_db: float) -> FloatArray:
    return np.asarray(sound + other * sound.std() * 10 ** (-snr_db / 20))


def device_changes(nuisances: Nuisances) -> dict[str, Change]:
    def hum(rng: Rng, length: int) -> FloatArray:
        phase = 2 * np.pi * rng.choice((50, 60)) * np.arange(length) / RATE
        return np.asarray((np.sin(phase) + 0.3 * np.sin(2 * phase) + 0.3 * np.sin(3 * phase)) / np.sqrt(0.59))

    return {
        "Noise gate: the quietest half, 40 dB down": lambda _, x: devices.gate(x, 0.5, 0.01),
        "Automatic gain: full, with a 200 ms memory": lambda _, x: devices.automatic_gain(x, 0.2, 1.0),
        "Chest piece that rings for 100 ms at 60 to 150 Hz": lambda r, x: devices.ring(x, r.uniform(60, 150), 0.1, 0.7),
        "High-pass at 100 Hz, order 4": lambda _, x: devices.band_limit(x, "highpass", 100, 4),
        "Low-pass at 150 Hz, order 4": lambda _, x: devices.band_limit(x, "lowpass", 150, 4),
        "Clipping of the loudest 10% of samples": lambda _, x: devices.clip(x, 0.1),
        "MP3 at 8 kHz, low quality": lambda _, x: _mp3(x),
        "Hum as loud as the heart": lambda r, x: _plus(x, hum(r, len(x)), 0),
        "Speech at 10 dB SNR": lambda r, x: _plus(x, nuisances.speech(r, len(x)), 10),
        "Breathing at 10 dB SNR": lambda r, x: _plus(x, nuisances.lung(r, len(x)), 10),
    }


def hard_hearts() -> dict[str, list[Patient]]:
    usual = [Patient(bpm=bpm, noise=0.02) for bpm in (55, 72, 90, 115)]
    loud = (Murmur(level=1.0), Murmur(timing="mid", level=1.2), Murmur("diastolic", "early", 0.8))
    return {f"{bpm} bpm": [Patient(bpm=bpm, noise=0.02)] * 2 for bpm in (30, 40, 60, 100, 140, 180, 220)} | {
        "Rate ramps": [
            Patient(bpm=a, final_bpm=b, noise=0.02) for a, b in ((50, 120), (180, 70), (80, 200), (100, 40))
        ],
        "Atrial fibrillation": [replace(patient, rhythm="fibrillation") for patient in usual],
        "Premature beats": [replace(patient, rhythm="premature") for patient in usual],
        "S3": [replace(patient, s3=0.6) for patient in usual],
        "Loud murmurs": [replace(patient, murmurs=(murmur,)) for patient in usual for murmur in loud],
        "Faint S1": [replace(patient, s1=0.15) for patient in usual],
        "Faint S2": [replace(patient, s2=0.15) for patient in usual],
    }
