"""How an organ's results are summed up: as signs that a listener can judge too, and over the sites of an exam."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..text import counted

Verdict = Literal["present", "absent", "unknown"]
Sites = Sequence[tuple[str, Any]]  # each site's name and result; None where there is no recording


@dataclass(frozen=True)
class Sign:
    """Something that is heard, or is not. `key` is stored in users' files."""

    key: str
    name: str
    present: str
    absent: str
    grades: int = 0  # a listener may grade it from 1 to this
    markable: bool = True  # it has a place in the recording


@dataclass(frozen=True, kw_only=True)
class Summing:
    signs: tuple[Sign, ...]
    verdicts: Callable[[Any], dict[str, Verdict]]  # of one result, by the key of each sign
    heard: Callable[[Any], list[str]]  # what is present in one result, in a few words each
    exam_verdicts: Callable[[Sites], dict[str, Verdict]]
    describe_exam: Callable[[Sites], list[str]]  # the headline, then what qualifies it
    clear: str  # all that is said of a result in which every sign is absent


def over_sites(verdicts: Sequence[Verdict]) -> Verdict:
    """A sign at any site counts."""
    return "present" if "present" in verdicts else "absent" if "absent" in verdicts else "unknown"


def clear_at(statement: str, names: Sequence[str], of: int) -> str:
    """That nothing was heard at these sites, in words that cannot be read as something heard at the others."""
    if (others := of - len(names)) == 0:
        return statement
    return f"{statement}: {places(names, of)}. {counted(others, 'other site')} not assessed"


def places(names: Sequence[str], of: int) -> str:
    return "all sites" if len(names) == of else ", ".join(name.lower() for name in names)
