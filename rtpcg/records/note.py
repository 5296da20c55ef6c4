"""The note of a visit or a recording, in the order in which it is read. The screen and every format show this one.

Every string is plain text, and may hold what users typed.
"""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from .. import __version__
from ..organs import organ_named
from ..text import folded, in_sentence
from .conclusion import Conclusion
from .exam.store import Addendum
from .origin import local_time, when
from .results import Results, SiteResult, signs_of
from .sites import organ_title, organs_title
from .subject import NOBODY, Subject

DISCLAIMER = f"rtpcg {__version__} is not a medical device."
NO_DIAGNOSIS = "Automatic findings are no diagnosis."
FINDINGS, CONCLUSION, NOTES = "Examiner's findings", "Conclusion", "Notes"
RECORDINGS, ADDENDA, AUTOMATIC = "On single recordings", "Addenda", "Automatic findings"
_LONGEST_ID = 40  # characters, in a file's name


class Line(NamedTuple):
    where: str  # such as an organ or a site; it may be empty
    text: str
    style: Literal["plain", "headline", "typed", "warning"] = "plain"


class Section(NamedTuple):
    heading: str
    lines: list[Line]


@dataclass(frozen=True, kw_only=True)
class ClinicalNote:
    clinic: str
    title: str
    when: str
    banner: str  # why the sound is not a patient's own; empty if it is
    about: list[str]  # whose it is first; then the examiner, site and file
    status: str  # who finalised it and when, or that nobody has; empty for a recording
    sections: list[Section]  # none is empty

    def section(self, heading: str) -> list[Line]:
        return next((lines for own, lines in self.sections if own == heading), [])

    def text(self) -> str:
        head = self.banner, self.clinic, " · ".join(filter(None, (self.title, self.when))), *self.about, self.status
        parts = ["\n".join(filter(None, head))]
        for heading, lines in self.sections:
            indent = "  " * any(line.where for line in lines)
            rows = (f"{where}:\n" * bool(where) + textwrap.indent(text, indent) for where, text, _ in lines)
            parts.append("\n".join([heading.upper(), *rows]))
        return "\n\n".join([*parts, f"{DISCLAIMER} {NO_DIAGNOSIS}\n"])


def note_of(results: Results, anonymous: bool = False) -> ClinicalNote:
    """`anonymous` says so in place of the patient. The results must then be `without_names`."""
    conclusion = results.sites[0].conclusion if results.alone else results.conclusion
    notes = [Line(where, text, "typed") for where, text in (("", results.notes), *results.timed_notes)]
    sections = [
        Section(FINDINGS, [*_findings(results, conclusion), Line("", results.sites[0].marks * results.alone)]),
        Section(CONCLUSION, [Line("", conclusion.words, "typed")]),
        Section(RECORDINGS, [] if results.alone else [*_single_recordings(results), *_contradictions(results)]),
        Section(NOTES, notes),
        Section(ADDENDA, [*map(_addendum, results.addenda)]),
    ]
    sections = [Section(name, kept) for name, lines in sections if (kept := [x for x in lines if x.text.strip()])]
    concluded = any(heading != NOTES for heading, _ in sections)
    return ClinicalNote(
        clinic=results.clinic.strip(),
        title=f"{organs_title(results.organs)} {'auscultation' if results.is_exam else 'sound recording'}",
        when=when(results.time),
        banner=results.banner,
        about=["Anonymous: names, dates and typed words are left out."] if anonymous else _about(results),
        status=_status(results),
        sections=[*sections, Section(AUTOMATIC, list(_automatic(results, leads=not concluded)))],
    )


def without_names(results: Results) -> Results:
    """Without names, dates or typed words, which may identify the patient. The number of addenda is kept."""
    return replace(
        results,
        subject=NOBODY,
        examiner="",
        clinic="",
        time=None,
        start_time="",
        notes="",
        timed_notes=[],
        conclusion=replace(results.conclusion, words=""),
        sites=[replace(site, conclusion=replace(site.conclusion, words="")) for site in results.sites],
        signature=results.signature and results.signature._replace(examiner="", time=""),
        addenda=(Addendum("", "", "An addendum is left out."),) * len(results.addenda),
    )


