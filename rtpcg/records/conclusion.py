"""What a clinician concludes from a visit or a recording.

It says what was heard, and not whether the program was right, so it still holds when a new analysis finds otherwise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from ..auscultation.summary import Sign, Verdict
from ..text import in_sentence
from .merging import merged, merged_text
from .sites import SITES, site_with, sites_of

_HIGHEST_GRADE = 6
_HEART_SITES = tuple(site.key for site in sites_of("heart"))
_LUNG_SITES = ("throughout", "both bases", "right lung", "left lung", *(site.key for site in sites_of("lung")))
_BREATH = ("inspiratory", "expiratory", "inspiratory and expiratory")
# The choices for each field of an Opinion, by sign. They are stored as they stand here.
DESCRIPTORS: dict[str, dict[str, tuple[str | int, ...]]] = {
    "murmur": {
        "timing": (
            *("systolic", "early systolic", "mid-systolic", "late systolic", "holosystolic"),
            *("diastolic", "early diastolic", "mid-diastolic", "late diastolic"),
            *("systolic and diastolic", "continuous"),
        ),
        "grade": tuple(range(1, _HIGHEST_GRADE + 1)),
        "site": _HEART_SITES,
        "radiation": ("none", "carotids", "axilla", "back", "left sternal border", "apex"),
    },
    "extra_sound": {
        "kind": ("S3", "S4", "S3 and S4", "ejection click", "mid-systolic click", "opening snap", "split S2", "rub"),
        "site": _HEART_SITES,
    },
    "irregular": {"kind": ("premature beats", "pauses", "regularly irregular", "irregularly irregular")},
    "wheeze": {"timing": _BREATH, "site": _LUNG_SITES},
    "rhonchi": {"timing": _BREATH, "site": _LUNG_SITES},
    "crackles": {"kind": ("fine", "coarse"), "timing": _BREATH, "site": _LUNG_SITES},
}


def descriptor_text(field: str, value: str | int) -> str:
    if field == "site" and (site := site_with(str(value))):
        return in_sentence(site.name)
    return f"{value}/{_HIGHEST_GRADE}" if field == "grade" else str(value)


class Opinion(NamedTuple):
    """The clinician's verdict on one sign: present or absent. A sign that was not assessed has none."""

    sign: str  # the key of one of an organ's signs
    heard: bool
    grade: int | None = None
    timing: str | None = None
    site: str | None = None  # where it is loudest
    radiation: str | None = None
    kind: str | None = None

    def line(self, sign: Sign) -> str:
        if not self.heard:
            return sign.absent
        site = self.site and descriptor_text("site", self.site)
        if self.site in _HEART_SITES:
            valve = site_with(self.site) in SITES["heart"]
            site = f"loudest at {'the ' * (self.site != 'erb')}{site}{' area' * valve}"
        parts = (
            self.kind,
            self.timing,
            self.grade and f"grade {descriptor_text('grade', self.grade)}",
            site,
            self.radiation and ("no radiation" if self.radiation == "none" else f"radiating to the {self.radiation}"),
        )
        return ": ".join(filter(None, (sign.present, ", ".join(str(part) for part in parts if part))))


@dataclass(frozen=True)
class Conclusion:
    opinions: tuple[Opinion, ...] = ()
    words: str = ""

    @classmethod
    def read(cls, stored: Any) -> Self:
        """From JSON. Raises KeyError, TypeError or ValueError if it is damaged."""
        opinions = [Opinion(each["sign"], each["heard"], *map(each.get, _DESCRIBED)) for each in stored["opinions"]]
        for sign, heard, grade, *words in opinions:
            graded = grade is None or (type(grade) is int and 1 <= grade <= _HIGHEST_GRADE)
            worded = all(isinstance(each, str | None) for each in words)
            if not (isinstance(sign, str) and isinstance(heard, bool) and graded and worded):
                raise ValueError("an opinion cannot be read")
        if not isinstance(stored["words"], str):
            raise TypeError("the conclusion is not text")
        return cls(tuple(opinions), stored["words"])

    def stored(self) -> dict[str, Any]:
        return {"opinions": [opinion._asdict() for opinion in self.opinions], "words": self.words}

    def __bool__(self) -> bool:
        return bool(self.opinions or self.words)

    def on(self, sign: str) -> Opinion | None:
        return next((opinion for opinion in self.opinions if opinion.sign == sign), None)

    def contradicts(self, sign: str, automatic: Verdict) -> bool:
        return (opinion := self.on(sign)) is not None and automatic == ("absent" if opinion.heard else "present")

    def marked(self, sign: str, heard: bool | None, **described: Any) -> Self:
        """A copy in which `sign` is present and so `described`, or absent; or not assessed, if `heard` is None."""
        opinions = [opinion for opinion in self.opinions if opinion.sign != sign]
        opinions += [] if heard is None else [Opinion(sign, heard, **described if heard else {})]
        return replace(self, opinions=tuple(sorted(opinions, key=lambda opinion: opinion.sign)))

    def merged(self, seen: "Conclusion", stored: "Conclusion") -> Self:
        """A three-way merge, sign by sign: the changes from `seen` to this one, applied to `stored`."""
        signs = sorted({opinion.sign for opinion in (*self.opinions, *stored.opinions)})
        opinions = (merged(seen.on(sign), self.on(sign), stored.on(sign)) for sign in signs)
        words = merged_text(seen.words, self.words, stored.words)
        return replace(self, opinions=tuple(filter(None, opinions)), words=words)

    def lines(self, signs: Sequence[Sign]) -> list[str]:
        """The opinions in words."""
        return [opinion.line(sign) for sign in signs if (opinion := self.on(sign.key))]


_DESCRIBED = Opinion._fields[2:]
