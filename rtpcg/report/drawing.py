"""An SVG that takes the strokes which the plots make on a Sheet, so that one set of plots serves every format."""

import base64
import io
from collections.abc import Sequence
from html import escape

import numpy as np
from PIL import Image

from .sheet import INK, MM_PER_POINT, Align, Pen, line_height

_LETTER_WIDTH = 0.62  # of the type's size, on average: the reader's font is not known
_BASELINE_SHARE = 0.72  # of a line's height, from its top
_ANCHORS = {"L": "start", "C": "middle", "R": "end"}
_STEPS_PER_MM = 20  # of a trace


class Drawing:
    """Lengths are in millimetres, and type sizes in points."""

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._parts: list[str] = []

    def svg(self, pixels_per_mm: float, label: str) -> str:
        size = f'width="{self.width * pixels_per_mm:.0f}" height="{self.height * pixels_per_mm:.0f}"'
        view = f'viewBox="0 0 {self.width:.2f} {self.height:.2f}"'
        return f'<svg {size} {view} role="img" aria-label="{escape(label)}">{"".join(self._parts)}</svg>'

    def fill(self, x: float, y: float, width: float, height: float, colour: str, opacity: float = 1) -> None:
        self._parts.append(f'<rect {_place(x, y, width, height)} fill="{colour}" fill-opacity="{opacity}"/>')

    def frame(self, x: float, y: float, width: float, height: float, pen: Pen) -> None:
        self._parts.append(f"<rect {_place(x, y, width, height)} {_stroke(pen)}/>")

    def segment(self, x1: float, y1: float, x2: float, y2: float, pen: Pen) -> None:
        self._parts.append(f'<path d="M{x1:.2f} {y1:.2f}L{x2:.2f} {y2:.2f}" {_stroke(pen)}/>')

    def curve(self, points: Sequence[tuple[float, float]], pen: Pen) -> None:
        """Points are written as integer steps from the last, which takes a third of the room."""
        steps = np.diff(np.rint(np.array(points) * _STEPS_PER_MM).astype(int), axis=0, prepend=0)
        path = f'd="m{" ".join(map(str, steps.ravel().tolist()))}" transform="scale({1 / _STEPS_PER_MM})"'
        self._parts.append(f'<path {path} stroke-linejoin="round" {_stroke(pen, _STEPS_PER_MM)}/>')

    def image(self, picture: Image.Image, x: float, y: float, width: float, height: float) -> None:
        picture.save(file := io.BytesIO(), "JPEG", quality=80)
        source = f"data:image/jpeg;base64,{base64.b64encode(file.getvalue()).decode()}"
        self._parts.append(f'<image {_place(x, y, width, height)} preserveAspectRatio="none" href="{source}"/>')

    def measure(self, text: str, size: float, bold: bool = False) -> float:
        return len(text) * size * MM_PER_POINT * _LETTER_WIDTH

    def put(
        self, text: str, x: float, y: float, size: float, *, align: Align = "L", colour: str = INK, bold: bool = False
    ) -> None:
        """One line, whose top is at `y`."""
        font = f'font-size="{size * MM_PER_POINT:.2f}"' + ' font-weight="bold"' * bold
        place = f'x="{x:.2f}" y="{y + _BASELINE_SHARE * line_height(size):.2f}" text-anchor="{_ANCHORS[align]}"'
        self._parts.append(f'<text {place} {font} fill="{colour}">{escape(text)}</text>')


def _stroke(pen: Pen, scale: float = 1) -> str:
    return f'fill="none" stroke="{pen.colour}" stroke-width="{pen.width * scale:g}"'


def _place(x: float, y: float, width: float, height: float) -> str:
    return f'x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}"'
