"""Labels that never take users' text for markup."""

from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QPainter, QPaintEvent
from PyQt5.QtWidgets import QLabel

from rtpcg.records.results import SIMULATED
from rtpcg.text import printable

from .controls import configure, set_style


class PlainLabel(QLabel):
    """A `role`, such as "faint" or "warning", has its colour in the style sheet. `more` are Qt properties."""

    def __init__(
        self, text: str = "", *, pixels: int = 0, bold: bool = False, wrap: bool = False, role: str = "", **more: Any
    ) -> None:
        super().__init__()
        self.setProperty("role", role)
        configure(self, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap, **more)
        self.setText(text)
        font = self.font()
        font.setBold(bold)
        if pixels:
            font.setPixelSize(pixels)
        self.setFont(font)

    def show_text(self, text: str, role: str | None = None) -> None:
        """Set the text, and perhaps the role. The label is hidden while it is empty."""
        self.setText(text)
        self.setVisible(bool(text))
        if role is not None:
            set_style(self, "role", role)


class Heading(PlainLabel):
    def __init__(self, text: str) -> None:
        super().__init__(text.upper(), pixels=11, bold=True, role="heading")
        self.setContentsMargins(0, 4, 0, 0)


class Title(PlainLabel):
    """One line, which ends in an ellipsis where there is no room for it."""

    def __init__(self, text: str = "", *, pixels: int = 17, bold: bool = True, role: str = "") -> None:
        super().__init__(text, pixels=pixels, bold=bold, role=role, minimumWidth=1)

    def setText(self, text: str | None) -> None:
        super().setText(printable(text or ""))

    def paintEvent(self, _: QPaintEvent | None) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        QPainter(self).drawText(self.contentsRect(), Qt.AlignmentFlag.AlignVCenter, text)


class SimulatedBanner(PlainLabel):
    def __init__(self) -> None:
        super().__init__(SIMULATED, pixels=12, bold=True, alignment=Qt.AlignmentFlag.AlignCenter)
        self.setFixedHeight(self.fontMetrics().height() + 6)


class WarningBanner(PlainLabel):
    def __init__(self) -> None:
        super().__init__(bold=True, wrap=True, visible=False)
