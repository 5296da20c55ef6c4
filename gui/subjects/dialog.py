"""The deliberate way to say, or to change, whose sound something is."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from rtpcg.errors import RtpcgError
from rtpcg.records.exam.sites import Site
from rtpcg.records.subject import Subject

from ..widgets.frame import confirm
from ..widgets.labels import PlainLabel
from .directory import Directory
from .form import SubjectForm


class Details(NamedTuple):
    """What is None is not asked for."""

    subject: Subject
    site: str | None = None
    examiner: str | None = None


class SubjectDialog(QDialog):
    """`save` may raise RtpcgError, which is shown. Stored sound leaves its subject only after a second question.

    Args:
        what: such as "this exam".
        stored: false for sound that is yet to be recorded.
        renames: the subject's own details are edited, in all their visits.
    """

    def __init__(
        self,
        parent: QWidget,
        directory: Directory | None,
        what: str,
        before: Details,
        save: Callable[[Details], object],
        *,
        sites: Sequence[Site] = (),
        stored: bool = True,
        renames: bool = False,
    ) -> None:
        super().__init__(parent)
        self._directory, self._what, self._before, self._save, self._stored = directory, what, before, save, stored
        self.setWindowTitle("Subject")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(380)
        self.form, self.site, self.examiner = SubjectForm(directory), QComboBox(), QLineEdit(before.examiner or "")
        self.error = PlainLabel(wrap=True, bold=True)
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
        rows.addRow(PlainLabel(f"Change the details in {what}." if renames else f"The subject of {what}:", wrap=True))
        rows.addRow(self.form)
        if before.site is not None:
            rows.addRow("Site", self.site)
        if before.examiner is not None:
            rows.addRow("Examiner", self.examiner)
        rows.addRow(self.error)
        rows.addRow(buttons)
        self.form.setMinimumWidth(360)
        self.form.setFocus()
        if directory:
            directory.refresh()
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
            text = f"In {self._what}, change\n\n{old.described()}\n\nto\n\n{new.described() or 'no subject'}?"
            confirm(self, "Change the subject", text, "Change", lambda: self._finish(after))
        else:
            self._finish(after)

    def _finish(self, after: Details) -> None:
        try:
            self._save(after)
        except RtpcgError as error:
            self.error.setText(str(error))
        else:
            self.accept()
        if self._directory:
            self._directory.refresh()
