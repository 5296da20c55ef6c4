"""Material Design icons, in the theme's colours."""

from functools import cache
from pathlib import Path
from typing import Any

from PyQt5.QtGui import QIcon

from .theme import ICON_COLOURS, LIGHT


@cache
def _font() -> Any:
    """The one icon font in use. QtAwesome's default would load twelve, and on Windows install them for the user."""
    import qtawesome

    folder = Path(qtawesome.__file__).parent / "fonts"
    font, names = (next(folder.glob(f"materialdesignicons6-*.{end}")).name for end in ("ttf", "json"))
    return qtawesome.IconicFont(("mdi6", font, names, str(folder)))


def icon(name: str, colour: str = "text", **options: Any) -> QIcon:
    """`colour` is a key of ICON_COLOURS, or a colour that stays in every theme."""
    colours = {"color": ICON_COLOURS.get(colour, colour), "color_disabled": ICON_COLOURS["grid"]}
    made: QIcon = _font().icon(f"mdi6.{name}", **colours, **options)
    return made


def application_icon() -> QIcon:
    layers = [{"color": LIGHT.accent, "scale_factor": 1.45}, {"color": "white", "scale_factor": 0.8}]
    drawn, made = _font().icon("mdi6.square-rounded", "mdi6.stethoscope", options=layers), QIcon()
    for pixels in (16, 32, 48, 128, 256):
        made.addPixmap(drawn.pixmap(pixels))
    return made
