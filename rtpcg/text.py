"""Keeps what users typed or named as plain text, and formats what several views share."""

import unicodedata
from datetime import datetime, timedelta

# These reorder the text around them, so that a name could read as another.
_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")  # East Asian spreadsheets obey the wide forms too


def printable(text: str) -> str:
    """`text` on one line, with control characters spelled out so that a terminal does not obey them."""
    if text.isprintable():
        return text
    return "".join(char.encode("unicode_escape").decode() if _is_control(char) else char for char in text)


def _is_control(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in _DIRECTION_MARKS


def spreadsheet_cell(text: str) -> str:
    """`text` behind an apostrophe, if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_SIGNS) or text.startswith(("\t", "\r")) else text


def clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def timestamp(age_s: float = 0) -> str:
    """The time `age_s` ago as it is stored: in ISO 8601, with the offset from UTC."""
    return (datetime.now().astimezone() - timedelta(seconds=age_s)).isoformat(timespec="seconds")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def in_sentence(name: str) -> str:
    """A name as it stands within a sentence. An eponym, such as "Erb's point", keeps its capital."""
    return name if name.partition(" ")[0].endswith("'s") else name[:1].lower() + name[1:]


def folded(text: str) -> str:
    """Without case or accents, for a search."""
    if text.isascii():
        return text.lower()
    return "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))
