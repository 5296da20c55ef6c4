"""The deliberate way to say, or to change, whose sound something is."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from rtpcg.errors import RtpcgError
from rtpcg.records.sites import Site
from rtpcg.records.subject import Subject

from ..library import Library
from ..widgets.frame import confirm
from ..widgets.labels import PlainLabel
from .form import PatientForm


class Details(NamedTuple):
    """What is None is not asked for."""

    subject: Subject
    site: str | None = None
    examiner: str | None = None


class PatientDialog(QDialog):
    """`save` may raise RtpcgError, which is shown. Stored sound leaves its patient only after a second question.

    Args:
        what: such as "this exam".
        stored: false for sound that is yet to be recorded.
        renames: the patient's own details are edited, in all their visits.
    """

    def __init__(
        self,
        parent: QWidget,
        library: Library,
        what: str,
        before: Details,
        save: Callable[[Details], object],
        *,
        sites: Sequence[Site] = (),
        stored: bool = True,
        renames: bool = False,
    ) -> None:
        super().__init__(parent)
        self._library, self._what, self._before, self._save, self._stored = library, what, before, save, stored
        self.setWindowTitle("Patient")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(380)
        self.form, self.site, self.examiner = PatientForm(library), QComboBox(), QLineEdit(before.examiner or "")
        self.error = PlainLabel(wrap=True, role="warning")
        self.form.besides = before.subject.key if renames else ""
        self.form.show_subject(before.subject)
        self.site.addItem("Not stated", "")
        for site in sites:
            self.site.addItem(site.name, site.key)
        if before.site and self.site.findData(before.site) < 0:  # of another organ
            self.site.addItem(before.site.replace("_", " ").capitalize(), before.site)
        self.site.setCurrentIndex(self.site.findData(before.site or ""))
        buttons = QDialogButtonBox(QDialogButtonBox.Save | QDialogButtonBox.Cancel)
        buttons.accepted.connect(self._check)
        buttons.rejected.connect(self.reject)
        rows = QFormLayout(self)
        rows.setSizeConstraint(QFormLayout.SizeConstraint.SetMinimumSize)
        rows.addRow(PlainLabel(f"Change the details in {what}." if renames else f"The patient of {what}:", wrap=True))
        rows.addRow(self.form)
        if before.site is not None:
            rows.addRow("Site", self.site)
        if before.examiner is not None:
            rows.addRow("Examiner", self.examiner)
        rows.addRow(self.error)
        rows.addRow(buttons)
        self.form.setMinimumWidth(360)
        self.form.setFocus()
        library.refresh()
        self.open()

    def _check(self) -> None:
        before = self._before
        try:
            after = Details(
                self.form.subject(),
                None if before.site is None else self.site.currentData(),
                None if before.examiner is None else self.examiner.text().strip(),
            )
        except RtpcgError as error:
            self.error.setText(str(error))
            return
        old, new = before.subject, after.subject
        if self._stored and old.key and (old.key != new.key or old.contradicts(new)):
            text = f"In {self._what}, change\n\n{old.described()}\n\nto\n\n{new.described() or 'no patient'}?"
            confirm(self, "Change the patient", text, "Change", lambda: self._finish(after))
        else:
            self._finish(after)

    def _finish(self, after: Details) -> None:
        try:
            self._save(after)
        except RtpcgError as error:
            self.error.setText(str(error))
        else:
            self.accept()
        self._library.refresh()
