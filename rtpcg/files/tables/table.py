"""A table's rows and columns."""

import csv
import io
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError
from ..limits import MAX_TABLE_BYTES
from .encoding import encoding_of
from .layout import MISSING, is_filled, layout_of, number, separator_of, split

_SAMPLE_ROWS = 200  # the layout is told from this many
_LONGEST_LINE = 2**20
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$|#+$)")  # but not a spreadsheet's error, such as #DIV/0!
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")

Row = tuple[int, list[str]]  # the line's number, and its cells


class Table:
    """`header` has the columns' names, or is None. Titles, comments and empty rows are left out of `rows`."""

    def __init__(self, path: Path, contents: bytes) -> None:
        self.path = path
        self._contents = contents
        self._encoding = encoding_of(path, contents)
        self._separator = separator_of(path, list(islice(filter(is_filled, self._lines()), _SAMPLE_ROWS)))
        sample = list(islice(self._all_rows(), _SAMPLE_ROWS))
        self.header, above, self._numeric = layout_of([cells for _, cells in sample])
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
                if cell.lower() not in MISSING:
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
            rows = ((line, split(text, self._separator)) for line, text in enumerate(self._lines(), 1))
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
