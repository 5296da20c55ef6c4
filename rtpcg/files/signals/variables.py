"""Columns from the named variables of a MATLAB or NumPy file, also as Biopac's and LabChart's programs lay them out."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ...arrays import Samples
from ...errors import InputError
from ..limits import MAX_ARRAY_BYTES, RATE_DECIMALS
from ..names import is_rate, units_per_second
from ..storage import read_bytes
from .columns import MAX_COLUMNS, Column, Signals, as_floats, check_count, loaded_column, parser_errors_reported

_MAX_MATRIX_CHANNELS = 64

Arrays = Iterator[tuple[str, Samples]]


def variable_signals(path: Path, parse: Callable[[Path, bytes], Arrays]) -> Signals:
    """A matrix is cut along its longer side. A number may be the rate, and rows of text the channels' names."""
    numbers, texts = list[tuple[str, Samples]](), dict[str, list[str]]()
    with parser_errors_reported(path):
        for name, array in parse(path, read_bytes(path, MAX_ARRAY_BYTES)):
            if array.dtype.kind == "U":
                texts.setdefault(re.sub(r"(_block1|\{\d+\})$", "", name), []).extend(array.tolist())
            else:
                numbers.append((name, array))
        titles, named = texts.get("labels") or texts.get("titles") or [], dict(numbers)
        if {"data", "datastart", "dataend", "samplerate"} <= named.keys():
            return _labchart_signals(path, named, titles)
    columns, rates, complaint = list[Column](), {}, f"{path} holds no row or column of numbers."
    for name, array in ((name, array.squeeze()) for name, array in numbers):
        if array.size == 1 and is_rate(name):
            rates[name] = float(array.item())
        elif array.size == 1 and name == "isi" and array.item() > 0:  # the interval between samples
            unit = units_per_second("".join(texts.get("isi_units", ()))) or 0
            rates[name] = round(unit / float(array.item()), RATE_DECIMALS)
        elif array.ndim > 2 or (array.ndim == 2 and min(array.shape) > _MAX_MATRIX_CHANNELS):
            shape = " by ".join(map(str, array.shape))
            complaint = f"{path} holds {shape} numbers, which is no one recording. Save each in a file of its own."
        elif array.size > 1:
            columns += _columns_of(name, array, titles if name in ("data", "data_block1") else [])
        if len(columns) > MAX_COLUMNS:
            raise InputError(f"{path} holds over {MAX_COLUMNS} signals. Save each in a file of its own.")
    if not columns:
        raise InputError(complaint)
    return Signals(path, columns, rates)


def _columns_of(name: str, array: Samples, titles: list[str]) -> list[Column]:
    rows = array[None] if array.ndim == 1 else array if array.shape[0] < array.shape[1] else array.T
    if len(titles) == len(rows):
        return [loaded_column(title, row, name * (len(rows) == 1)) for title, row in zip(titles, rows, strict=True)]
    if array.ndim == 1:
        return [loaded_column(name, array)]
    return [loaded_column(f"{name}({n})" if name else "", row, name or "matrix") for n, row in enumerate(rows, 1)]


def _labchart_signals(path: Path, named: dict[str, Samples], titles: list[str]) -> Signals:
    """LabChart stores one vector, and the bounds in it of each channel and block: from 1, or -1 where it was off."""
    starts, ends, rates = (as_floats(named[name]) for name in ("datastart", "dataend", "samplerate"))
    data, on = named["data"].ravel(), starts > 0
    counts = np.where(on, ends - starts + 1, 0)
    if not (len(on) <= MAX_COLUMNS and max(ends.max(), np.abs(counts).sum()) <= len(data) and rates[on].min() > 0):
        raise ValueError("its bounds do not fit its data")
    seconds = np.where(on, counts / rates, 0).max(axis=0)  # of each block
    gains, offsets = named.get("scaleunits", 1) * on, named.get("scaleoffset", 0) * on  # of the 16-bit export

    def load(n: int) -> Samples:
        if len(set(own := rates[n, on[n]])) != 1:
            raise InputError(f"{path} has this channel at no one rate. Export a single block.")
        edges = np.round(np.cumsum([0, *seconds]) * own[0])
        check_count(path, edges[-1])
        values = np.full(int(edges[-1]), np.nan)
        for b in np.flatnonzero(on[n]):
            part = as_floats(data[int(starts[n, b]) - 1 : int(ends[n, b])][: int(edges[b + 1] - edges[b])])
            values[int(edges[b]) :][: len(part)] = (part + offsets[n, b]) * gains[n, b]
        return values

    columns = []
    for n, title in enumerate([*titles, *[""] * len(on)][: len(on)]):
        rate = float(rates[n, on[n]].max(initial=0))
        columns.append(Column(title, partial(load, n), "", round(seconds.sum() * rate), rate or 1))
    return Signals(path, columns, breaks=(np.cumsum(seconds)[:-1] / seconds.sum()).tolist())
