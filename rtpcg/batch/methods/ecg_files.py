"""Reads one lead of an ECG from a WFDB record, a text table, a MATLAB or NumPy file, or a recording's ECG channel."""

from pathlib import Path
from typing import NamedTuple

from ...arrays import FloatArray
from ...errors import InputError
from ...files.limits import AUDIO_SUFFIXES
from ...files.reading import Reading
from ...files.signals.choosing import ecg_column, read_columns
from ...files.signals.columns import as_floats, check_count
from ...files.signals.formats import open_signals
from ...files.sound.audio_file import AudioFile
from ...methods.ecg.qrs import HIGHEST_ECG_RATE, LOWEST_ECG_RATE
from .recordings import read_decimated

_CHANNEL_RATE = 1000


class Ecg(NamedTuple):
    samples: FloatArray  # NaN where they were lost
    sample_rate: float
    lead: str


def read_ecg(path: Path, *, sample_rate: float | None = None, column: str | None = None) -> Ecg:
    """A WFDB record may be named by any of its files, or without an ending. `column` is a name, or a number from 1."""
    if path.suffix.lower() == ".wav" and path.with_suffix(".hea").is_file():
        path = path.with_suffix(".hea")
    if path.suffix.lower() in AUDIO_SUFFIXES:
        return _read_channel(path, sample_rate, column)
    signals = open_signals(path)
    index = ecg_column(signals, column)
    (samples,), rate, _ = read_columns(signals, [index], sample_rate)
    if sample_rate is None and not LOWEST_ECG_RATE <= round(rate) <= HIGHEST_ECG_RATE:
        raise InputError(f"The sample rate of {path} would be {rate:.3g} Hz. Give the right one with --sample-rate.")
    return Ecg(as_floats(samples), sample_rate or round(rate, 2), signals.names[index] or f"column {index + 1}")


def _read_channel(path: Path, sample_rate: float | None, column: str | None) -> Ecg:
    """The channel that was recorded as an ECG, or that `column` gives the number of."""
    with AudioFile(path, Reading(sample_rate=sample_rate)) as file:
        channel, numbers = file.ecg_channel, [str(n + 1) for n in range(file.channels)]
        if column is not None and file.channels > 1:
            channel = numbers.index(column) if column in numbers else None
        if channel is None:
            raise InputError(
                f"{path} is sound, not an ECG. For breathing from lung sound, run rtpcg analyze --organ lung."
                + f" If a channel is an ECG, name it with --column: {', '.join(numbers)}." * (file.channels > 1)
            )
        rate = min(file.sample_rate, _CHANNEL_RATE)
        check_count(path, file.length / file.sample_rate * rate)
        return Ecg(read_decimated(file, rate, [channel])[:, 0], rate, f"channel {channel + 1}")