def suggested_stem(subject: Subject, day: str, kind: str) -> str:
    """For an exported file: the patient's ID and the day. An ID that spells part of the name is left out."""
    words = re.findall(r"[^\W\d]+", folded(subject.name))
    named = any(word in folded(subject.id) for word in words if len(word) > 1 or not word.isascii())  # not initials
    safe = "" if named else re.sub(r"[^\w-]+", "-", subject.id)[:_LONGEST_ID].strip("-")
    return "_".join(filter(None, (safe, day[:10], kind)))


def _about(results: Results) -> list[str]:
    subject = results.subject.described(results.time)
    facts = {
        "Examiner": results.examiner.strip(),
        "Site": results.sites[0].name if len(results.sites) == 1 else "",
        "File": "" if results.is_exam else results.path.name,
    }
    others = " · ".join(f"{name}: {value}" for name, value in facts.items() if value)
    return [" ".join(line.splitlines()) for line in (subject and f"Patient: {subject}", others) if line]


def _status(results: Results) -> str:
    if (signature := results.signature) is None:
        return "Draft: not finalised" * results.is_exam
    signed = f" by {signature.examiner}, {when(local_time(signature.time))}" if signature.examiner else ""
    count = len(results.addenda)
    return f"Finalised{signed}" + f", with {'1 addendum' if count == 1 else f'{count} addenda'}" * bool(count)


def _findings(results: Results, conclusion: Conclusion) -> Iterator[Line]:
    """For each organ: what is present, what is absent, and what was not assessed."""
    for organ in results.organs if conclusion.opinions or results.signature else ():
        signs = organ_named(organ).summary.signs
        marked = [(opinion, opinion.line(sign)) for sign in signs if (opinion := conclusion.on(sign.key))]
        unassessed = ", ".join(sign.name.lower() for sign in signs if not conclusion.on(sign.key))
        lines = [Line("", text, "headline") for opinion, text in marked if opinion.heard]
        lines += [Line("", text) for opinion, text in marked if not opinion.heard]
        lines += [Line("", f"Not assessed: {unassessed}")] * bool(unassessed)
        yield from _with_organ_heading(organ, lines, results)


def _with_organ_heading(organ: str, lines: list[Line], results: Results) -> list[Line]:
    where = organ_title(organ) if len(results.organs) > 1 else ""
    return [line._replace(where=where * (row == 0)) for row, line in enumerate(lines)]


def _single_recordings(results: Results) -> Iterator[Line]:
    for site in results.sites:
        yield Line(site.name, "; ".join(filter(None, (*site.conclusion.lines(signs_of([site.organ])), site.marks))))
        yield Line(site.name, site.conclusion.words, "typed")


def _heard_in(site: SiteResult, sign: str) -> bool | None:
    """Whether the clinician heard the sign in this one recording. None if it was not assessed there."""
    opinion = site.conclusion.on(sign)
    return opinion.heard if opinion else any(mark.kind == sign for mark in site.marked) or None


def _contradictions(results: Results) -> Iterator[Line]:
    """Warns where the visit's conclusion and a recording's differ.

    A sign that is present for the visit may be absent at some sites, but not at all of them, nor at its loudest.
    """
    for organ in results.organs:
        sites = [site for site in results.sites if site.organ == organ and site.result]
        for sign in signs_of([organ]):
            if (opinion := results.conclusion.on(sign.key)) is None:
                continue
            against = [site for site in sites if _heard_in(site, sign.key) == (not opinion.heard)]
            if opinion.heard and len(against) < len(sites):
                against = [s for s in against if s.site and (s.site.key, s.site.manoeuvre) == (opinion.site, "")]
            if against:
                whole, single = ("present", "absent") if opinion.heard else ("absent", "present")
                names = ", ".join(in_sentence(site.name) for site in against)
                text = f"{sign.name} is marked {whole} for the visit, but {single} at: {names}"
                yield Line("Contradiction", text, "warning")


def _addendum(addendum: Addendum) -> Line:
    text = addendum.text + f"\n— {addendum.author}" * bool(addendum.author)
    return Line(when(local_time(addendum.time)), text, "typed")


def _automatic(results: Results, leads: bool) -> Iterator[Line]:
    """The automatic findings. Their first line is a headline only if it `leads`: the clinician has said nothing."""
    for organ, (first, *rest) in ((organ, lines) for organ, lines in results.automatic.items() if lines):
        lines = [Line("", first, "headline" if leads else "plain"), *(Line("", line) for line in rest)]
        yield from _with_organ_heading(organ, lines, results)
    if results.gap_warning:
        yield Line("Gaps" * (len(results.organs) > 1), results.gap_warning, "warning")
