"""An SVG that takes the strokes which the plots make on a Sheet, so that one set of plots serves every format."""

import base64
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import numpy as np
from PIL import Image

from .sheet import INK, MM_PER_POINT, Align, line_height

_LETTER_WIDTH = 0.62  # of the type's size, on average: the reader's font is not known
_ANCHORS = {"L": "start", "C": "middle", "R": "end"}
_STEPS_PER_MM = 20  # of a trace


class Drawing:
    """Lengths are in millimetres, and type sizes in points."""

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._parts: list[str] = []
        self._style: dict[str, Any] = {"fill_color": INK, "fill_opacity": 1, "draw_color": INK, "line_width": 0.1}

    def svg(self, pixels_per_mm: float, label: str) -> str:
        size = f'width="{self.width * pixels_per_mm:.0f}" height="{self.height * pixels_per_mm:.0f}"'
        view = f'viewBox="0 0 {self.width:.2f} {self.height:.2f}"'
        return f'<svg {size} {view} role="img" aria-label="{escape(label)}">{"".join(self._parts)}</svg>'

    def set_fill_color(self, colour: str) -> None:
        self._style["fill_color"] = colour

    def set_draw_color(self, colour: str) -> None:
        self._style["draw_color"] = colour

    def set_line_width(self, width: float) -> None:
        self._style["line_width"] = width

    @contextmanager
    def local_context(self, **style: Any) -> Iterator[None]:
        before, self._style = self._style, self._style | style
        yield
        self._style = before

    def rect(self, x: float, y: float, width: float, height: float, style: str = "D") -> None:
        fill = f'fill="{self._style["fill_color"]}" fill-opacity="{self._style["fill_opacity"]}"'
        self._parts.append(f"<rect {_place(x, y, width, height)} {fill if style == 'F' else self._stroke()}/>")

    def line(self, x1: float, y1: float, x2: float, y2: float) -> None:
        self._parts.append(f'<path d="M{x1:.2f} {y1:.2f}L{x2:.2f} {y2:.2f}" {self._stroke()}/>')

    def polyline(self, points: Sequence[tuple[float, float]]) -> None:
        """Points are written as integer steps from the last, which takes a third of the room."""
        steps = np.diff(np.rint(np.array(points) * _STEPS_PER_MM).astype(int), axis=0, prepend=0)
        path = f'd="m{" ".join(map(str, steps.ravel().tolist()))}" transform="scale({1 / _STEPS_PER_MM})"'
        self._parts.append(f'<path {path} stroke-linejoin="round" {self._stroke(_STEPS_PER_MM)}/>')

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
        place = f'x="{x:.2f}" y="{y + 0.72 * line_height(size):.2f}" text-anchor="{_ANCHORS[align]}"'
        self._parts.append(f'<text {place} {font} fill="{colour}">{escape(text)}</text>')

    def _stroke(self, scale: float = 1) -> str:
        return f'fill="none" stroke="{self._style["draw_color"]}" stroke-width="{self._style["line_width"] * scale:g}"'


def _place(x: float, y: float, width: float, height: float) -> str:
    return f'x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}"'
