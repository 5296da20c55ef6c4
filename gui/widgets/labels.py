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
