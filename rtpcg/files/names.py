"""Tells from the name of a column, a variable or a signal what it holds."""

import re
from collections.abc import Sequence

_SOUND = re.compile(r"pcg|phono|sound|audio|steth|\bmic|\bwave?\b|\bhs\b")
# The likeliest first.
_LEADS = (r"^(ml|lead ?)?ii\b", r"e[ck]g", r"^(ml|lead ?)?(iii|av[rlf]|v\d|mcl\d?)\b", r"^(ml|lead ?)i\b")
_LEADS_AMONG_LEADS = r"^(i|v)\b"  # elsewhere these are an index and a value, or a current and a voltage


def _words(name: str) -> str:
    return name.strip("'\" ").casefold().replace("_", " ")


def is_sound(name: str) -> bool:
    return bool(_SOUND.search(_words(name)))


def leads_among(names: Sequence[str]) -> list[int]:
    """Which of `names` are leads of an ECG, the best for finding beats first."""
    found: dict[int, None] = {}
    for pattern in (*_LEADS, _LEADS_AMONG_LEADS):
        if found or pattern is not _LEADS_AMONG_LEADS:
            found |= {n: None for n, name in enumerate(names) if re.search(pattern, _words(name))}
    return [n for n in found if not is_sound(names[n])]
