"""The columns of a text table, and the rate that the lines above them state."""

import re
from collections.abc import Sequence
from functools import cache, partial
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from ...arrays import FloatArray, Samples
from ...dsp.limits import MAX_CHANNELS
from ...errors import InputError
from ..tables import Table, number
from ..tables.encoding import Text
from ..tables.layout import MISSING
from .clock import is_increasing
from .columns import MAX_COLUMNS, Column, Signals, check_count, parser_errors_reported
from .exports import ExportError, split_export
from .header_rates import find_rates
from .logs import parse_time, read_log

_PROBE_ROWS, _PROBE_CELLS = 200, 20
_LONG_ROW = 500  # a line with this many numbers is a signal, and not one sample of many
_MAX_ROW_BYTES = 64 * 2**20
_MAX_STRAY_ROWS, _LONGEST_SPACE = 10, 2  # so few empty rows are a matter of layout
_SIDES = ["left", "right"]
_BIOSPPY_LABELS = re.compile(r"^labels:=\s*", re.IGNORECASE)
_HEAD_BYTES, _BYTES_PER_STRAY_ZERO = 4096, 50  # with more zeros it is UTF-16, or not text
_LABEL_SHARE = 0.9  # of the rows, that end after they start and before the next does


def text_signals(path: Path, contents: bytes) -> Signals:
    if 0 < contents.count(0, 0, _HEAD_BYTES) < len(contents[:_HEAD_BYTES]) / _BYTES_PER_STRAY_ZERO:
        contents = contents.replace(b"\0", b"")  # which a board sends while it starts
    text = Text(path, contents)
    with parser_errors_reported(path):
        exported = split_export(text)
    if exported:
        return _export_signals(*exported)
    text = _rows_to_columns(text)
    return read_log(text) or _table_signals(Table(path, text))


def _table_signals(table: Table) -> Signals:
    rows = [cells for _, cells in islice(table.numbered_rows(), _PROBE_ROWS)]
    if not rows:
        raise InputError(f"{table.path} holds no samples.")
    if _are_labels(rows):
        raise InputError(f"{table.path} holds labels, from a start to an end. Name the recording that they belong to.")
    width = len(rows[0])
    if width > MAX_COLUMNS:
        raise InputError(f"{table.path} has {width} columns, which is no one recording. Save each in a file.")
    names = [_BIOSPPY_LABELS.sub("", name).strip("'") for name in table.header or ()]
    group = "sides" if [name.casefold() for name in names[-2:]] == _SIDES else ""
    columns = []
    for index, name in enumerate([*names, *[""] * width][:width]):
        cells = [row[index] for row in rows if row[index].lower() not in MISSING]
        if 2 * sum(parse_time(cell) is not None for cell in cells) > len(cells):
            columns.append(Column(name, partial(_stamps, table, index), stamped=True))
        else:
            numeric = 2 * sum(number(cell) is not None for cell in cells) > len(cells) or (name and not cells)
            columns.append(Column(name, partial(_numbers, table, index), group, length=None if numeric else 0))
    lost_rows, rates = cache(partial(_lost_rows, table)), find_rates(table.titles)
    return Signals(table.path, columns, rates, lambda values: _with_lost(table, values, *lost_rows()))


def _export_signals(body: Text, names: list[str], rates: dict[str, float], breaks: list[float]) -> Signals:
    """The columns that the header names. Unnamed times or dates may precede them, and comments may follow them."""
    table = Table(body.path, body)
    rows = (map(number, cells) for _, cells in islice(table.numbered_rows(), _PROBE_ROWS))
    probe = {n: own for n, own in enumerate(zip(*rows, strict=False)) if 2 * own.count(None) < len(own)}
    first = max(probe, default=-1) + 1 - len(names)
    unnamed = (np.array(probe[n], float) for n in probe if n < first)
    if first < 0 or len(names) > MAX_COLUMNS or not all(map(is_increasing, unnamed)):
        raise ExportError(f"{table.path} has other columns than its header names. Export it again.")
    columns = [Column(name, partial(_numbers, table, n)) for n, name in enumerate(names, first) if name and n in probe]
    return Signals(table.path, columns, rates, rounded=True, breaks=breaks)


def _are_labels(rows: Sequence[Sequence[str]]) -> bool:
    if len(rows) < 3 or len(rows[0]) != 3:
        return False
    starts, ends = np.array([[number(row[0]), number(row[1])] for row in rows], float).T
    return bool(np.mean((starts[:-1] < ends[:-1]) & (ends[:-1] <= starts[1:])) > _LABEL_SHARE)


def _numbers(table: Table, index: int) -> FloatArray:
    check_count(table.path, table.max_rows)
    return table.numbers(index)


def _stamps(table: Table, index: int) -> FloatArray:
    return np.fromiter((parse_time(cells[index]) for _, cells in table.numbered_rows()), float)  # None becomes NaN


def _lost_rows(table: Table) -> tuple[Samples, Samples, int]:
    """Before which rows samples were lost, how many, and the number of rows.

    A spreadsheet saves an empty cell of a single column as an empty line, but empty lines may also be mere layout.
    """
    before, blank, quoted, rows = table.empty_rows()
    inner = (before > 0) & (before < rows)
    spacing = int(np.median(blank[inner])) if np.count_nonzero(inner) > rows / 2 else 0  # as in double-spaced text
    lost = np.maximum((blank + quoted - spacing) // (spacing + 1), quoted)
    short = inner & (quoted == 0) & (lost > 0) & (lost <= _LONGEST_SPACE)
    if np.count_nonzero(short) <= _MAX_STRAY_ROWS or len(set(np.diff(before[short]))) == 1:
        lost[short] = 0
    margin = ((before == 0) & (lost <= _MAX_STRAY_ROWS)) | (before == rows)
    lost[margin] = quoted[margin]
    return before, lost, rows


def _with_lost(table: Table, values: Samples, before: Samples, lost: Samples, rows: int) -> Samples:
    if not lost.any():
        return values
    check_count(table.path, rows + int(lost.sum()))
    return np.insert(values, np.repeat(before, lost).clip(max=len(values)), np.nan)


def _rows_to_columns(text: Text) -> Text:
    """`text` transposed if it has a signal in each row, as MATLAB writes a row vector."""
    first = next((line for line in text.start.splitlines() if len(line) > 2 * _LONG_ROW), "")
    separator = next((mark for mark in "\t;, " if first.count(mark) > _LONG_ROW), None)
    probe = first.split(separator)[1:_PROBE_CELLS]
    if separator is None or any(number(cell) is None for cell in probe if cell.strip()):
        return text
    if len(text.contents) > _MAX_ROW_BYTES:
        raise InputError(f"{text.path} has its samples in rows, and is too large for that. Save them in columns.")
    lines = [line.strip("[] \t\ufeff") for line in text.decoded().splitlines() if line.strip()]
    titles, rows = ([line for line in lines if (len(line) > _LONG_ROW) == long] for long in (False, True))
    if len(rows) > MAX_CHANNELS + 1:
        raise InputError(f"{text.path} has {len(rows)} long rows, which is no one recording. Save each in a file.")
    cell = re.compile(r"\S+" if separator == " " else rf"(?:^|(?<={separator}))[^{separator}]*")
    transposed = bytearray("".join(f"# {title}\n#\n" for title in titles).encode())
    for cells in zip_longest(*((found[0].strip() for found in cell.finditer(row)) for row in rows), fillvalue=""):
        transposed += "\t".join(cells).encode() + b"\t\n"
    return Text(text.path, bytes(transposed))
