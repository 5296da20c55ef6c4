"""Reads audio files."""

import logging
import math
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Self

import numpy as np
import soundfile

from ...arrays import FloatArray
from ...dsp.limits import check_ecg_channel
from ...errors import InputError
from ...text import clock
from ..limits import AUDIO_SUFFIXES, MAX_HOURS
from ..names import leads_among
from ..places import record_header
from ..reading import AS_STATED, Reading
from ..sidecar import read_sidecar
from .formats import open_reader
from .readers import Reader

__all__ = ["AUDIO_SUFFIXES", "AudioFile"]

_ABSURD = 1e12  # beyond floats that are scaled like 32-bit integers; treated like NaN
_PROBES, _PROBE_VALUES = 128, 2**13  # the scale of floats is judged on this much, spread over the file
_HEADROOM = 2.0  # lossy decoders and filters overshoot full scale, by less than this
_INTEGER_SCALES = (2.0**15, 2.0**23, 2.0**31)


class AudioFile:
    """An open recording, read as floats shaped (samples, channels), with full scale at 1.

    `length` is the number of samples that the file really holds. What had to be repaired is logged as a warning.
    `names` has each channel's name, or "". `ecg_channel` is the ECG that the user, the sidecar or a name points to.
    A lost sample repeats the last good one. With `keep_nan` it is NaN, which the pipeline takes for a gap.

    Raises:
        RtpcgError: naming the file and the cause.
    """

    def __init__(self, path: Path, reading: Reading = AS_STATED, *, keep_nan: bool = False) -> None:
        self.path, self._keep_nan = path, keep_nan
        self._reader = _open(path, reading)
        self.sample_rate, self.channels = round(self._reader.sample_rate), self._reader.channels
        self.names = self._reader.names or ("",) * self.channels
        self.ecg_channel = self._ecg_channel(reading.ecg_channel)
        self.length, self.likely_coding = self._reader.length, self._reader.likely_coding
        if self.length > MAX_HOURS * 3600 * self.sample_rate:
            self.close()
            raise InputError(f"{path}: It is longer than the limit of {MAX_HOURS} hours. Split it into parts.")
        self._full_scale = _full_scale(self._reader) if self._reader.holds_floats else 1.0
        self._warned = False
        self.seek(0)

    def read(self, count: int) -> FloatArray:
        """Up to `count` samples, or with -1 the rest; none at the end."""
        left = self.length - self._position
        count = left if count < 0 else min(count, left)
        if not count:
            return np.empty((0, self.channels))
        try:
            samples = self._reader.read(self._position, count)
        except (soundfile.SoundFileError, OSError) as error:
            raise self._damaged() from error
        if len(samples) < count:
            raise self._damaged()
        self._position += count
        return self._mend(samples) if self._reader.holds_floats else samples

    def blocks(self, count: int) -> Iterator[FloatArray]:
        while len(block := self.read(count)):
            yield block

    def seek(self, sample: int) -> None:
        self._position = min(max(sample, 0), self.length)
        self._last: FloatArray = np.zeros((1, self.channels))

    def close(self) -> None:
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ecg_channel(self, given: int | None) -> int | None:
        if given is not None or self.channels == 1:
            try:
                check_ecg_channel(given, self.channels)
            except InputError as error:
                self.close()
                raise InputError(f"{self.path}: {error}") from None
            return given
        sidecar = read_sidecar(self.path)
        stored = sidecar.settings.get("ecg_channel") if sidecar and sidecar.channels == self.channels else None
        return (
            stored if type(stored) is int and 0 <= stored < self.channels else next(iter(leads_among(self.names)), None)
        )

    def _mend(self, samples: FloatArray) -> FloatArray:
        """Bring floats to full scale, and hold the last good sample through NaN: a zero would click."""
        good = np.abs(samples) < _ABSURD
        if not good.all():
            if not self._warned:
                logging.getLogger(__name__).warning(
                    "%s has samples that are missing or not numbers; they are bridged.", self.path
                )
                self._warned = True
            newest = np.maximum.accumulate(good * np.arange(1, len(samples) + 1)[:, None])
            held = np.take_along_axis(np.concatenate((self._last, samples)), newest, axis=0)
            samples = np.where(good, samples, np.nan if self._keep_nan else held)
        self._last = samples[-1:].copy()
        return samples if self._full_scale == 1 else samples / self._full_scale

    def _damaged(self) -> InputError:
        after = f" after {clock(self._position / self.sample_rate)}" if self._position else ""
        return InputError(f"{self.path}: It is damaged{after}, or changed while it was read. Copy it again.")


def _open(path: Path, reading: Reading) -> Reader:
    try:
        path = record_header(path) or path
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            next(path.iterdir(), None)  # one that may not be listed is reported as that
            raise InputError("This is a folder. Name a recording in it.")
        if not stat.S_ISREG(mode):
            raise InputError("This is a pipe or a device. Save the sound as a file first.")
        return open_reader(path, reading)
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError(f"There is no file {path}. Check the name.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except InputError as error:
        if not re.search(rf"(^| ){re.escape(str(path))}[ ,:.]", str(error)):
            error.args = (f"{path}: {error}",)
        raise


def _full_scale(reader: Reader) -> float:
    """What to divide floats by. Some programs store them scaled like integers, or in units of their own."""
    count = _PROBE_VALUES // reader.channels
    starts = range(0, reader.length, max(count, reader.length // _PROBES))
    sizes = np.abs(np.concatenate([[], *(reader.read(at, min(count, reader.length - at)).ravel() for at in starts)]))
    sizes = sizes[(sizes > 0) & (sizes < _ABSURD)]
    # A few wild samples must not turn down the whole recording.
    if np.count_nonzero(sizes > _HEADROOM) <= len(sizes) / 1000:
        return 1.0
    peak = float(sizes[sizes <= 100 * np.quantile(sizes, 0.999)].max())
    if peak > 2**7 or np.array_equal(sizes, sizes.round()):
        return next((scale for scale in _INTEGER_SCALES if peak <= scale), _HEADROOM * peak)
    return 2.0 ** math.ceil(math.log2(_HEADROOM * peak))
