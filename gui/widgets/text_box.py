"""A box for text that is saved as it is typed, and that another program may be writing too."""

from PyQt5.QtCore import QSize, pyqtSignal
from PyQt5.QtGui import QTextCursor
from PyQt5.QtWidgets import QPlainTextEdit

from .controls import configure, timer

_SAVE_AFTER_MS = 500  # of no typing


class TextBox(QPlainTextEdit):
    typing_paused = pyqtSignal()  # so it is time to save

    def __init__(self, name: str, prompt: str, lines: int) -> None:
        super().__init__()
        self.seen = ""  # the stored text that this was made from
        configure(self, accessibleName=name, placeholderText=prompt, tabChangesFocus=True, acceptDrops=False)
        self.setMinimumHeight(lines * self.fontMetrics().lineSpacing() + 20)
        self.textChanged.connect(timer(self, _SAVE_AFTER_MS, self.typing_paused, singleShot=True).start)

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    @property
    def unsaved(self) -> bool:
        return bool((document := self.document()) and document.isModified())

    def show_stored(self, text: str) -> None:
        """Replace whatever was typed with the stored `text`."""
        self.seen = text
        if text != self.toPlainText():
            self.setPlainText(text)
            self.moveCursor(QTextCursor.MoveOperation.End)
        if document := self.document():
            document.setModified(False)
