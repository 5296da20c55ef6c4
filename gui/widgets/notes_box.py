"""The box for an exam's notes, which another window may be writing too."""

from PyQt5.QtGui import QTextCursor
from PyQt5.QtWidgets import QPlainTextEdit

from rtpcg.records.exam.store import Exam


class NotesBox(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__()
        self._seen = ""  # the stored notes that the text was made from
        self.setPlaceholderText("Notes")
        self.setAccessibleName("Notes")
        self.setTabChangesFocus(True)
        self.setAcceptDrops(False)

    @property
    def unsaved(self) -> bool:
        return bool((document := self.document()) and document.isModified())

    def show_notes(self, notes: str) -> None:
        self._seen = notes
        if notes != self.toPlainText():
            self.setPlainText(notes)
            self.moveCursor(QTextCursor.MoveOperation.End)
        if document := self.document():
            document.setModified(False)

    def save_to(self, exam: Exam) -> None:
        """Then it also shows what was written elsewhere. Raises RtpcgError."""
        if self.unsaved:
            exam.amend_notes(self._seen, self.toPlainText())
            self.show_notes(exam.notes)
