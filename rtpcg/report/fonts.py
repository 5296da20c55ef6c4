"""Finds a font for every character of a report: DejaVu Sans, which comes with Matplotlib, then the system's."""

import unicodedata
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import uharfbuzz
from fontTools.unicodedata import script, script_extension

JOINERS = "\u200c\u200d\ufe0e\ufe0f"  # these belong to the font of the character before them
_ANY_SCRIPT = ("Zyyy", "Zinh", "Zzzz", "Latn")
_FIRST_EMOJI = 0x1F000
_STYLES = ("bold", "italic", "oblique", "light", "thin", "black", "medium", "condensed", "mono")


class Font(NamedTuple):
    path: Path
    number: int = 0  # in a collection


def base_font(bold: bool = False) -> Font:
    spec = find_spec("matplotlib")  # importing it would take longer than writing the page
    assert spec and spec.origin
    return Font(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' * bold}.ttf")


def is_invisible(char: str) -> bool:
    """Joiners, direction marks and variation selectors have no shape, so they need no font."""
    return unicodedata.category(char) == "Cf" or "VARIATION SELECTOR" in unicodedata.name(char, "")


def coverage(font: Font) -> set[int]:
    return set(_face(font).unicodes)


def choose_fonts(text: str) -> dict[str, Font | None]:
    """The font for each character of `text` that the base font should not draw; None where no font has it."""
    base = coverage(base_font())
    chars = {char for char in text if not is_invisible(char) and char != "\n"}
    lacking = {char for char in chars if ord(char) not in base}
    # Letters join, and marks attach, only within one font. So a script that the base font has in part moves whole.
    scripts = {script(char) for char in lacking} - set(_ANY_SCRIPT)
    groups = [{char for char in chars if _belongs(char, name)} for name in sorted(scripts)]
    emoji = {char for at, char in enumerate(text) if ord(char) >= _FIRST_EMOJI or text[at + 1 : at + 2] == "\ufe0f"}
    emoji = {char for char in emoji & chars if script(char) == "Zyyy" and not char.isascii()}
    if not (lacking or emoji):
        return {}
    wanted = {ord(char) for char in lacking.union(emoji, *groups)}
    offers = {font: has for font in _installed(_han_style(scripts)) if (has := wanted & coverage(font))}
    chosen: dict[str, Font | None] = {}
    _cover(emoji, {font: has for font, has in offers.items() if "emoji" in font.path.name.lower()}, chosen)
    for group in (*groups, lacking):
        _cover(group, offers, chosen)
    return dict.fromkeys(lacking) | chosen


def _belongs(char: str, name: str) -> bool:
    """Marks such as the Arabic vowels have no script of their own, but a list of those that they serve."""
    serves = script_extension(char)
    return name in serves and "Latn" not in serves


def _cover(chars: set[str], offers: dict[Font, set[int]], chosen: dict[str, Font | None]) -> None:
    """Take the fonts that cover most of `chars` first, and among equals one that is already in use."""
    left = {ord(char) for char in chars if char not in chosen}
    while left and offers:
        used = set(chosen.values())
        font = max(offers, key=lambda font: (len(offers[font] & left), font in used))
        if not (covered := offers[font] & left):
            return
        chosen.update(dict.fromkeys(map(chr, covered), font))
        left -= covered


def _han_style(scripts: set[str]) -> str:
    """Han characters are drawn differently in each country; the scripts around them tell which is meant."""
    return " JP" if scripts & {"Hira", "Kana"} else " KR" if "Hang" in scripts else " SC"


def _face(font: Font) -> uharfbuzz.Face:
    return uharfbuzz.Face(uharfbuzz.Blob.from_file_path(font.path), font.number)


@cache
def system_font_files() -> list[Path]:
    """Upright sans-serif faces first."""
    from matplotlib.font_manager import findSystemFonts

    def rank(path: Path) -> tuple[bool, bool, str]:
        name = path.name.lower()
        return any(style in name for style in _STYLES), "sans" not in name, name

    paths = (path for path in map(Path, findSystemFonts()) if "lastresort" not in path.name.lower())
    return sorted((path for path in paths if path.suffix.lower() in (".ttf", ".otf", ".ttc", ".otc")), key=rank)


def _installed(han_style: str) -> Iterator[Font]:
    for path in system_font_files():
        try:
            count = _face(Font(path)).count
        except (uharfbuzz.HarfBuzzError, UnicodeError):
            continue
        faces = [Font(path, number) for number in range(count)]
        styled = (font for font in faces if count > 1 and (_face(font).get_name(1) or "").endswith(han_style))
        yield from [next(styled, faces[0])] if faces else []
