"""Reads one lead of an ECG from a WFDB record, a text table, or a MATLAB or NumPy file."""

from pathlib import Path
from typing import NamedTuple

from ...arrays import FloatArray
from ...errors import InputError
from ...files.limits import AUDIO_SUFFIXES
from ...files.signals.choosing import ecg_column, sampled
from ...files.signals.columns import as_floats
from ...files.signals.formats import open_signals
from ...methods.ecg.qrs import HIGHEST_ECG_RATE, LOWEST_ECG_RATE


class Ecg(NamedTuple):
    samples: FloatArray  # NaN where they were lost
    sample_rate: float
    lead: str


def read_ecg(path: Path, *, sample_rate: float | None = None, column: str | None = None) -> Ecg:
    """A WFDB record may be named by any of its files, or without an ending. `column` is a name, or a number from 1."""
    if path.suffix.lower() == ".wav" and path.with_suffix(".hea").is_file():
        path = path.with_suffix(".hea")
    if path.suffix.lower() in AUDIO_SUFFIXES:
        raise InputError(f"{path} is sound, not an ECG. For breathing from lung sound, run rtpcg analyze --organ lung.")
    signals = open_signals(path)
    index = ecg_column(signals, column)
    (samples,), rate, _ = sampled(signals, [index], sample_rate)
    if sample_rate is None and not LOWEST_ECG_RATE <= round(rate) <= HIGHEST_ECG_RATE:
        raise InputError(f"The sample rate of {path} would be {rate:.3g} Hz. Give the right one with --sample-rate.")
    return Ecg(as_floats(samples), sample_rate or round(rate, 2), signals.names[index] or f"column {index + 1}")
