"""Three-way merges, so that a change never overwrites one that its author has not seen.

Each takes what the author had `seen`, their `own` version of it, and what is `stored` by now.
"""

from typing import TypeVar

_T = TypeVar("_T")


def conflicts(seen: object, own: object, stored: object) -> bool:
    """Whether the author and somebody else have both changed it, and differently."""
    return seen != own != stored != seen


def merged(seen: _T, own: _T, stored: _T) -> _T:
    """In a conflict, what is stored stands."""
    return own if stored == seen else stored


def merged_text(seen: str, own: str, stored: str) -> str:
    """In a conflict, the words of both are kept."""
    if not conflicts(seen, own, stored):
        return merged(seen, own, stored)
    added = own.removeprefix(seen) if stored.startswith(seen) else own
    return "\n".join(filter(None, (stored, added.strip())))
