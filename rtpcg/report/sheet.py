"""A4 pages on which any text prints as it was typed. Lengths are in millimetres, and type sizes in points."""

import logging
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from fontTools.unicodedata import script
from fpdf import FPDF
from fpdf.line_break import Fragment

from ..text import printable
from .fonts import JOINERS, Font, base_font, choose_fonts, coverage, is_invisible

LEFT, TOP, WIDTH, BOTTOM = 14.0, 12.0, 182.0, 274.0  # the footer still fits on US Letter, which ends at 279
INK, FAINT, RULE, ACCENT = "#14181d", "#55606c", "#c3cad2", "#0b6b8a"
MM_PER_POINT = 25.4 / 72
_LEADING = 1.4  # room for the marks above and below Thai and Devanagari
_BASE = "base"
_LONGEST_WORD = 200  # characters: a longer one is broken without being measured
Align = Literal["L", "C", "R"]

# It reports each table that it leaves out of an embedded font.
logging.getLogger("fontTools").setLevel(logging.ERROR)


class Line(NamedTuple):
    text: str
    right_to_left: bool = False


class Pen(NamedTuple):
    colour: str
    width: float


def line_height(size: float) -> float:
    return size * MM_PER_POINT * _LEADING


class Sheet(FPDF):
    """`typed` is all the user's text that will be printed, for which fonts are found. Bold is for our own words.

    Attributes:
        without_font: the characters that no font has. Each is printed as its code, such as [U+5FC3].
    """

    def __init__(self, typed: str) -> None:
        super().__init__(format="A4")
        self.set_auto_page_break(False)
        self.set_margin(0)
        self.c_margin = 0
        self.alias_nb_pages(None)  # type: ignore[arg-type]
        self.without_font: set[str] = set()
        self._font_of: dict[str, str] = {}
        self._last_fallback: str | None = None
        self._widths: dict[tuple[str, bool], float] = {}
        self._add_fonts(choose_fonts("\n".join(_paragraphs(typed))))

    def get_fallback_font(self, char: str, style: str = "") -> str | None:
        if not is_invisible(char):
            self._last_fallback = self._font_of.get(char)
        return self._last_fallback

    def _parse_chars(self, text: str, markdown: bool, **options: Any) -> Iterator[Fragment]:
        """fpdf2 takes a combining mark for a change of script, which would unjoin vowelled Arabic at every vowel."""
        runs: list[Fragment] = []
        for run in super()._parse_chars(text, markdown, **options):
            last = runs[-1] if runs and runs[-1].font is run.font else None
            if last and len({script(char) for char in last.string + run.string} - {"Zyyy", "Zinh"}) <= 1:
                last.characters += run.characters
            else:
                runs.append(run)
        yield from runs

    def wrap(self, text: str, width: float, size: float, bold: bool = False) -> list[Line]:
        return list(self.lines(text, width, size, bold))

    def lines(self, text: str, width: float, size: float, bold: bool = False) -> Iterator[Line]:
        """`text` broken at spaces, or where there are none, between characters."""
        for paragraph in _paragraphs(text):
            spelled = "".join(f"[U+{ord(char):04X}]" if char in self.without_font else char for char in paragraph)
            strong = (kind for kind in map(unicodedata.bidirectional, spelled) if kind in ("L", "R", "AL"))
            right_to_left = next(strong, "L") != "L"
            line, used = "", 0.0
            for piece in self._pieces(spelled, width, size, bold):
                extent = self.measure(piece, size, bold)
                if used + extent > width and line and piece != " ":
                    yield Line(line.rstrip(" "), right_to_left)
                    line, used = "", 0.0
                line, used = line + piece, used + extent
            yield Line(line.rstrip(" "), right_to_left)

    def measure(self, text: str, size: float, bold: bool = False) -> float:
        if (text, bold) not in self._widths:
            self.set_font(_BASE, "B" * bold, 10)
            self.set_text_shaping(not text.isascii() or bool(self._font_of))
            self._widths[text, bold] = self.get_string_width(text) / 10
        return self._widths[text, bold] * size

    def put(
        self,
        line: Line | str,
        x: float,
        y: float,
        size: float,
        *,
        width: float = 0.01,
        align: Align = "L",
        colour: str = INK,
        bold: bool = False,
    ) -> None:
        """One line, whose top is at `y`. With no `width`, it is aligned on `x`."""
        text, right_to_left = Line(line) if isinstance(line, str) else line
        if not text:
            return
        self.set_font(_BASE, "B" * bold, size)
        self.set_text_color(colour)
        shaped = not text.isascii() or right_to_left
        self.set_text_shaping(shaped, features={"liga": False}, direction="rtl" if right_to_left else "ltr")
        self.set_xy(x, y)
        self.cell(width, line_height(size), text, align=align)

    def rule(self, y: float, colour: str = RULE) -> None:
        self.segment(LEFT, y, LEFT + WIDTH, y, Pen(colour, 0.2))

    def fill(self, x: float, y: float, width: float, height: float, colour: str, opacity: float = 1) -> None:
        with self.local_context(fill_color=colour, fill_opacity=opacity):
            self.rect(x, y, width, height, "F")

    def frame(self, x: float, y: float, width: float, height: float, pen: Pen) -> None:
        with self.local_context(draw_color=pen.colour, line_width=pen.width):
            self.rect(x, y, width, height)

    def segment(self, x1: float, y1: float, x2: float, y2: float, pen: Pen) -> None:
        with self.local_context(draw_color=pen.colour, line_width=pen.width):
            self.line(x1, y1, x2, y2)

    def curve(self, points: Sequence[tuple[float, float]], pen: Pen) -> None:
        with self.local_context(stroke_join_style="round", draw_color=pen.colour, line_width=pen.width):
            self.polyline(points)

    def _add_fonts(self, chosen: dict[str, Font | None]) -> None:
        families = {font: f"extra{n}" for n, font in enumerate(dict.fromkeys(filter(None, chosen.values())))}
        for font, family in list(families.items()):
            try:
                self.add_font(family, "", font.path, collection_font_number=font.number)
            except Exception:  # a broken font on the system must not cost the report
                del families[font]
        self._font_of = {char: families[font] for char, font in chosen.items() if font in families}
        base = coverage(base_font())
        self.without_font = {char for char in chosen if char not in self._font_of and ord(char) not in base}
        kept = sorted(base - set(map(ord, [*self._font_of, *JOINERS]))) if families else None
        self.add_font(_BASE, "", base_font().path, unicode_range=kept)
        self.add_font(_BASE, "B", base_font(bold=True).path)
        self.set_fallback_fonts(list(families.values()))

    def _pieces(self, paragraph: str, width: float, size: float, bold: bool) -> Iterator[str]:
        for word in re.findall(r" |[^ ]+", paragraph):
            unspaced = any(unicodedata.east_asian_width(char) == "W" for char in word)
            if unspaced or len(word) > _LONGEST_WORD or self.measure(word, size, bold) > width:
                yield from _clusters(word)
            else:
                yield word


def _paragraphs(text: str) -> list[str]:
    """Control characters are spelled out. Direction marks, which right-to-left text needs, keep their effect."""
    lines = (line.expandtabs(4) for line in text.splitlines())
    return ["".join(char if is_invisible(char) else printable(char) for char in line) for line in lines]


def _clusters(word: str) -> Iterator[str]:
    """Characters with the marks, joiners and closing punctuation that must stay on their line."""
    cluster = ""
    for char in word:
        attached = unicodedata.category(char) in ("Mn", "Mc", "Me", "Cf", "Sk", "Pe") or char in "、。，"
        if cluster and not attached and not cluster.endswith("\u200d"):
            yield cluster
            cluster = ""
        cluster += char
    yield cluster
