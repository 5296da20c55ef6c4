"""The line of news near the foot of a window."""

from collections.abc import Callable, Mapping

from PyQt5.QtCore import QEvent, QTimer
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from rtpcg.text import printable

from .controls import Button
from .labels import PlainLabel

_NEWS_MS = 15_000
_MARGIN, _INDENT = 4, 10


class _Sheet(QFrame):
    def __init__(self, dismiss: Callable[[], None]) -> None:
        super().__init__()
        self._dismiss = dismiss
        self.setAutoFillBackground(True)

    def mousePressEvent(self, _: QMouseEvent | None) -> None:
        self._dismiss()


class Notice(PlainLabel):
    """News fades by itself. A warning or an offer stays until it is clicked. An offer outlasts news that covers it.

    Its line is always there, with the `hint` if there is no message. A long message grows over what lies above it,
    so nothing ever moves.
    """

    def __init__(self) -> None:
        super().__init__(pixels=12, role="faint")
        self.setIndent(_INDENT)
        self.setFixedHeight(self.fontMetrics().height() + 2 * _MARGIN)
        self.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Fixed)
        self.buttons: dict[str, Button] = {}
        self._sheet, self._message = _Sheet(self._uncover), PlainLabel(pixels=12, wrap=True)
        self._message.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)  # a long path must not hide the buttons
        self._row = QHBoxLayout(self._sheet)
        self._row.setContentsMargins(_INDENT, 0, _INDENT, 0)
        self._row.addWidget(self._message, 1)
        self._offered: tuple[str, Mapping[str, Callable[[], object]]] | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._uncover)

    @property
    def hint(self) -> str:
        return super().text()

    @hint.setter
    def hint(self, text: str) -> None:
        self.setText(text)

    def text(self) -> str:
        """The message."""
        return self._message.text()

    def tell(self, message: str) -> None:
        self._show(message, "_Sheet { background: palette(window) }")
        self._timer.start(_NEWS_MS)

    def warn(self, message: str, choices: Mapping[str, Callable[[], object]] | None = None) -> None:
        self._show(message, "_Sheet { background: #b34000 } QLabel { color: white }", choices)

    def offer(self, message: str, choices: Mapping[str, Callable[[], object]]) -> None:
        """With a button for each of `choices`."""
        self._offered = message, choices
        self._show(message, "_Sheet { background: #0b6b8a } QLabel { color: white }", choices)

    def withdraw_offer(self) -> None:
        """A message that covers it stays."""
        self._offered = None
        if self.buttons:
            self.dismiss()

    def dismiss(self) -> None:
        self._offered = None
        self._show("", "")

    def event(self, event: QEvent | None) -> bool:
        if event and event.type() in (QEvent.Type.Move, QEvent.Type.Resize, QEvent.Type.Show):
            self._place()
        return super().event(event)

    def _uncover(self) -> None:
        if self._offered and not self.buttons:
            self.offer(*self._offered)
        else:
            self.dismiss()

    def _show(self, message: str, style: str, choices: Mapping[str, Callable[[], object]] | None = None) -> None:
        self._timer.stop()
        for button in self.buttons.values():
            self._row.removeWidget(button)
            button.hide()
            button.deleteLater()
        self.buttons = {text: Button(text, does=chosen) for text, chosen in (choices or {}).items()}
        for button in self.buttons.values():
            button.setFixedHeight(self.height() - 2)
            button.setStyleSheet("padding: 0 10px")
            self._row.addWidget(button)
        if style != self._sheet.styleSheet():
            self._sheet.setStyleSheet(style)
        self._message.setText(printable(message))
        self._place()

    def _place(self) -> None:
        if (page := self.parentWidget()) is None:
            return
        if self._sheet.parentWidget() is not page:
            self._sheet.setParent(page)
        room = (
            self.width() - 2 * _INDENT - sum(b.sizeHint().width() + self._row.spacing() for b in self.buttons.values())
        )
        bottom = self.y() + self.height()
        height = min(max(self._message.heightForWidth(room) + 2 * _MARGIN, self.height()), bottom)
        self._sheet.setGeometry(self.x(), bottom - height, self.width(), height)
        self._sheet.setVisible(bool(self.text()))
        self._sheet.raise_()
