"""The dialog that assigns a recording or an exam to a patient, or changes the patient's details."""

from collections.abc import Callable, Sequence
from functools import partial

from PyQt5.QtWidgets import QDialogButtonBox, QLayout, QLineEdit, QWidget

from rtpcg.records.origin import Assignment
from rtpcg.records.sites import Site

from ..library import Library
from ..widgets.controls import combo_box, configure, errors_to, form, select
from ..widgets.dialogs import Dialog, confirm
from ..widgets.labels import PlainLabel
from .form import PatientForm


class PatientDialog(Dialog):
    """`save` may raise RtpcgError, which is shown. Stored sound changes its patient only after a confirmation.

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
        before: Assignment,
        save: Callable[[Assignment], object],
        *,
        sites: Sequence[Site] = (),
        stored: bool = True,
        renames: bool = False,
    ) -> None:
        super().__init__(parent, "Patient", QDialogButtonBox.Save | QDialogButtonBox.Cancel, minimumWidth=380)
        self._library, self._what, self._before, self._save, self._stored = library, what, before, save, stored
        self.form = configure(PatientForm(library, before.subject.key if renames else ""), minimumWidth=360)
        self.form.show_subject(before.subject)
        self.site = combo_box({"": "Not stated"} | {site.key: site.name for site in sites})
        key, self.examiner = before.site or "", QLineEdit(before.examiner or "")
        select(self.site, key, key.replace("_", " ").capitalize())  # it may be another organ's
        site_row = [("Site", self.site)] * (before.site is not None)
        heading = PlainLabel(f"Change the details in {what}." if renames else f"The patient of {what}:", wrap=True)
        examiner_row = [("Examiner", self.examiner)] * (before.examiner is not None)
        rows = form(heading, self.form, *site_row, *examiner_row, self.error, self.buttons)
        self.setLayout(configure(rows, sizeConstraint=QLayout.SizeConstraint.SetMinimumSize))
        self.form.setFocus()
        library.refresh()
        self.open()

    def submit(self) -> None:
        site = None if self._before.site is None else self.site.currentData()
        examiner = None if self._before.examiner is None else self.examiner.text().strip()
        with errors_to(self.error.setText):
            old, new = self._before.subject, self.form.subject()
            finish = partial(self._finish, Assignment(new, site, examiner))
            if self._stored and old.key and (old.key != new.key or old.contradicts(new)):
                text = f"In {self._what}, change\n\n{old.described()}\n\nto\n\n{new.described() or 'no patient'}?"
                confirm(self, "Change the patient", text, "Change", finish)
            else:
                finish()

    def _finish(self, after: Assignment) -> None:
        self.accept_after(partial(self._save, after))
        self._library.refresh()
