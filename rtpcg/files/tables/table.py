"""A table's rows and columns."""

import csv
import math
import re
import warnings
from array import array
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ..limits import MAX_TABLE_BYTES, QUOTED_CELL
from ..storage import read_bytes
from . import layout
from .encoding import Text
from .layout import MISSING, SPREADSHEET_ERROR, IsHeader, is_filled, number

_SAMPLE_ROWS, _SAMPLE_VALUES = 200, 2**16  # the layout, and the meaning of a point, are inferred from this many
_THREE_DIGITS = 100  # whole numbers from here on may be followed by some with a thousands separator
_MAX_COLUMNS = 2**14  # as in a spreadsheet
_COMMENT = re.compile(rf"(?!(#N/A|{SPREADSHEET_ERROR})$)#")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[,.]\d{3}")

Row = tuple[int, list[str]]  # the line's number, and its cells


class Table:
    """`header` has the columns' names, or is None. Titles, comments and empty rows are left out of `rows`."""

    def __init__(self, path: Path, contents: bytes | Text, is_header: IsHeader | None = None) -> None:
        self.path = path
        self._text = contents if isinstance(contents, Text) else Text(path, contents)
        lines = list(islice(filter(is_filled, self._text.lines()), _SAMPLE_ROWS))
        self._separator = layout.find_separator(path, lines)
        sample = list(islice(self._all_rows(), _SAMPLE_ROWS))
        header, self._rows_above, self._numeric = layout.find_header([cells for _, cells in sample], is_header)
        self._lines_above = sample[self._rows_above - 1][0] if self._rows_above else 0
        width = max((len(cells) for _, cells in sample[self._rows_above :]), default=len(header or ()))
        self.header = layout.aligned_header(header, width, self._separator)
        self._width = max(width, len(self.header or ()))

    @property
    def titles(self) -> list[str]:
        """The lines above the data, with the header."""
        return list(islice(filter(is_filled, islice(self._text.lines(), self._lines_above)), _SAMPLE_ROWS))

    @property
    def max_rows(self) -> int:
        return 1 + max(map(self._text.contents.count, (b"\n", b"\r")))

    @cached_property
    def rows(self) -> list[list[str]]:
        """The cells, trimmed. Short rows are filled up with empty cells."""
        return [cells for _, cells in self.numbered_rows()]

    def numbered_rows(self) -> Iterator[Row]:
        """Each row with the number of its line, one at a time."""
        for line, cells in islice(self._all_rows(), self._rows_above, None):
            if not (self._numeric and _COMMENT.match(cells[0])):
                yield line, cells + [""] * (self._width - len(cells))

    def find(self, *names: str) -> int | None:
        """The column with the first of `names` that the header has, whatever its case."""
        header = [name.casefold() for name in self.header or ()]
        return next((header.index(name.casefold()) for name in names if name.casefold() in header), None)

    def numbers(self, index: int) -> FloatArray:
        """A column. An empty cell gives NaN; other text is an error."""
        if (plain := self._plain_numbers(index % (self._width or 1))) is not None and not _may_be_thousands(plain):
            return plain
        values = array("d")
        marks: dict[str, tuple[int, str]] = {}  # the first line and cell with each decimal mark
        surely_decimal = hundreds = False
        for line, cells in self.numbered_rows():
            cell = cells[index]
            value = number(cell)
            if value is None:
                if cell.lower() not in MISSING:
                    advice = "Correct it, or delete the row."
                    raise self.error(line, f'"{cell[:QUOTED_CELL]}" is not a plain number. {advice}')
                value = math.nan
            elif mark := "comma" if "," in cell else "point" if "." in cell else "":
                marks.setdefault(mark, (line, cell))
                surely_decimal = surely_decimal or not _THOUSANDS.fullmatch(cell)
            elif abs(value) >= _THREE_DIGITS:
                hundreds = True
            values.append(value)
        if len(marks) > 1 or (marks and hundreds and not surely_decimal):
            line, cell = marks[mark := min(marks)]
            advice = "Save the column with one decimal mark, and no thousands separators."
            raise self.error(line, f'the {mark} in "{cell[:QUOTED_CELL]}" may mark decimals or thousands. {advice}')
        return np.array(values)

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def empty_rows(self) -> tuple[IntArray, IntArray, IntArray, int]:
        """For each run of empty lines: the next row, its blank lines, its lines of `""`. Then the number of rows."""
        runs, rows = array("q"), 0
        for line in islice(self._text.lines(), self._lines_above, None):
            if is_filled(line):
                rows += not _COMMENT.match(line.strip())
                continue
            if not runs or runs[-3] != rows:
                runs.extend((rows, 0, 0))
            runs[-1 if '"' in line else -2] += 1
        before, blank, quoted = np.array(runs, np.int64).reshape(-1, 3).T
        return before, blank, quoted, rows

    def _plain_numbers(self, index: int) -> FloatArray | None:
        """Ten times as fast, for a column with nothing but numbers with points. None for any other."""
        above = "".join(self.titles)
        if any(self._text.contents.count(mark.encode()) > above.count(mark) for mark in '"#'):
            return None
        lines = islice(self._text.lines(), self._lines_above, None)
        delimiter = {"": "\0", " ": None}.get(self._separator, self._separator)
        try:
            with warnings.catch_warnings(action="ignore"):  # that there are no rows
                return np.loadtxt(lines, comments=None, delimiter=delimiter, usecols=index, ndmin=1)
        except ValueError:
            return None

    def _all_rows(self) -> Iterator[Row]:
        if self._separator in (",", ";"):
            reader = csv.reader(self._text.lines(), delimiter=self._separator, skipinitialspace=True)
            rows: Iterable[Row] = ((reader.line_num, cells) for cells in reader)
        else:  # in tab-separated files, such as Audacity's, a quotation mark need not be closed
            rows = ((line, layout.split(text, self._separator)) for line, text in enumerate(self._text.lines(), 1))
        last = 0
        try:
            for line, cells in rows:
                if line > last + 1 and cells[-1].endswith("\n") and cells[-1].count("\n") == line - last:
                    raise self.error(last + 1, "a quotation mark is never closed. Close it, or remove it.")
                if len(cells) > _MAX_COLUMNS:
                    raise self.error(line, f"it has over {_MAX_COLUMNS:,} columns. Save one record a line.")
                last, trimmed = line, [cell.strip() for cell in cells]
                while trimmed and not trimmed[-1]:
                    trimmed.pop()
                if trimmed:
                    yield line, trimmed
        except csv.Error as error:
            raise self.error(last + 1, "a cell is too long, or a quotation mark is never closed.") from error


def _may_be_thousands(values: FloatArray) -> bool:
    """Whether the points may separate thousands, as where 987 is followed by 1.012."""
    sizes = np.abs(values[:_SAMPLE_VALUES])
    large, fractional = sizes >= _THREE_DIGITS, sizes > np.floor(sizes)
    return bool(large.any() and fractional.any() and not (large & fractional).any())


def read_table(path: Path, *, max_bytes: int = MAX_TABLE_BYTES, is_header: IsHeader | None = None) -> Table:
    """The first row for which `is_header` holds is the header. Raises InputError for what is no table, or too large."""
    return Table(path, read_bytes(path, max_bytes), is_header)
