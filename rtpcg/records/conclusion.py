"""What a listener concludes from a recording or an exam.

It says what was heard, and not whether the program was right, so it still holds when a new analysis finds otherwise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from ..auscultation.summing import Sign, Verdict
from .merging import merged, merged_text

_HIGHEST_GRADE = 6


class Opinion(NamedTuple):
    sign: str  # the key of one of an organ's signs
    heard: bool
    grade: int | None = None


@dataclass(frozen=True)
class Conclusion:
    opinions: tuple[Opinion, ...] = ()
    words: str = ""

    @classmethod
    def read(cls, stored: Any) -> Self:
        """From JSON. Raises KeyError, TypeError or ValueError if it is damaged."""
        opinions = [Opinion(each["sign"], each["heard"], each["grade"]) for each in stored["opinions"]]
        for sign, heard, grade in opinions:
            graded = grade is None or (type(grade) is int and 1 <= grade <= _HIGHEST_GRADE)
            if not (isinstance(sign, str) and isinstance(heard, bool) and graded):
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

    def judged(self, sign: str, heard: bool | None, grade: int | None = None) -> Self:
        """With this opinion on `sign`; with none, if `heard` is None."""
        opinions = [opinion for opinion in self.opinions if opinion.sign != sign]
        opinions += [] if heard is None else [Opinion(sign, heard, grade if heard else None)]
        return replace(self, opinions=tuple(sorted(opinions, key=lambda opinion: opinion.sign)))

    def merged(self, seen: "Conclusion", stored: "Conclusion") -> Self:
        """What this has changed in `seen`, applied to `stored`, sign by sign."""
        signs = sorted({opinion.sign for opinion in (*self.opinions, *stored.opinions)})
        opinions = (merged(seen.on(sign), self.on(sign), stored.on(sign)) for sign in signs)
        words = merged_text(seen.words, self.words, stored.words, " / ")
        return replace(self, opinions=tuple(filter(None, opinions)), words=words)

    def lines(self, signs: Sequence[Sign]) -> list[str]:
        """The opinions in words."""
        lines = []
        for sign in signs:
            if opinion := self.on(sign.key):
                line = sign.present if opinion.heard else sign.absent
                line += f", grade {opinion.grade}/{sign.grades}" if opinion.grade and sign.grades else ""
                lines.append(line)
        return lines
