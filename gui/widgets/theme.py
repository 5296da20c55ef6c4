"""Colours and the style sheet. Marks use the Okabe-Ito palette, and always carry a label too."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PyQt5.QtGui import QColor, QPalette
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

    def of_quality(self, quality: str) -> str:
        return {"good": self.good, "poor": self.poor}.get(quality, self.faint)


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
INKS = {name: QColor() for name in ("text", "faint", "grid", "accent", "on_accent")}


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def apply_theme(window: QWidget, theme: Theme) -> None:
    """The style sheet is the window's own: on the application, a change of it takes seconds."""
    for name, ink in INKS.items():
        ink.setNamedColor(getattr(theme, name))
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for role, colour in (
        (QPalette.WindowText, theme.text),
        (QPalette.Text, theme.text),
        (QPalette.ButtonText, theme.text),
        (QPalette.Base, theme.plot),
        (QPalette.AlternateBase, theme.window),
        (QPalette.Highlight, theme.accent),
        (QPalette.HighlightedText, theme.on_accent),
        (QPalette.PlaceholderText, theme.faint),
    ):
        palette.setColor(role, QColor(colour))
    QApplication.setPalette(palette)
    folder = Path(__file__).parent
    sheet = Template((folder / "style.qss").read_text("utf-8"))
    window.setStyleSheet(sheet.substitute(asdict(theme), folder=folder.as_posix()))
