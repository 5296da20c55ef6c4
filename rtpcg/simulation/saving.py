"""Saves simulated sound, marked as such so that its replay never passes for a patient."""

import io
from pathlib import Path

import scipy  # loads scipy.signal on first use, which the live window would otherwise wait for
import soundfile

from ..arrays import FloatArray
from ..errors import InputError, StorageError
from ..files.sidecar import Sidecar, sidecar_path
from ..files.storage import write_atomically
from ..text import timestamp

_LOWEST_LOSSY_RATE = 8000


def save_simulation(path: Path, samples: FloatArray, sample_rate: int, patient: str, beside: dict[Path, str]) -> None:
    """Write the audio, its sidecar and the text files in `beside`. None of them may exist yet."""
    kind = path.suffix[1:].upper()
    if kind not in ("WAV", "FLAC", "OGG", "MP3"):
        raise InputError(f"Cannot tell the format of {path}. End its name in .wav, .flac, .ogg or .mp3.")
    for taken in filter(Path.exists, (path, sidecar_path(path), *beside)):
        raise StorageError(f"{taken} already exists. Choose another name.")
    if kind in ("OGG", "MP3") and sample_rate < _LOWEST_LOSSY_RATE:
        samples, sample_rate = scipy.signal.resample_poly(samples, _LOWEST_LOSSY_RATE, sample_rate), _LOWEST_LOSSY_RATE
    encoded = io.BytesIO()
    with soundfile.SoundFile(encoded, "w", sample_rate, 1, format=kind) as file:
        for start in range(0, len(samples), sample_rate):  # the Vorbis encoder crashes on one long write
            file.write(samples[start : start + sample_rate])
    write_atomically(path, encoded.getvalue())
    device = f"Simulated patient: {patient}"
    Sidecar(timestamp(), device, sample_rate, 1, simulated=True, samples=len(samples)).save(path)
    for text_path, text in beside.items():
        write_atomically(text_path, text)
