"""The line of news at the foot of a window."""

from PyQt5.QtCore import QTimer, pyqtSignal
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QSizePolicy

from rtpcg.text import printable

from .labels import PlainLabel

_NEWS_MS = 15_000


class Notice(PlainLabel):
    """News fades by itself. A warning stays until it is clicked or replaced."""

    shown = pyqtSignal(bool)

    def __init__(self) -> None:
        super().__init__(wrap=True)
        self.setMargin(4)
        self.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)  # a long path must not widen the window
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.dismiss)
        self.hide()

    def tell(self, message: str) -> None:
        self._show(message, "")
        self._timer.start(_NEWS_MS)

    def warn(self, message: str) -> None:
        self._show(message, "background: #b34000; color: white")
        self._timer.stop()

    def withdraw(self, message: str) -> None:
        if self.text() == printable(message):
            self.dismiss()

    def dismiss(self) -> None:
        self._show("", "")

    def mousePressEvent(self, _: QMouseEvent | None) -> None:
        self.dismiss()

    def _show(self, message: str, style: str) -> None:
        self.setStyleSheet(style)
        self.setText(printable(message))
        self.setVisible(bool(message))
        self.shown.emit(bool(message))
