"""The plots in view as a PNG, each under a caption."""

from collections.abc import Sequence

from PyQt5.QtCore import QBuffer, QIODevice, QRectF, Qt
from PyQt5.QtGui import QColor, QImage, QPainter

from rtpcg import __version__
from rtpcg.organs import organ_named

from ..widgets.theme import current_theme, sized_font
from .pane import Pane

_SCALE = 2  # sharp enough for a slide or a page
_CAPTION_PIXELS = 24


def caption(pane: Pane, anonymous: bool) -> str:
    opened = pane.opened
    parts = [
        "SIMULATED" if opened.simulated else "",
        f"{pane.sidebar.rate.text()} {organ_named(opened.organ).unit}",
        pane.sidebar.quality.text(),
        f"channel {opened.channel + 1}" if opened.traces.channels > 1 else "",
        "* marked in review" if opened.edited else "",
        "" if anonymous else pane.title.text(),
    ]
    return "    ".join(filter(None, parts))


def render_png(panes: Sequence[Pane], anonymous: bool) -> bytes:
    """An anonymous picture has no notes, file names or dates."""
    theme, width = current_theme(), max(pane.view.width() for pane in panes)
    height = sum(pane.view.height() + _CAPTION_PIXELS for pane in panes) + _CAPTION_PIXELS
    image = QImage(_SCALE * width, _SCALE * height, QImage.Format_RGB32)
    image.setDevicePixelRatio(_SCALE)
    image.fill(QColor(theme.plot))
    painter, top = QPainter(image), 0
    painter.setFont(sized_font(13))

    def write(text: str, colour: str) -> None:
        painter.setPen(QColor(colour))
        line = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, width - 12)
        painter.drawText(QRectF(6, top, width, _CAPTION_PIXELS), Qt.AlignmentFlag.AlignVCenter, line)

    for pane in panes:
        write(caption(pane, anonymous), theme.text)
        top += _CAPTION_PIXELS
        painter.drawPixmap(0, top, pane.view.snapshot(_SCALE, with_notes=not anonymous))
        top += pane.view.height()
    write(f"rtpcg {__version__}. Not a medical device.", theme.faint)
    painter.end()
    encoded = QBuffer()
    encoded.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(encoded, "PNG")
    return encoded.data().data()
