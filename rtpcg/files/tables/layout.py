"""Infers a table's separator, decimal mark and header from its text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from ...errors import InputError
from ..limits import QUOTED_CELL

_ONE_COLUMN, _SPACES = "", " "
MISSING = frozenset(("", "-", "na", "n/a", "#n/a", "null", "none"))
_UNITS = ("s", "ms", "seconds", "mv", "uv", "µv", "a.u.", "-")
_COMMENT_MARKS = ("", ";", "%", "//")  # of a comment, whose "#" is gone
_COMMA_DECIMAL = re.compile(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?")
_FEWEST_COUNTED = 10  # rows in even steps, to show that the first column counts the samples
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_TIME_OF_DAY = re.compile(r"['\[]?(\d[-\w/., ]{5,20}[ T_])?(\d{1,3}:)?\d\d?:\d\d[-+\d:.,Z]*( ?[AaPp][Mm])?['\]]?")
SPREADSHEET_ERROR = r"#[A-Z/0]+[!?]|##+"  # such as #DIV/0!

IsHeader = Callable[[list[str]], bool]


def number(cell: str) -> float | None:
    """The value of a cell, with a decimal point or a decimal comma. None if it is no number."""
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", _without_thousands_spaces(cell)).replace("−", "-")
    try:
        return None if "_" in plain else float(plain.replace(",", "."))
    except ValueError:
        return None


def _without_thousands_spaces(text: str) -> str:
    """Without the no-break spaces that some languages put between thousands."""
    return text if text.isascii() else _THOUSANDS_SPACE.sub("", text)


def is_filled(line: str) -> bool:
    return bool(line.strip().strip(',;|"\t '))


def split(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        cells = _without_thousands_spaces(line).split()
    else:
        cells = line.split(separator) if separator else [line]
    if '"' not in line:
        return cells
    trimmed = (cell.strip() for cell in cells)
    return [cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in trimmed]


def find_separator(path: Path, lines: Sequence[str]) -> str:
    # Titles come first, so the later lines are the best evidence. What is quoted holds no separator.
    late = [re.sub(r'"[^"]*"', "0", _without_thousands_spaces(line)) for line in lines[len(lines) // 2 :]]

    def mostly(found: Iterable[bool]) -> bool:
        return 2 * sum(found) > len(late)

    for separator in "\t;|":
        if mostly(separator in line for line in late):
            return separator
    numbers_apart = mostly(len(words := line.split()) > 1 and None not in map(number, words[:2]) for line in late)
    if numbers_apart and not mostly(", " in line or " ," in line for line in late):
        return _SPACES
    if not any("," in line for line in late):
        return _ONE_COLUMN
    if all(_COMMA_DECIMAL.fullmatch(_without_thousands_spaces(line.strip())) for line in lines[-len(late) :]):
        return _comma_or_one_column(path, [_without_thousands_spaces(line.strip()) for line in lines])
    return ","


def _comma_or_one_column(path: Path, lines: Sequence[str]) -> str:
    """The separator of lines such as "12,5", which may be one number or two."""
    values = [line for line in lines if _COMMA_DECIMAL.fullmatch(line)]
    above = lines[: lines.index(values[0])]
    if any(re.search(r",0\d|^[-−]0,|[eE]", value) for value in values):
        return _ONE_COLUMN
    if (above and "," in above[-1]) or any(re.fullmatch(r"\d+,-\d+", line) for line in lines):
        return ","
    wholes = [number(value.partition(",")[0]) or 0 for value in values]
    steps = {after - before for before, after in pairwise(wholes)}
    paired = all("," in value for value in values)
    if paired and len(values) >= _FEWEST_COUNTED and len(steps) == 1 and steps != {0}:
        return ","
    if above or not paired or 2 * wholes.count(0) > len(wholes):
        return _ONE_COLUMN
    first = values[0][:QUOTED_CELL]
    raise InputError(f'{path}: "{first}" may be one number or two. Add a first row that names each column.')


def find_header(rows: Sequence[list[str]], is_header: IsHeader | None = None) -> tuple[list[str] | None, int, bool]:
    """The header, how many rows lie above the data, and whether any column holds numbers."""
    late = rows[len(rows) // 2 :]
    if not late:
        return None, 0, False
    width = Counter(map(len, late)).most_common(1)[0][0]
    numeric = [c for c in range(width) if 2 * sum(_has_number(row, c) for row in late) >= len(late)]
    stamped = [c for c, cell in enumerate(late[0]) if _TIME_OF_DAY.fullmatch(cell)]

    def is_data(row: list[str]) -> bool:
        filled = [c for c in numeric if c < len(row) and row[c].lower() not in MISSING]
        if not filled:
            timed = any(c < len(row) and _TIME_OF_DAY.fullmatch(row[c]) for c in stamped)
            return timed or (len(row) >= width and not set(row) <= {"-", ""})
        values = sum(_has_number(row, c) or bool(re.fullmatch(SPREADSHEET_ERROR, row[c])) for c in filled)
        return 2 * values > len(filled)

    if known := is_header and next((n + 1 for n, row in enumerate(rows) if is_header(row)), None):
        above, header = known, list(rows[known - 1]) or None
    elif numeric:
        above = next((n for n, row in enumerate(rows) if is_data(row)), 0)
        # A first row of data with one spoiled cell must not pass for the header above it.
        if above > 1 and len(rows[above - 2]) == len(rows[above - 1]):
            above -= any(_has_number(rows[above - 1], c) for c in numeric)
        # Names come before units.
        named = [row for row in rows[:above] if len(row) >= width]
        header = named[-2 if _has_units(named) else -1] if named else None
    else:
        above = 1 + next(n for n, row in enumerate(rows) if len(row) >= width)
        header = rows[above - 1]
    return ([header[0].lstrip("# "), *header[1:]] if header else None), above, bool(numeric)


def aligned_header(header: list[str] | None, width: int, separator: str) -> list[str] | None:
    """`header` with one name a column, where spaces or tabs also split off a comment mark or a name's unit."""
    if header is None or separator not in (_SPACES, "\t") or len(header) <= width:
        return header
    names: list[str] = []
    for word in header[header[0] in _COMMENT_MARKS :]:
        if names and word.startswith(("(", "[")):
            names[-1] += f" {word}"
        elif word.casefold() != "labels:=":  # BioSPPy's
            names.append(word)
    if len(names) == width:
        return names
    return None if separator == _SPACES else header  # a title; or names, of which the last have no values


def _has_units(named: Sequence[list[str]]) -> bool:
    """Whether the last row above the data gives units, as in PhysioNet's exports."""
    return len(named) > 1 and any(cell.strip("'()[]").lower() in _UNITS for cell in named[-1])


def _has_number(row: list[str], column: int) -> bool:
    return column < len(row) and number(row[column]) is not None
