"""Reads one lead of an ECG from a WFDB record or a text table."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError
from ...files.limits import AUDIO_SUFFIXES
from ...files.tables import Table, read_table
from ...methods.ecg.qrs import HIGHEST_ECG_RATE, LOWEST_ECG_RATE
from ...methods.extra import MissingExtraError

# The likeliest names first.
_LEADS = (r"(ml|lead ?)?ii\b", r".*e[ck]g", r"(ml|lead ?)?(i|iii|av[rlf]|v\d?|mcl\d?)\b")
_CLOCK = re.compile(r"(elapsed )?(time|t\b|sec|ms\b|millis)", re.IGNORECASE)
_COUNTER = re.compile(r"(sample|index|n\b|$)", re.IGNORECASE)
_MILLISECONDS = re.compile(r"(\b|_)ms\b|millis", re.IGNORECASE)
_GIVE_RATE = "Give it with --sample-rate."


class Ecg(NamedTuple):
    samples: FloatArray
    sample_rate: float
    lead: str


def read_ecg(path: Path, *, sample_rate: float | None = None, column: str | None = None) -> Ecg:
    """`path` is a table, or a WFDB record with or without its ending. `column` is a name, or a number from 1."""
    wfdb_part = path.suffix.lower() in (".hea", ".dat", ".atr", ".mat", ".wav")
    header = path.with_suffix(".hea") if wfdb_part else Path(f"{path}.hea")
    if header.is_file() and (wfdb_part or not path.is_file()):
        return _read_record(header, sample_rate, column)
    if path.suffix.lower() in AUDIO_SUFFIXES:
        raise InputError(f"{path} is sound, not an ECG. For breathing from lung sound, run rtpcg analyze --organ lung.")
    return _read_text(read_table(path), sample_rate, column)


def _choose(path: Path, names: Sequence[str], candidates: Sequence[int], column: str | None) -> int:
    bare = [name.strip("'\" ").casefold() for name in names]
    listed = ", ".join(name or str(number) for number, name in enumerate(names, 1))
    if column is not None:
        if column.strip().casefold() in bare:
            return bare.index(column.strip().casefold())
        if column.isdecimal() and 1 <= int(column) <= len(names):
            return int(column) - 1
        raise InputError(f'{path} has no column "{column}". Choose one of: {listed}.')
    for pattern in _LEADS:
        for index in candidates:
            if re.match(pattern, bare[index]):
                return index
    if len(candidates) != 1:
        raise InputError(f"Cannot tell which column of {path} is the ECG. Name one with --column: {listed}.")
    return candidates[0]


def _read_record(header: Path, sample_rate: float | None, column: str | None) -> Ecg:
    try:
        import wfdb
    except ImportError as error:
        raise MissingExtraError('WFDB records need wfdb. Install it with: pip install "rtpcg[methods]"') from error
    try:
        record = wfdb.rdrecord(str(header.absolute().with_suffix("")))  # an absolute path is never taken for a URL
        names, signals = [name or "" for name in record.sig_name], record.p_signal
    except FileNotFoundError as error:
        raise InputError(f"{header} needs {error.filename}, which is missing. Put it beside the header.") from error
    except Exception as error:  # wfdb raises every kind, Exception itself too
        raise InputError(f"Cannot read the WFDB record {header}: it is damaged or incomplete ({error}).") from error
    index = _choose(header, names, range(len(names)), column)
    return Ecg(signals[:, index], sample_rate or float(record.fs), names[index])


def _read_text(table: Table, sample_rate: float | None, column: str | None) -> Ecg:
    first = next(table.numbered_rows(), None)
    if first is None:
        raise InputError(f"{table.path} holds no samples.")
    names = [*(table.header or ()), *[""] * len(first[1])][: len(first[1])]
    bare = [name.strip("'\" ") for name in names]
    clock = next((index for index, name in enumerate(bare) if _CLOCK.match(name)), None)
    if clock is None and len(names) > 1 and _COUNTER.match(bare[0]) and (np.diff(table.numbers(0)) > 0).all():
        clock = 0
    index = _choose(table.path, names, [i for i in range(len(names)) if i != clock], column)
    samples = table.numbers(index)
    if sample_rate is None:
        if clock is None:
            raise InputError(f"{table.path} has no column of times, so its sample rate is unknown. {_GIVE_RATE}")
        sample_rate = _rate_of(table, clock, 1000 if _MILLISECONDS.search(names[clock]) else 1)
    return Ecg(samples, sample_rate, names[index] or f"column {index + 1}")


def _rate_of(table: Table, clock: int, per_second: int) -> float:
    unknown = f"Cannot tell the sample rate from column {clock + 1} of {table.path}"
    try:
        times = table.numbers(clock) / per_second
    except InputError as error:
        raise InputError(f"{error} Or, so that the times are not needed, give --sample-rate.") from error
    rows = np.flatnonzero(np.isfinite(times))
    span = float(times[rows[-1]] - times[rows[0]]) if len(rows) else 0
    # Rounded times wander a little about an even line; lost rows take them far from it.
    if not (span > 0 and np.abs(times[rows] - np.interp(rows, rows[[0, -1]], times[rows[[0, -1]]])).max() < 0.1):
        raise InputError(f"{unknown}: the times are not evenly spaced. {_GIVE_RATE}")
    rate = int(rows[-1] - rows[0]) / span
    if not LOWEST_ECG_RATE <= round(rate) <= HIGHEST_ECG_RATE:
        raise InputError(f"{unknown}: it would be {rate:.3g} Hz. {_GIVE_RATE}")
    return round(rate, 2)
