"""Reads audio files."""

import math
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np
import soundfile

from ...arrays import FloatArray
from ...dsp.interpolation import REACH, values_at
from ...dsp.limits import MAX_MAGNITUDE, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, check_channels, check_ecg_channel
from ...errors import InputError, log_warning
from ...text import clock
from ..limits import MAX_HOURS
from ..names import leads_among
from ..places import record_header
from ..reading import NO_OVERRIDES, MissingOptionError, Reading
from ..sidecar import read_sidecar
from ..storage import read_errors_reported
from .formats import open_reader
from .readers import Reader

_PROBES, _PROBE_VALUES = 128, 2**13  # the scale of floats is estimated from this much, spread over the file
_HEADROOM = 2.0  # lossy decoders and filters overshoot full scale, by less than this
_MAX_DRIFT_S = 0.001  # by the end of a file, from rounding its rate
_OUTLIER_SHARE, _OUTLIER_RATIO = 0.001, 100
_INTEGER_SCALES = (2.0**15, 2.0**23, 2.0**31)
_LOUDEST_VOLTS = 2**7  # floats beyond it are scaled like integers


class AudioFile(AbstractContextManager["AudioFile"]):
    """An open recording, read as floats shaped (samples, channels), with full scale at 1.

    `length` is the number of samples that the file really holds. What had to be repaired is logged as a warning.
    `names` has each channel's name, or "". `ecg_channel` is the ECG that the user, the sidecar or a name points to.
    A lost sample repeats the last good one. With `keep_nan` it is NaN, which the pipeline takes for a gap.

    Raises:
        RtpcgError: naming the file and the cause.
    """

    def __init__(self, path: Path, reading: Reading = NO_OVERRIDES, *, keep_nan: bool = False) -> None:
        self.path, self._keep_nan = path, keep_nan
        self._reader = reader = _open(path, reading)
        try:
            rate = _usable_rate(reading.sample_rate or reader.sample_rate, reading)
            self._selected = _channels_named(None if reader.names else reading.column, reader.channels)
            self.sample_rate, self.channels = round(rate), len(self._selected)
            self.names, self.likely_coding = reader.names or ("",) * self.channels, reader.likely_coding
            check_channels(self.channels)
            check_ecg_channel(reading.ecg_channel, self.channels)
            if reader.length > MAX_HOURS * 3600 * rate:
                raise InputError(f"It is longer than the limit of {MAX_HOURS} hours. Split it into parts.")
        except InputError as error:
            self.close()
            error.args = (f"{path}: {error}",)
            raise
        self.ecg_channel = self._stated_ecg() if reading.ecg_channel is None else reading.ecg_channel
        # The pipeline needs a whole rate. Another is resampled to it, so that no time drifts.
        drifts = abs(reader.length / rate - reader.length / self.sample_rate) > _MAX_DRIFT_S
        self._step = rate / self.sample_rate if drifts else 1
        self.length = math.floor(reader.length / self._step)
        self._full_scale, self._warned = self._find_full_scale() if reader.holds_floats else 1.0, False
        self.seek(0)

    def read(self, count: int) -> FloatArray:
        """Up to `count` samples, or with -1 the rest; none at the end."""
        left = self.length - self._position
        count = left if count < 0 else min(count, left)
        if not count:
            return np.empty((0, self.channels))
        try:
            samples = self._read(self._position, count)
        except (soundfile.SoundFileError, OSError) as error:
            raise self._damaged() from error
        if len(samples) < count:
            raise self._damaged()
        self._position += count
        return self._repaired(samples) if self._reader.holds_floats else samples

    def gaps(self) -> list[float]:
        """The times at which samples were lost, by the sidecar, or at which the recording was stopped."""
        lost = [gap.sample for gap in sidecar.gaps] if (sidecar := read_sidecar(self.path)) else []
        return sorted(at / self.sample_rate for at in (*lost, *(share * self.length for share in self._reader.breaks)))

    def blocks(self, count: int) -> Iterator[FloatArray]:
        while len(block := self.read(count)):
            yield block

    def seek(self, sample: int) -> None:
        self._position = min(max(sample, 0), self.length)
        self._last: FloatArray = np.zeros((1, self.channels))

    def close(self) -> None:
        self._reader.close()

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self, start: int, count: int) -> FloatArray:
        if self._step == 1:
            samples = self._reader.read(start, count)
        else:
            places = (start + np.arange(count)) * self._step
            first, last = max(int(places[0]) - REACH, 0), min(int(places[-1]) + REACH + 1, self._reader.length)
            samples = self._reader.read(first, last - first)
            samples = values_at(samples, places - first) if len(samples) == last - first else samples[:0]
        return samples if self._selected == range(self._reader.channels) else samples.take(self._selected, axis=1)

    def _stated_ecg(self) -> int | None:
        sidecar = read_sidecar(self.path) if self.channels > 1 else None
        stored = sidecar.settings.get("ecg_channel") if sidecar and sidecar.channels == self.channels else None
        leads = [stored] if type(stored) is int and 0 <= stored < self.channels else leads_among(self.names)
        return leads[0] if leads and self.channels > 1 else None

    def _find_full_scale(self) -> float:
        """What to divide floats by. Some programs store them scaled like integers, or in units of their own."""
        count = _PROBE_VALUES // self.channels
        starts = range(0, self.length, max(count, self.length // _PROBES))
        sizes = np.abs(np.concatenate([[], *(self._read(at, min(count, self.length - at)).ravel() for at in starts)]))
        sizes = sizes[(sizes > 0) & (sizes < MAX_MAGNITUDE)]
        # A few outliers must not turn down the whole recording.
        if np.count_nonzero(sizes > _HEADROOM) <= _OUTLIER_SHARE * len(sizes):
            return 1.0
        peak = float(sizes[sizes <= _OUTLIER_RATIO * np.quantile(sizes, 1 - _OUTLIER_SHARE)].max())
        if peak > _LOUDEST_VOLTS or np.array_equal(sizes, sizes.round()):
            return next((scale for scale in _INTEGER_SCALES if peak <= scale), _HEADROOM * peak)
        return 2.0 ** math.ceil(math.log2(_HEADROOM * peak))

    def _repaired(self, samples: FloatArray) -> FloatArray:
        """Bring floats to full scale, and hold the last good sample through NaN: a zero would click."""
        good = np.abs(samples) < MAX_MAGNITUDE
        if not good.all():
            if not self._warned:
                log_warning(f"{self.path} has samples that are missing or not numbers; they are bridged.")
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
    with read_errors_reported(path := record_header(path) or path):
        try:
            mode = path.stat().st_mode
            if stat.S_ISDIR(mode):
                next(path.iterdir(), None)  # one that may not be listed is reported as that
                raise InputError("This is a folder. Name a recording in it.")
            if not stat.S_ISREG(mode):
                raise InputError("This is a pipe or a device. Save the sound as a file first.")
            return open_reader(path, reading)
        except (FileNotFoundError, NotADirectoryError) as error:
            raise InputError(f"There is no file {path}. Check the name.") from error
        except InputError as error:
            if not re.search(rf"(^| ){re.escape(str(path))}[ ,:.]", str(error)):
                error.args = (f"{path}: {error}",)
            raise


def _usable_rate(rate: float, reading: Reading) -> float:
    if MIN_SAMPLE_RATE <= round(min(rate, MAX_SAMPLE_RATE + 1)) <= MAX_SAMPLE_RATE:
        return rate
    remedy = " If the file is wrong about it, give --sample-rate." * (reading.sample_rate is None)
    limits = f"from {MIN_SAMPLE_RATE} to {MAX_SAMPLE_RATE} Hz"
    raise MissingOptionError(f"The sample rate must be {limits}, not {rate:.10g}.{remedy}")


def _channels_named(column: str | None, channels: int) -> Sequence[int]:
    if column is None or channels == 1:
        return range(channels)
    numbers, wanted = [str(n + 1) for n in range(channels)], [part.strip() for part in column.split(",")]
    if not set(wanted) <= set(numbers):
        message = f'It has no channel "{column}". Choose with --column from: {", ".join(numbers)}.'
        raise MissingOptionError(message, "column", numbers)
    return [numbers.index(number) for number in wanted]
