"""Shows a note as it will be signed, and asks for the examiner's name."""

from collections.abc import Callable
from dataclasses import replace

from PyQt5.QtCore import QSize
from PyQt5.QtWidgets import QDialogButtonBox, QTextBrowser, QWidget

from rtpcg.records.note import ClinicalNote

from ..widgets.controls import Card, column, configure, line_edit, row
from ..widgets.dialogs import Dialog, fit_screen
from ..widgets.labels import PlainLabel
from ..widgets.theme import current_theme
from .rich_text import note_html


class FinaliseDialog(Dialog):
    """`sign` gets the name. It may raise RtpcgError, which is shown."""

    def __init__(
        self, parent: QWidget, note: ClinicalNote, cautions: list[str], examiner: str, sign: Callable[[str], None]
    ) -> None:
        super().__init__(parent, "Finalise the note", QDialogButtonBox.Cancel)
        self._sign, self.examiner = sign, line_edit("Examiner", examiner, placeholderText="")
        text = configure(QTextBrowser(), html=note_html(replace(note, status=""), current_theme()))
        self.error.setText(" ".join(cautions))
        self.buttons.addButton("Finalise", QDialogButtonBox.AcceptRole)
        locks = PlainLabel("It gets your name and the time, and is locked. Later changes are addenda.", role="faint")
        signing = row(PlainLabel("Examiner"), (self.examiner, 1), self.buttons)
        self.setLayout(column((Card(column(text, margin=8)), 1), self.error, locks, signing, margin=12))
        fit_screen(self, QSize(620, 560))
        self.examiner.setFocus()
        self.open()

    def submit(self) -> None:
        self.accept_after(lambda: self._sign(self.examiner.text()))
