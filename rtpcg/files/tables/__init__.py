"""Reads text tables as people and spreadsheets save them.

The encoding, the separator, the decimal mark and the rows above the data are inferred from the file itself.
Where they cannot be, the error names the line and the value.
"""

from .layout import number
from .table import Table, read_table

__all__ = ["Table", "number", "read_table"]
