"""Colours. Marks use the Okabe-Ito palette, which colour-blind people tell apart, and always carry a label too."""

from dataclasses import dataclass

from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    window: str
    plot: str
    text: str
    faint: str
    grid: str
    wave: str
    envelope: str
    s1: str
    s2: str
    spike: str
    finding: str
    good: str
    poor: str
    alert: str


DARK = Theme(
    window="#1d2229", plot="#12161b", text="#eef1f4", faint="#9aa5b1", grid="#39424d",
    wave="#c3ccd5", envelope="#2fe0a8", s1="#e69f00", s2="#56b4e9", spike="#9aa5b1", finding="#e08fbb",
    good="#2fbf93", poor="#f0e442", alert="#ff7a45",
)  # fmt: skip
LIGHT = Theme(
    window="#eef1f4", plot="#ffffff", text="#14181d", faint="#55606c", grid="#c3cad2",
    wave="#39434e", envelope="#009e73", s1="#b87400", s2="#0072b2", spike="#55606c", finding="#b0508a",
    good="#00805d", poor="#8f7400", alert="#c24700",
)  # fmt: skip


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def apply_to_application(theme: Theme) -> None:
    QApplication.setStyle("Fusion")
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for role, colour in (
        (QPalette.WindowText, theme.text),
        (QPalette.Text, theme.text),
        (QPalette.ButtonText, theme.text),
        (QPalette.Base, theme.plot),
        (QPalette.AlternateBase, theme.window),
        (QPalette.Highlight, theme.s2),
        (QPalette.HighlightedText, theme.plot),
        (QPalette.PlaceholderText, theme.faint),
    ):
        palette.setColor(role, QColor(colour))
    for role in (QPalette.WindowText, QPalette.Text, QPalette.ButtonText):
        palette.setColor(QPalette.Disabled, role, tint(theme.faint, 0.6))
    QApplication.setPalette(palette)
    # In a menu, Fusion outlines an unticked box in a shade of this colour, and uses it for nothing else.
    palette.setColor(QPalette.Window, QColor(theme.faint))
    QApplication.setPalette(palette, "QMenu")
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    # Fusion draws these in shades of the background, which cannot be seen in the dark.
    app.setStyleSheet(f"""
        QToolButton:checked, QPushButton:checked {{ background: {theme.s2}; color: {theme.plot}; }}
        QToolButton:checked {{ border-radius: 3px; }}
        QCheckBox::indicator:unchecked {{ border: 1px solid {theme.faint}; background: {theme.plot}; }}
        QToolButton#record:checked {{ background: #d0202a; color: white; }}
    """)
