"""The status line at the foot of a page."""

from collections.abc import Callable, Mapping

from PyQt5.QtCore import QEvent
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QFrame, QSizePolicy

from rtpcg.text import printable

from .controls import Button, row, timer
from .labels import PlainLabel

_INFORMATION_MS = 15_000
_MARGIN, _INDENT = 4, 10
_Choices = Mapping[str, Callable[[], object]]


class _Overlay(QFrame):
    def __init__(self, dismiss: Callable[[], None]) -> None:
        super().__init__()
        self._dismiss = dismiss
        self.setAutoFillBackground(True)

    def mousePressEvent(self, _: QMouseEvent | None) -> None:
        self._dismiss()


class Notice(PlainLabel):
    """Information times out. A warning or an offer stays until it is clicked, and an offer returns after information.

    Its line is always there, with the hint if there is no message. A long message grows over what lies above it,
    so nothing ever moves. A `topic` lets a page ask later what the message on show is about.
    """

    def __init__(self) -> None:
        super().__init__(pixels=12, role="faint", indent=_INDENT)
        self.topic = ""
        self.setFixedHeight(self.fontMetrics().height() + 2 * _MARGIN)
        self.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Fixed)
        self.buttons: dict[str, Button] = {}
        self._overlay, self._message = _Overlay(self._uncover), PlainLabel(pixels=12, wrap=True)
        self._message.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)  # a long path must not hide the buttons
        self._row = row((self._message, 1))
        self._row.setContentsMargins(_INDENT, 0, _INDENT, 0)
        self._overlay.setLayout(self._row)
        self._offered: tuple[str, _Choices, str] | None = None
        self._timer = timer(self, _INFORMATION_MS, self._uncover, singleShot=True)

    def set_hint(self, text: str) -> None:
        self.setText(text)

    def text(self) -> str:
        """The message."""
        return self._message.text()

    def inform(self, message: str, topic: str = "") -> None:
        self._show(message, "_Overlay { background: palette(window) }", None, topic)
        self._timer.start()

    def warn(self, message: str, choices: _Choices | None = None, topic: str = "") -> None:
        self._show(message, "_Overlay { background: #b34000 } QLabel { color: white }", choices, topic)

    def offer(self, message: str, choices: _Choices, topic: str = "") -> None:
        """With a button for each of `choices`."""
        self._offered = message, choices, topic
        self._show(message, "_Overlay { background: #0b6b8a } QLabel { color: white }", choices, topic)

    def withdraw_offer(self) -> None:
        """A message that covers it stays."""
        self._offered = None
        if self.buttons:
            self.dismiss()

    def dismiss(self) -> None:
        self._offered = None
        self._show("", "", None, "")

    def event(self, event: QEvent | None) -> bool:
        if event and event.type() in (QEvent.Type.Move, QEvent.Type.Resize, QEvent.Type.Show):
            self._place()
        return super().event(event)

    def _uncover(self) -> None:
        if self._offered and not self.buttons:
            self.offer(*self._offered)
        else:
            self.dismiss()

    def _show(self, message: str, style: str, choices: _Choices | None, topic: str) -> None:
        self.topic = topic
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
        if style != self._overlay.styleSheet():
            self._overlay.setStyleSheet(style)
        self._message.setText(printable(message))
        self._place()

    def _place(self) -> None:
        if (page := self.parentWidget()) is None:
            return
        if self._overlay.parentWidget() is not page:
            self._overlay.setParent(page)
        buttons_width = sum(button.sizeHint().width() + self._row.spacing() for button in self.buttons.values())
        room, bottom = self.width() - 2 * _INDENT - buttons_width, self.y() + self.height()
        height = min(max(self._message.heightForWidth(room) + 2 * _MARGIN, self.height()), bottom)
        self._overlay.setGeometry(self.x(), bottom - height, self.width(), height)
        self._overlay.setVisible(bool(self.text()))
        self._overlay.raise_()
