"""Reads the sheets of an Excel workbook as tables."""

import csv
import io
import warnings
import zipfile
from pathlib import Path

from ...errors import InputError
from ..limits import MB
from .layout import IsHeader
from .table import Table

_MAX_ROWS, _MAX_COLUMNS = 50_000, 64


def read_workbook(path: Path, *, max_bytes: int, is_header: IsHeader | None = None) -> list[Table]:
    """A table for each sheet, whose lines are the sheet's rows. `max_bytes` limits the unpacked size."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            too_large = sum(part.file_size for part in archive.infolist()) > max_bytes
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # about styles that it does not know
            sheets = [] if too_large else openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            found = [list(s.iter_rows(1, _MAX_ROWS + 1, 1, _MAX_COLUMNS, values_only=True)) for s in sheets]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path} is damaged, or has a password. Save it again, or as CSV.") from error
    if too_large or any(any(row) for rows in found for row in rows[_MAX_ROWS:]):
        raise InputError(f"{path} is over {max_bytes // MB} MB unpacked, or over {_MAX_ROWS:,} rows. Split it.")
    tables = []
    for rows in found:
        cells = (["" if cell is None else " ".join(str(cell).split()) for cell in row] for row in rows)
        csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(cells)
        tables.append(Table(path, text.getvalue().encode(), is_header))
    return tables
