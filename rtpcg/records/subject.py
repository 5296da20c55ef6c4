"""Whose sound it is. Each exam and each recording carries its own copy, so that it stays whole when it is moved."""

import unicodedata
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Self

from ..errors import InputError

SEXES = ("female", "male", "other")
_OLDEST_YEARS = 130


@dataclass(frozen=True)
class Subject:
    """Every part may be empty. With none, it is false, and stands for nobody."""

    name: str = ""
    id: str = ""
    birth_year: int | None = None
    sex: str = ""

    @classmethod
    def typed(cls, name: str, id: str, birth_year: str, sex: str) -> Self:
        """From a form. Raises InputError for a year in which nobody alive was born."""
        year, now = birth_year.strip(), date.today().year
        if year and not (year.isdecimal() and len(year) == 4 and now - _OLDEST_YEARS <= int(year) <= now):
            raise InputError(f"The birth year must lie between {now - _OLDEST_YEARS} and {now}, or be left empty.")
        return cls(name.strip(), id.strip(), int(year) if year else None, sex)

    @classmethod
    def read(cls, stored: Any) -> Self:
        """From JSON. Raises KeyError, TypeError or ValueError if it is damaged."""
        subject = cls(stored["name"], stored["id"], stored.get("birth_year"), stored.get("sex", ""))
        if not (isinstance(subject.name, str) and isinstance(subject.id, str) and subject.sex in ("", *SEXES)):
            raise ValueError("the subject's name, ID or sex cannot be read")
        if subject.birth_year is not None and type(subject.birth_year) is not int:
            raise ValueError("the subject's birth year is not a number")
        return subject

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    def __bool__(self) -> bool:
        return bool(self.label or self.birth_year or self.sex)

    @property
    def key(self) -> str:
        """Equal for one person: the ID, or without one the name and birth year. Empty if it names nobody."""
        if self.id.strip():
            return f"id {_plain(self.id)}"
        return f"name {_plain(self.name)} {self.birth_year or ''}" if self.name.strip() else ""

    @property
    def label(self) -> str:
        return " · ".join(filter(None, (self.name.strip(), self.id.strip())))

    def traits(self, year: int | None = None) -> str:
        """Sex and birth year, with the age in the `year` of a visit. Without a birthday it may be a year less."""
        born = f"born {self.birth_year}" if self.birth_year else ""
        if self.birth_year and year and (age := year - self.birth_year) >= 0:
            born = f"age {f'about {age}' if age else 'under 1'} ({born})"
        return ", ".join(filter(None, (self.sex, born)))

    def described(self, year: int | None = None) -> str:
        return " · ".join(filter(None, (self.label, self.traits(year))))

    def is_same(self, other: "Subject") -> bool:
        """They stand for one person, or both for nobody."""
        return self.key == other.key if self.key else self == other

    def contradicts(self, other: "Subject") -> bool:
        """A part that both have differs."""
        pairs = (_plain(self.name), _plain(other.name)), (self.birth_year, other.birth_year), (self.sex, other.sex)
        return any(own and others and own != others for own, others in pairs)


NOBODY = Subject()


def mismatch(one: Subject, other: Subject) -> str:
    """What must be said when the two are compared; empty for one person, or if neither is named."""
    if one.key == other.key:
        differ = one.key and one.contradicts(other)
        return f"The details differ: {one.described()} and {other.described()}." if differ else ""
    if one.key and other.key:
        return f"Different subjects: {one.described()} and {other.described()}."
    return f"Only one of the two is known to be of {one.label or other.label}."


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
