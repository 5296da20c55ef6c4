"""Reads text tables as people and spreadsheets save them.

The encoding, the separator, the decimal mark and the rows above the data are told from the file itself.
Where they cannot be, the error names the line and the value.
"""

import codecs
import csv
import io
import logging
import math
import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from .arrays import FloatArray
from .errors import InputError
from .limits import MAX_TABLE_BYTES

_SAMPLE_ROWS = 200  # the layout is told from this many
_LONGEST_LINE = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ONE_COLUMN, _SPACES = "", " "
_MISSING = frozenset(("", "-", "na", "n/a", "#n/a", "null", "none"))
_COMMA_DECIMAL = re.compile(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?")
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$|#+$)")  # but not a spreadsheet's error, such as #DIV/0!
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")

Row = tuple[int, list[str]]  # the line's number, and its cells


def number(cell: str) -> float | None:
    """The value of a cell, with a decimal point or a decimal comma. None if it is no number."""
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    try:
        return None if "_" in plain else float(plain.replace(",", "."))
    except ValueError:
        return None


class Table:
    """`header` has the columns' names, or is None. Titles, comments and empty rows are left out of `rows`."""

    def __init__(self, path: Path, contents: bytes) -> None:
        self.path = path
        self._contents = contents
        self._encoding = _encoding_of(path, contents)
        self._separator = _separator_of(path, list(islice(filter(_is_filled, self._lines()), _SAMPLE_ROWS)))
        sample = list(islice(self._all_rows(), _SAMPLE_ROWS))
        self.header, above, self._numeric = _layout_of([cells for _, cells in sample])
        self._above = above
        self._width = max(map(len, [self.header or [], *(cells for _, cells in sample[above:])]))

    @cached_property
    def rows(self) -> list[list[str]]:
        """The cells, trimmed. Short rows are filled up with empty cells."""
        return [cells for _, cells in self.numbered_rows()]

    def numbered_rows(self) -> Iterator[Row]:
        """Each row with the number of its line, one at a time."""
        for line, cells in islice(self._all_rows(), self._above, None):
            if not (self._numeric and _COMMENT.match(cells[0])):
                yield line, cells + [""] * (self._width - len(cells))

    def find(self, *names: str) -> int | None:
        """The column with the first of `names` that the header has, whatever its case."""
        header = [name.casefold() for name in self.header or ()]
        return next((header.index(name.casefold()) for name in names if name.casefold() in header), None)

    def numbers(self, column: int | str) -> FloatArray:
        """A column, by its index or its name. An empty cell gives NaN; other text is an error."""
        index = self.find(column) if isinstance(column, str) else column
        if index is None or not -self._width <= index < self._width:
            has = f"Its columns are {', '.join(self.header)}" if self.header else f"It has {self._width}, without names"
            raise InputError(f"{self.path} has no column {column!r}. {has}.")
        values = array("d")
        comma: tuple[int, str] | None = None
        point = surely_decimal = hundreds = False
        for line, cells in self.numbered_rows():
            cell = cells[index]
            value = number(cell)
            if value is None:
                if cell.lower() not in _MISSING:
                    raise self.error(line, f'"{cell[:40]}" is not a plain number. Correct it, or delete the row.')
                value = math.nan
            elif "," in cell:
                comma = comma or (line, cell)
                surely_decimal = surely_decimal or not _THOUSANDS.fullmatch(cell)
            elif "." in cell:
                point = True
            elif abs(value) >= 100:
                hundreds = True
            values.append(value)
        if comma and (point or (hundreds and not surely_decimal)):
            raise self.error(
                comma[0],
                f'the comma in "{comma[1][:40]}" may mark decimals or thousands. '
                "Save the column with one decimal mark, and no thousands separators.",
            )
        return np.array(values)

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def _lines(self) -> Iterator[str]:
        text = io.TextIOWrapper(io.BytesIO(self._contents), self._encoding, errors="replace")
        while line := text.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{self.path} has a line of over a million characters. Save one record a line.")
            # Joined files have byte-order marks inside, and DOS programs end with Ctrl-Z.
            yield line.strip("\ufeff\x1a")

    def _all_rows(self) -> Iterator[Row]:
        if self._separator in (",", ";"):
            reader = csv.reader(self._lines(), delimiter=self._separator, skipinitialspace=True)
            rows: Iterable[Row] = ((reader.line_num, cells) for cells in reader)
        else:  # in tab-separated files, such as Audacity's, a quotation mark need not be closed
            rows = ((line, _split(text, self._separator)) for line, text in enumerate(self._lines(), 1))
        last = 0
        try:
            for line, cells in rows:
                if line > last + 1 and cells[-1].endswith("\n") and cells[-1].count("\n") == line - last:
                    raise self.error(last + 1, "a quotation mark is never closed. Close it, or remove it.")
                last, trimmed = line, [cell.strip() for cell in cells]
                while trimmed and not trimmed[-1]:
                    trimmed.pop()
                if trimmed:
                    yield line, trimmed
        except csv.Error as error:
            raise self.error(last + 1, "a cell is too long, or a quotation mark is never closed.") from error


def read_table(path: Path, *, max_bytes: int = MAX_TABLE_BYTES) -> Table:
    """Open a table separated by tabs, semicolons, commas, bars or spaces, in UTF-8, UTF-16 or UTF-32.

    Raises:
        InputError: for a file that is missing, too large or not text.
    """
    try:
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes / 2**20:g} MB. Split it into parts.")
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name a text table, such as CSV.")
        return Table(path, path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _encoding_of(path: Path, contents: bytes) -> str:
    for mark, encoding in _MARKS:
        if contents.startswith(mark):
            return encoding
    head = contents[:4096]
    if b"\0" in head:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.05 * len(head):  # UTF-16 without its mark
            return "utf-16-be" if even > odd else "utf-16-le"
        raise InputError(f"{path} is not a text table. If it is a spreadsheet, save it as CSV.")
    try:
        contents.isascii() or contents.decode()
    except UnicodeDecodeError:
        logging.getLogger(__name__).warning(
            "%s is not UTF-8, so it is read as Western European text. If its words look wrong, save it as UTF-8.", path
        )
        return "cp1252"
    return "utf-8"


def _is_filled(line: str) -> bool:
    return bool(line.strip().strip(',;|"\t '))


def _split(line: str, separator: str) -> list[str]:
    cells = line.split() if separator == _SPACES else line.split(separator) if separator else [line]
    if '"' not in line:
        return cells
    trimmed = (cell.strip() for cell in cells)
    return [cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in trimmed]


def _separator_of(path: Path, lines: Sequence[str]) -> str:
    # Titles come first, so the later lines tell best. What is quoted holds no separator.
    late = [re.sub(r'"[^"]*"', "0", line) for line in lines[len(lines) // 2 :]]

    def usual(found: Iterable[bool]) -> bool:
        return 2 * sum(found) > len(late)

    for separator in "\t;|":
        if usual(separator in line for line in late):
            return separator
    if usual(len(words := line.split()) > 1 and None not in map(number, words[:2]) for line in late) and not usual(
        ", " in line or " ," in line for line in late
    ):
        return _SPACES
    if not any("," in line for line in late):
        return _ONE_COLUMN
    if all(_COMMA_DECIMAL.fullmatch(line.strip()) for line in lines[-len(late) :]):
        return _comma_or_one_column(path, [line.strip() for line in lines])
    return ","


def _comma_or_one_column(path: Path, lines: Sequence[str]) -> str:
    """Tells whether "12,5" is one number or two."""
    values = [line for line in lines if _COMMA_DECIMAL.fullmatch(line)]
    above = lines[: lines.index(values[0])]
    if any(re.search(r",0\d|^[-−]0,|[eE]", value) for value in values):
        return _ONE_COLUMN
    if (above and "," in above[-1]) or any(re.fullmatch(r"\d+,-\d+", line) for line in lines):
        return ","
    wholes = [number(value.partition(",")[0]) or 0 for value in values]
    steps = {after - before for before, after in pairwise(wholes)}
    paired = all("," in value for value in values)
    if paired and len(values) >= 10 and len(steps) == 1 and steps != {0}:  # the first column counts the samples
        return ","
    if above or not paired or 2 * wholes.count(0) > len(wholes):
        return _ONE_COLUMN
    raise InputError(f'{path}: "{values[0][:40]}" may be one number or two. Add a first row that names each column.')


def _layout_of(rows: Sequence[list[str]]) -> tuple[list[str] | None, int, bool]:
    """The header, how many rows lie above the data, and whether any column holds numbers."""
    late = rows[len(rows) // 2 :]
    if not late:
        return None, 0, False
    width = Counter(map(len, late)).most_common(1)[0][0]
    numeric = [c for c in range(width) if 2 * sum(_has_number(row, c) for row in late) >= len(late)]

    def is_data(row: list[str]) -> bool:
        filled = [c for c in numeric if c < len(row) and row[c].lower() not in _MISSING]
        found = sum(_has_number(row, c) for c in filled)
        return 2 * found > len(filled) or (not filled and len(row) >= width)

    if numeric:
        above = next((n for n, row in enumerate(rows) if is_data(row)), 0)
        # A first row of data with one spoiled cell must not pass for the header above it.
        if above > 1 and len(rows[above - 2]) == len(rows[above - 1]):
            above -= any(_has_number(rows[above - 1], c) for c in numeric)
        # Names come before units. With one column, a title is as wide as the name below it.
        named = [row for row in rows[:above] if len(row) >= width]
        header = (named[-1] if width == 1 else named[-2] if _has_units(named) else named[-1]) if named else None
    else:
        above = 1 + next(n for n, row in enumerate(rows) if len(row) >= width)
        header = rows[above - 1]
    return ([header[0].lstrip("# "), *header[1:]] if header else None), above, bool(numeric)


def _has_units(named: Sequence[list[str]]) -> bool:
    """Whether the last row above the data gives units, as in PhysioNet's exports."""
    return len(named) > 1 and any(
        cell.strip("'()[]").lower() in ("s", "ms", "seconds", "mv", "uv") for cell in named[-1]
    )


def _has_number(row: list[str], column: int) -> bool:
    return column < len(row) and number(row[column]) is not None
