"""Reads audio files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Self

import soundfile

from ..arrays import FloatArray
from ..errors import InputError
from ..limits import check_format

AUDIO_SUFFIXES = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff")


class AudioFile:
    """An open recording, read as floats shaped (samples, channels)."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check the name.")
        try:
            self._file = soundfile.SoundFile(path)
        except (soundfile.SoundFileError, TypeError) as error:
            raise InputError(f"{path} is not audio that can be read. Use WAV, FLAC, OGG or MP3.") from error
        self.path = path
        self.sample_rate: int = self._file.samplerate
        self.channels: int = self._file.channels
        self.length: int = self._file.frames
        check_format(self.sample_rate, self.channels)

    def read(self, count: int) -> FloatArray:
        """Up to `count` samples; none at the end."""
        samples: FloatArray = self._file.read(count, always_2d=True)
        return samples

    def blocks(self, count: int) -> Iterator[FloatArray]:
        while len(block := self.read(count)):
            yield block

    def seek(self, sample: int) -> None:
        self._file.seek(sample)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
