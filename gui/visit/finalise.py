"""Shows a note as it will be signed, and asks for the examiner's name."""

from collections.abc import Callable
from dataclasses import replace

from PyQt5.QtCore import QSize, Qt
from PyQt5.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QTextBrowser, QWidget

from rtpcg.errors import RtpcgError
from rtpcg.records.note import ClinicalNote

from ..widgets.controls import Card, column, row
from ..widgets.frame import fit_screen
from ..widgets.labels import PlainLabel
from ..widgets.theme import Theme
from .rich_text import note_html


class FinaliseDialog(QDialog):
    """`sign` gets the name. It may raise RtpcgError, which is shown."""

    def __init__(
        self,
        parent: QWidget,
        note: ClinicalNote,
        cautions: list[str],
        examiner: str,
        theme: Theme,
        sign: Callable[[str], None],
    ) -> None:
        super().__init__(parent)
        self._sign = sign
        self.setWindowTitle("Finalise the note")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.text, self.examiner = QTextBrowser(), QLineEdit(examiner)
        self.error = PlainLabel(" ".join(cautions), wrap=True, role="warning")
        self.text.setHtml(note_html(replace(note, status=""), theme))
        self.examiner.setAccessibleName("Examiner")
        self.buttons = QDialogButtonBox(QDialogButtonBox.Cancel)
        self.buttons.addButton("Finalise", QDialogButtonBox.AcceptRole)
        self.buttons.accepted.connect(self._finalise)
        self.buttons.rejected.connect(self.reject)
        locks = PlainLabel("It gets your name and the time, and is locked. Later changes are addenda.", role="faint")
        signing = row(PlainLabel("Examiner"), (self.examiner, 1), self.buttons)
        self.setLayout(column((Card(column(self.text, margin=8)), 1), self.error, locks, signing, margin=12))
        fit_screen(self, QSize(620, 560))
        self.examiner.setFocus()
        self.open()

    def _finalise(self) -> None:
        try:
            self._sign(self.examiner.text())
        except RtpcgError as error:
            self.error.setText(str(error))
        else:
            self.accept()
