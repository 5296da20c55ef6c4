"""The catalogue's entries as rows. Only those in view are ever drawn."""

from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QAbstractTableModel, QModelIndex, Qt

from rtpcg.records.catalogue.entries import Entry
from rtpcg.text import printable

COLUMNS: dict[str, Callable[[Entry], str]] = {
    "When": lambda entry: entry.when,
    "Patient": lambda entry: entry.subject.label,
    "Visit": lambda entry: "SIMULATED " * entry.simulated + entry.kind,
    "Note": lambda entry: "Final" if entry.final else "Draft" if entry.is_exam else "",
    "Findings": lambda entry: entry.conclusion or entry.problem or f"Automatic: {entry.findings or '…'}",
}
_CELLS = tuple(COLUMNS.values())
_ROOT = QModelIndex()


class Rows(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []

    def show_entries(self, entries: list[Entry], column: int, descending: bool) -> bool:
        """`entries` come newest first. True if the rows are others than before, so that the selection is lost."""
        if column or not descending:
            key = (lambda entry: _CELLS[column](entry).casefold()) if column else (lambda entry: entry.time)
            entries = sorted(entries, key=key, reverse=descending)
        if [entry.name for entry in entries] == [entry.name for entry in self.entries]:
            self.entries = entries
            self.dataChanged.emit(self.index(0, 0), self.index(len(entries) - 1, len(_CELLS) - 1))
            return False
        self.beginResetModel()
        self.entries = entries
        self.endResetModel()
        return True

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.entries)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return len(_CELLS)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        shown = role == Qt.ItemDataRole.DisplayRole
        return printable(_CELLS[index.column()](self.entries[index.row()])) if shown else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        titled = (orientation, role) == (Qt.Orientation.Horizontal, Qt.ItemDataRole.DisplayRole)
        return [*COLUMNS][section] if titled else None
