"""The catalogue of the recordings folder, kept for every window and read beside them."""

import threading
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from rtpcg.records.catalogue.entries import Entry
from rtpcg.records.catalogue.index import Catalogue
from rtpcg.records.catalogue.visits import Person, people
from rtpcg.records.review import background

from ..widgets.job import Job

_COLLECT_MS = 400


class Directory(QObject):
    changed = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, folder: Callable[[], Path], parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._folder = folder
        self.catalogue = Catalogue(folder())
        self.entries: list[Entry] = []
        self.people: list[Person] = []
        self._listing = Job(self)
        self._listing.done.connect(self._on_listed)
        self._listing.failed.connect(self.failed)
        self._analysing = False
        self._analysis: background.Job[None] | None = None
        self._analysed: list[tuple[Entry, Entry]] = []  # before and after
        self._collector = QTimer(self)
        self._collector.timeout.connect(self._collect)

    @property
    def reading(self) -> bool:
        return self._listing.running

    @property
    def pending(self) -> list[Entry]:
        """Those whose findings are not known yet."""
        return [entry for entry in self.entries if entry.findings is None and not entry.problem]

    def refresh(self) -> None:
        """Read the folder again. `changed` follows."""
        if self.catalogue.folder != self._folder():
            self.catalogue = Catalogue(self._folder())
        self._listing.start(self.catalogue.refresh)

    def set_analysing(self, on: bool) -> None:
        """Work out the findings that the index lacks, newest first. Only a list of them is worth the processor."""
        self._analysing = on
        if self._analysis:
            self._analysis.abandon()
        self._analysis, pending, catalogue = None, self.pending, self.catalogue
        self._collector.stop()

        def work(stop: threading.Event) -> None:
            for entry in pending:
                if stop.is_set():
                    return
                self._analysed.append((entry, catalogue.analyse(entry, stop)))

        if on and pending:
            self._analysis = background.Job("catalogue", work, daemon=False)
            self._collector.start(_COLLECT_MS)

    def _on_listed(self, entries: list[Entry]) -> None:
        self.entries, self.people = entries, people(entries)
        self.set_analysing(self._analysing)
        self.changed.emit()

    def _collect(self) -> None:
        if self._analysis is None or self._analysis.done:
            self._collector.stop()
        pairs = [self._analysed.pop() for _ in range(len(self._analysed))]
        if news := {before.name: (before, after) for before, after in pairs}:
            self.entries = [new[1] if (new := news.get(e.name)) and new[0] == e else e for e in self.entries]
            self.changed.emit()
