"""What the lanes are drawn from."""

import math
from dataclasses import dataclass

from PyQt5.QtGui import QFont

from rtpcg.files.settings import Settings

from ...widgets.theme import Theme, sized_font
from ..history import History


@dataclass(frozen=True)
class Scene:
    """Lengths are in the screen's own pixels. Column k holds what lies k / `per_s` seconds into the history."""

    history: History
    settings: Settings
    theme: Theme
    per_s: float
    unit: float  # the device pixel ratio
    left_s: float
    right_s: float
    still: bool  # no next frame is to come

    def column(self, seconds: float) -> int:
        return math.floor(seconds * self.per_s)

    def font(self, pixels: int, bold: bool = False) -> QFont:
        return sized_font(round(pixels * self.unit), bold)
