"""Whose sound it is. Each exam and each recording carries its own copy, so that it stays whole when it is moved."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Self

from ..errors import InputError
from ..text import counted

SEXES = ("female", "male", "other")
_OLDEST_YEARS = 130
_IN_YEARS_FROM_MONTHS = 24
_BORN = re.compile(r"(\d{4})(?:[-/. ](\d\d?)[-/. ](\d\d?))?")  # with the day first, 03/04 could be read two ways


@dataclass(frozen=True)
class Subject:
    """A patient. Every part may be empty. With none, it is false, and stands for nobody."""

    name: str = ""
    id: str = ""
    birth_year: int | None = None
    sex: str = ""
    birth_date: str = ""  # ISO 8601, within the birth year

    @classmethod
    def typed(cls, name: str, id: str, born: str, sex: str) -> Self:
        """From a form. `born` is a year, or a date with its year first. Raises InputError for anything else."""
        if not (born := unicodedata.normalize("NFKC", born).strip()):
            return cls(name.strip(), id.strip(), None, sex)
        today = date.today()
        with suppress(ValueError):
            if parts := _BORN.fullmatch(born):
                day = date(*(int(part or 1) for part in parts.groups()))
                if day <= today and today.year - day.year <= _OLDEST_YEARS:
                    return cls(name.strip(), id.strip(), day.year, sex, day.isoformat() if parts[2] else "")
        raise InputError(
            f"Give the date of birth as year-month-day, such as 1980-03-24, or the year alone, "
            f"from {today.year - _OLDEST_YEARS} until today."
        )

    @classmethod
    def read(cls, stored: Any) -> Self:
        """From JSON. Raises KeyError, TypeError or ValueError if it is damaged."""
        subject = cls(
            stored["name"], stored["id"], stored.get("birth_year"), stored.get("sex", ""), stored.get("birth_date", "")
        )
        if not (isinstance(subject.name, str) and isinstance(subject.id, str) and subject.sex in ("", *SEXES)):
            raise ValueError("the patient's name, ID or sex cannot be read")
        if subject.birth_year is not None and type(subject.birth_year) is not int:
            raise ValueError("the patient's birth year is not a number")
        if subject.birth_date != "" and date.fromisoformat(subject.birth_date).year != subject.birth_year:
            raise ValueError("the patient's date of birth does not lie in the birth year")
        return subject

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    def __bool__(self) -> bool:
        return bool(self.label or self.birth_year or self.sex)

    @property
    def key(self) -> str:
        """Equal for one person: the ID, or without one the name and birth year. Empty if it names nobody."""
        if self.id.strip():
            return f"id {_normalised(self.id)}"
        return f"name {_normalised(self.name)} {self.birth_year or ''}" if self.name.strip() else ""

    @property
    def label(self) -> str:
        return " · ".join(filter(None, (self.name.strip(), self.id.strip())))

    @property
    def born(self) -> str:
        return self.birth_date or str(self.birth_year or "")

    def traits(self, day: date | None = None) -> str:
        """Sex and birth, with the age on the `day` of a visit."""
        age = self._age(day) if day else ""
        born = f"age {age} (born {self.born})" if age else self.born and f"born {self.born}"
        return ", ".join(filter(None, (self.sex, born)))

    def described(self, day: date | None = None) -> str:
        return " · ".join(filter(None, (self.label, self.traits(day))))

    def _age(self, day: date) -> str:
        """The age in words, in months if under two years. From a year of birth alone, it may be one too high."""
        if not self.birth_year or (years := day.year - self.birth_year) < 0:
            return ""
        if not self.birth_date:
            return f"about {years}" if years else "under 1"
        birth = date.fromisoformat(self.birth_date)
        months = 12 * years + day.month - birth.month - (day.day < birth.day)
        if months < 1:
            return counted(day.toordinal() - birth.toordinal(), "day") * (months == 0)
        return str(months // 12) if months >= _IN_YEARS_FROM_MONTHS else counted(months, "month")

    def is_same(self, other: "Subject") -> bool:
        """Whether the two stand for one person, or both for nobody."""
        return self.key == other.key if self.key else self == other

    def contradicts(self, other: "Subject") -> bool:
        """A part that both have differs."""
        pairs = [(getattr(self, part), getattr(other, part)) for part in ("birth_year", "birth_date", "sex")]
        pairs.append((_normalised(self.name), _normalised(other.name)))
        return any(own and others and own != others for own, others in pairs)


NOBODY = Subject()


def mismatch_warning(one: Subject, other: Subject) -> str:
    """The warning for a comparison of two subjects' sound; empty for one person, or if neither is named."""
    if one.key == other.key:
        differ = one.key and one.contradicts(other)
        return f"The details differ: {one.described()} and {other.described()}." if differ else ""
    if one.key and other.key:
        return f"Different patients: {one.described()} and {other.described()}."
    return f"Only one of the two is known to be of {one.label or other.label}."


def _normalised(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
