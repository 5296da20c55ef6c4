"""Labels that never take users' text for markup."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QLabel


class PlainLabel(QLabel):
    def __init__(self, text: str = "", *, pixels: int = 0, bold: bool = False, wrap: bool = False) -> None:
        super().__init__()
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


class SimulatedBanner(PlainLabel):
    def __init__(self) -> None:
        super().__init__("SIMULATED: this is not a real patient", bold=True)
        self.setStyleSheet("background: #f0e442; color: #14181d; padding: 1px 12px")


class WarningBanner(PlainLabel):
    """On show only while it has something to say."""

    def __init__(self) -> None:
        super().__init__(bold=True, wrap=True)
        self.setStyleSheet("background: #b34000; color: white; padding: 3px 8px")
        self.hide()

    def say(self, text: str) -> None:
        self.setText(text)
        self.setVisible(bool(text))
