"""The heading over the live trace, which says whose sound it is."""

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QWidget

from rtpcg.records.origin import Assignment
from rtpcg.records.sites import site_with, sites_of
from rtpcg.records.subject import NOBODY, Subject

from ..library import Library
from ..patients.dialog import PatientDialog
from ..widgets.controls import Button, row
from ..widgets.labels import Title


class PatientBar(QWidget):
    """Holds the patient and site of the next quick recordings. An exam or a replay shows its own instead."""

    changed = pyqtSignal()

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self.subject, self.site, self.organ = NOBODY, "", "heart"
        self._override: str | None = None
        self.label = Title()
        self.edit = Button("Patient…", "account-outline", tip="Say whose sound this is (N)")
        self.clear = Button("", "close", self.forget, role="flat", tip="Clear the patient")
        self.setLayout(row(self.edit, self.clear, (self.label, 1)))
        library.renamed.connect(self._on_renamed)
        self._show()

    def ask(self) -> None:
        if self._override is None:
            before, sites = Assignment(self.subject, self.site), sites_of(self.organ)
            PatientDialog(self, self._library, "the next recordings", before, self._set, sites=sites, stored=False)

    def forget(self) -> None:
        self._set(Assignment(NOBODY))

    def set_override(self, title: str | None) -> None:
        if title != self._override:
            self._override = title
            self._show()

    def set_organ(self, organ: str) -> None:
        if organ != self.organ:
            self.organ, self.site = organ, ""
            self._show()

    def _on_renamed(self, old: Subject, new: Subject) -> None:
        if old.key == self.subject.key:
            self._set(Assignment(new, self.site))

    def _set(self, details: Assignment) -> None:
        self.subject, self.site = details.subject, details.site or ""
        self._show()
        self.changed.emit()

    def _show(self) -> None:
        site = site_with(self.site)
        own = " · ".join(filter(None, (self.subject.described(), site.name if site else "")))
        self.label.setText((own if self._override is None else self._override) or "No patient")
        self.clear.setVisible(self._override is None and bool(own))
