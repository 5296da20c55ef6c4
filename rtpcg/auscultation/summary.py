"""Summaries of an organ's results: as clinical signs, for one recording and over the sites of an exam."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..text import counted, in_sentence

Verdict = Literal["present", "absent", "unknown"]
Sites = Sequence[tuple[str, Any]]  # each site's name and result; None where there is no recording


@dataclass(frozen=True)
class Sign:
    """A clinical sign, with its wording when present and when absent. `key` is stored in users' files."""

    key: str
    name: str
    present: str
    absent: str
    markable: bool = True  # it has a place in the recording


@dataclass(frozen=True, kw_only=True)
class Summary:
    signs: tuple[Sign, ...]
    verdicts: Callable[[Any], dict[str, Verdict]]  # of one result, by the key of each sign
    heard: Callable[[Any], list[str]]  # what is present in one result, in a few words each
    exam_verdicts: Callable[[Sites], dict[str, Verdict]]
    describe_exam: Callable[[Sites], list[str]]  # the headline, then what qualifies it
    clear: str  # all that is said of a result in which every sign is absent


def over_sites(verdicts: Sequence[Verdict]) -> Verdict:
    """Present at any site is present; failing that, absent at any site is absent."""
    return "present" if "present" in verdicts else "absent" if "absent" in verdicts else "unknown"


def clear_at(statement: str, names: Sequence[str], of: int) -> str:
    """A negative `statement` for the sites in `names`, out `of` so many. The others are called not assessed."""
    if (others := of - len(names)) == 0:
        return statement
    return f"{statement}: {places(names, of)}. {counted(others, 'other site')} not assessed"


def absent_signs(signs: Sequence[Sign], verdicts: dict[str, dict[str, Verdict]]) -> list[str]:
    """A line for each sign that no site has, from the `verdicts` of each recorded site by its name."""
    absent = [sign for sign in signs if over_sites([own[sign.key] for own in verdicts.values()]) == "absent"]
    where = ([name for name, own in verdicts.items() if own[sign.key] == "absent"] for sign in absent)
    return [
        f"{sign.absent}." if len(names) == len(verdicts) else f"{sign.absent}: {places(names, len(verdicts))}."
        for sign, names in zip(absent, where, strict=True)
    ]


def places(names: Sequence[str], of: int) -> str:
    return "all sites" if len(names) == of else ", ".join(map(in_sentence, names))
