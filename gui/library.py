"""What every page shares: the settings, and the patients and visits in the recordings folder."""

import threading
from collections.abc import Callable, Collection
from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal

from rtpcg.files.settings import Settings
from rtpcg.records.catalogue.entries import Entry
from rtpcg.records.catalogue.index import Catalogue
from rtpcg.records.catalogue.visits import Person, people
from rtpcg.records.subject import Subject

from .widgets.controls import timer
from .widgets.job import Job

_COLLECT_MS = 400


class Library(QObject):
    """`in_use` gives the recordings and exams that are being written."""

    changed = pyqtSignal()
    failed = pyqtSignal(str)
    renamed = pyqtSignal(Subject, Subject)  # a patient's details, before and after

    def __init__(self, settings: Settings, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.settings, self.catalogue = settings, Catalogue(settings.recordings())
        self.in_use: Callable[[], Collection[Path | None]] = tuple
        self.entries: list[Entry] = []
        self.people: list[Person] = []
        self._listing = Job(self, self._on_listed, self.failed.emit)
        self._analysis, self._analysing = Job(self, lambda _: None, self.failed.emit), False
        self._analysed: list[tuple[Entry, Entry]] = []  # before and after
        self._collector = timer(self, _COLLECT_MS, self._collect)

    @property
    def reading(self) -> bool:
        return self._listing.running

    @property
    def pending(self) -> list[Entry]:
        """The entries whose findings are not known yet."""
        return [entry for entry in self.entries if entry.findings is None and not entry.problem]

    def is_in_use(self, path: Path) -> bool:
        return path.resolve() in {each.resolve() for each in self.in_use() if each}

    def refresh(self) -> None:
        """Read the folder again. `changed` follows."""
        if self.catalogue.folder != self.settings.recordings():
            self.catalogue = Catalogue(self.settings.recordings())
        self._listing.start(self.catalogue.refresh)

    def set_analysing(self, on: bool) -> None:
        """Work out the findings that the index lacks, newest first. It is on only while their list is on show."""
        self._analysing, pending, catalogue = on, self.pending, self.catalogue
        self._analysis.cancel()

        def work(stop: threading.Event) -> None:
            for entry in pending:
                if stop.is_set():
                    return
                self._analysed.append((entry, catalogue.analyse(entry, stop)))

        if on and pending:
            self._analysis.start_stoppable(work)
            self._collector.start()

    def _on_listed(self, entries: list[Entry]) -> None:
        self.entries, self.people = entries, people(entries)
        self.set_analysing(self._analysing)
        self.changed.emit()

    def _collect(self) -> None:
        if not self._analysis.running:
            self._collector.stop()
        if analysed := dict(self._analysed.pop() for _ in range(len(self._analysed))):
            self.entries = [entry if entry.findings else analysed.get(entry, entry) for entry in self.entries]
            self.changed.emit()
