"""The first step of an exam: who is examined, and where."""

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QWidget

from rtpcg.records.sites import OPTIONAL_SITES, SITES, Site, in_order, organ_title
from rtpcg.records.subject import Subject

from ..library import Library
from ..patients.form import PatientForm
from ..widgets.controls import Button, column, row
from ..widgets.labels import Heading, PlainLabel

SITE_GROUPS = {organ_title(organ): sites for organ, sites in SITES.items()} | OPTIONAL_SITES


def included_groups(sites: list[Site]) -> dict[str, bool]:
    """Whether each of the SITE_GROUPS has any of `sites`, with or without a manoeuvre."""
    return {name: any(site.during("") in group for site in sites) for name, group in SITE_GROUPS.items()}


class ExamStart(QWidget):
    accepted = pyqtSignal()

    def __init__(self, library: Library) -> None:
        super().__init__()
        self.form, self.groups = PatientForm(library), {name: QCheckBox(name) for name in SITE_GROUPS}
        self.go, self.cancel = Button("Continue", does=self.accepted.emit, role="primary"), Button("Cancel")
        self.form.entered.connect(self.go.click)
        for box in self.groups.values():
            box.toggled.connect(lambda: self.go.setEnabled(bool(self.sites)))
        hint = PlainLabel("Enter goes on. All may be left empty.", pixels=11, role="faint")
        parts = Heading("Patient"), self.form, Heading("Listen to"), column(*self.groups.values(), spacing=3)
        self.setLayout(column(*parts, None, hint, row((self.go, 1), self.cancel), spacing=4))

    @property
    def sites(self) -> list[Site]:
        return in_order([site for name, box in self.groups.items() if box.isChecked() for site in SITE_GROUPS[name]])

    def show_exam(self, subject: Subject, sites: list[Site]) -> None:
        self.form.show_subject(subject)
        for name, included in included_groups(sites).items():
            self.groups[name].setChecked(included)
