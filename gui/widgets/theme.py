"""Colours and the style sheet. Marks use the Okabe-Ito palette, and always carry a label too."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PyQt5.QtGui import QColor, QFont, QPalette
from PyQt5.QtWidgets import QApplication, QWidget


@dataclass(frozen=True)
class Theme:
    window: str
    plot: str  # and cards, fields and lists
    text: str
    faint: str
    grid: str
    accent: str
    on_accent: str
    selected: str
    rail: str
    wave: str
    envelope: str
    s1: str
    s2: str
    spike: str
    finding: str
    good: str
    poor: str
    alert: str

    @property
    def caption_background(self) -> QColor:
        """Behind text that lies over a plot."""
        return tint("black" if self is DARK else "white", 0.6)

    def of_sound(self, kind: str) -> str:
        return self.s1 if kind == "S1" else self.s2


DARK = Theme(
    window="#1b222a", plot="#12161b", text="#eef1f4", faint="#9aa5b1", grid="#39424d",
    accent="#52c2e0", on_accent="#08222b", selected="#1f4150", rail="#0c1116",
    wave="#c3ccd5", envelope="#2fe0a8", s1="#e69f00", s2="#56b4e9", spike="#9aa5b1", finding="#e08fbb",
    good="#2fbf93", poor="#f0e442", alert="#ff7a45",
)  # fmt: skip
LIGHT = Theme(
    window="#f1f4f7", plot="#ffffff", text="#14202b", faint="#55636f", grid="#d2dae1",
    accent="#0b6b8a", on_accent="#ffffff", selected="#dcedf3", rail="#0f2f3d",
    wave="#2c3a47", envelope="#009e73", s1="#b87400", s2="#0072b2", spike="#55606c", finding="#a8437f",
    good="#007a59", poor="#856b00", alert="#c24700",
)  # fmt: skip

# Icons keep these objects, so they follow a change of theme.
ICON_COLOURS = {name: QColor() for name in ("text", "faint", "grid", "accent", "on_accent")}
_PALETTE_ROLES = {
    "text": (QPalette.WindowText, QPalette.Text, QPalette.ButtonText),
    "plot": (QPalette.Base,),
    "window": (QPalette.AlternateBase,),
    "accent": (QPalette.Highlight,),
    "on_accent": (QPalette.HighlightedText,),
    "faint": (QPalette.PlaceholderText,),
}
_current = LIGHT


def current_theme() -> Theme:
    """Like Qt's palette, it is the whole application's. What is painted by hand reads it each time."""
    return _current


def sized_font(pixels: int, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(pixels)
    font.setBold(bold)
    return font


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def apply_theme(window: QWidget, theme: Theme) -> None:
    """The style sheet is the window's own: on the application, a change of it takes seconds."""
    global _current
    _current = theme
    for name, colour in ICON_COLOURS.items():
        colour.setNamedColor(getattr(theme, name))
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for name, roles in _PALETTE_ROLES.items():
        for role in roles:
            palette.setColor(role, QColor(getattr(theme, name)))
    QApplication.setPalette(palette)
    folder = Path(__file__).parent
    sheet = Template((folder / "style.qss").read_text("utf-8"))
    window.setStyleSheet(sheet.substitute(asdict(theme), folder=folder.as_posix()))
