"""Labels that never take users' text for markup."""

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QPainter, QPaintEvent
from PyQt5.QtWidgets import QLabel

from rtpcg.records.results import SIMULATED
from rtpcg.text import printable


def quality_text(quality: str, unheard: str) -> str:
    """Its sign changes as well as its colour."""
    return {"good": "● Good signal", "poor": "◐ Poor signal"}.get(quality, f"○ {unheard}")


class PlainLabel(QLabel):
    """A `role`, such as "faint" or "warning", has its colour in the style sheet."""

    def __init__(
        self, text: str = "", *, pixels: int = 0, bold: bool = False, wrap: bool = False, role: str = ""
    ) -> None:
        super().__init__()
        self.setProperty("role", role)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        font = self.font()
        font.setBold(bold)
        if pixels:
            font.setPixelSize(pixels)
        self.setFont(font)

    def set_colour(self, colour: str) -> None:
        style = f"color: {colour}"
        if style != self.styleSheet():  # a new style sheet lays the window out again
            self.setStyleSheet(style)


class Heading(PlainLabel):
    def __init__(self, text: str) -> None:
        super().__init__(text.upper(), pixels=11, bold=True, role="heading")
        self.setContentsMargins(0, 4, 0, 0)


class Title(PlainLabel):
    """One line, which ends in an ellipsis where there is no room for it."""

    def __init__(self, text: str = "", *, pixels: int = 17, bold: bool = True, role: str = "") -> None:
        super().__init__(text, pixels=pixels, bold=bold, role=role)
        self.setMinimumWidth(1)

    def setText(self, text: str | None) -> None:
        super().setText(printable(text or ""))

    def paintEvent(self, _: QPaintEvent | None) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        QPainter(self).drawText(self.contentsRect(), Qt.AlignmentFlag.AlignVCenter, text)


class SimulatedBanner(PlainLabel):
    def __init__(self) -> None:
        super().__init__(SIMULATED, pixels=12, bold=True)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setFixedHeight(self.fontMetrics().height() + 6)
        self.setStyleSheet("background: #f7e75a; color: #14181d; padding: 0 10px; border-radius: 6px")


class WarningBanner(PlainLabel):
    """On show only while it has something to say."""

    def __init__(self) -> None:
        super().__init__(bold=True, wrap=True)
        self.setStyleSheet("background: #b34000; color: white; padding: 3px 8px; border-radius: 6px")
        self.hide()

    def say(self, text: str) -> None:
        self.setText(text)
        self.setVisible(bool(text))
