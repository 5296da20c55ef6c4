"""What a report says, apart from how it is drawn. Every string is plain text, and may hold what users typed."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from .. import __version__
from ..auscultation.organ import Looks
from ..errors import InputError
from ..files.reading import AS_STATED, Reading
from ..organs import organ_named
from ..records.exam.store import EXAM_FILE, Exam
from ..records.origin import when
from ..records.results import Results, SiteResult, exam_results, recording_results
from ..records.review.stretch import best_start
from ..records.review.traces import Traces
from ..records.subject import NOBODY
from ..results import QUALITY_RANK
from ..text import clock

CREATOR = f"rtpcg {__version__}"
DISCLAIMER = f"{CREATOR} is not a medical device."
AUTOMATIC, LISTENER = "Automatic findings", "The listener's conclusion"  # the headings that keep the two apart
_LONGEST_LINE = 160  # characters; more would crowd out the sound, and goes to the notes


class Strip(NamedTuple):
    """A site or channel that is drawn."""

    site: SiteResult
    traces: Traces


@dataclass(frozen=True, kw_only=True)
class Report:
    """In the order in which it is read."""

    title: str
    when: str
    banner: str  # on every page, unless it is empty
    is_exam: bool
    about: list[str]  # whose it is first; then the examiner, site and file
    conclusion: str  # the listener's opinions
    listener: list[tuple[str, str]]  # their words and marks: where, and what
    headline: str  # the main automatic finding, which stands out only if the listener has concluded nothing
    findings: list[str]  # the others, and then the rate
    gap_warning: str
    table: list[SiteResult]  # empty for a recording of few channels
    remarks: list[str]  # small print, with the measurements behind the findings
    strips: list[Strip]
    alone: bool  # there is one channel, which has the page to itself
    notes: list[tuple[str, str]]
    problems: list[str]  # for whoever asked for the report: they name files
    looks: Looks
    results: Results  # that all this was made from; in an anonymous report, without names and dates

    def start_of(self, strip: Strip, span_s: float) -> int:
        """The second from which `span_s` of it are worth showing. Sites from one file show the same stretch."""
        sites = [each.site for each in self.strips if each.traces is strip.traces]
        marked = [mark for site in sites for mark in site.marked]
        return best_start([site.result for site in sites if site.result], strip.traces, span_s, marked)

    @property
    def concluded(self) -> bool:
        return bool(self.conclusion or self.listener)

    @property
    def typed(self) -> list[str]:
        """All that may have been typed by a user."""
        return [*self.about, *(f"{where}: {text}" if where else text for where, text in self.listener + self.notes)]


@contextmanager
def open_report(
    path: Path, organ: str | None = None, anonymous: bool = False, reading: Reading = AS_STATED
) -> Iterator[Report]:
    """Analyse a recording, or an exam's folder. The strips' traces can be read until the block is left."""
    organ = organ and organ_named(organ).name
    exam = Exam.load(path) if path.is_dir() or path.name == EXAM_FILE else None
    if exam and organ not in (None, exam.organ):
        raise InputError(f"{exam.folder} is a {exam.organ} exam, so it cannot be reported as a {organ}.")
    if exam and reading != AS_STATED:
        raise InputError(f"{exam.folder} is an exam, which knows how its recordings are read. Leave out those options.")
    results = exam_results(exam) if exam else recording_results(path, organ, reading)
    with ExitStack() as stack:
        drawn = _sites_to_draw(results)
        paths = {site.path for site in drawn if site.path}
        traces = {path: stack.enter_context(closing(Traces(path, reading, organ=results.organ))) for path in paths}
        for each in traces.values():
            each.fill()
        strips = [Strip(site, traces[site.path]) for site in drawn if site.path]
        if anonymous:
            yield _compose(_unnamed(results), ["Anonymous: names, dates and typed words are left out."], strips)
        else:
            yield _compose(results, _about(results), strips)


def _sites_to_draw(results: Results) -> list[SiteResult]:
    """All of an exam's; of a recording's channels, the best that one page has room for."""

    def merit(site: SiteResult) -> tuple[int, float]:
        return (QUALITY_RANK[site.result.quality], site.result.snr_db or 0) if site.result else (0, 0)

    recorded = [site for site in results.sites if site.result]
    best = sorted(recorded, key=merit, reverse=True)[: 4 if len(results.sites) <= 4 else 2]
    return [site for site in recorded if results.is_exam or site.name in [each.name for each in best]]


def _unnamed(results: Results) -> Results:
    sites = [replace(site, conclusion=replace(site.conclusion, words="")) for site in results.sites]
    conclusion = replace(results.conclusion, words="")
    return replace(
        results, subject=NOBODY, examiner="", time=None, start_time="", notes=[], conclusion=conclusion, sites=sites
    )


def _about(results: Results) -> list[str]:
    subject = results.subject.described(results.time.year if results.time else None)
    facts = {
        "Examiner": results.examiner.strip(),
        "Site": results.sites[0].name if len(results.sites) == 1 else "",
        "File": "" if results.is_exam else results.path.name,
    }
    others = "  ·  ".join(f"{name}: {value}" for name, value in facts.items() if value)
    return [" ".join(line.splitlines()) for line in (subject and f"Subject: {subject}", others) if line]


def _compose(results: Results, about: list[str], strips: list[Strip]) -> Report:
    sites = results.sites
    alone, left_out = len(sites) == 1, not results.is_exam and len(strips) < len(sites)
    remarks = [f"The {len(strips)} clearest channels are drawn."] * left_out
    if alone:
        site = sites[0]
        headline, *findings = *site.findings, "  ·  ".join(dict.fromkeys((site.rate, site.quality)))
        length = f"{site.duration:.1f} s" if site.duration < 600 else clock(site.duration)
        remarks += [f"Details: {'; '.join([f'{length} of sound', *site.details])}."]
    else:
        headline, *findings = results.verdict if results.is_exam else [""]
    if any(site.edited for site in sites):
        remarks.append("The listener edited the beats. Rates and findings follow the edited ones.")
    if results.problems:
        remarks.append("Some recordings or edits could not be read, and are left out.")
    return Report(
        title=f"{results.organ.capitalize()} sound {'exam' if results.is_exam else 'recording'}",
        when=when(results.time),
        banner=results.banner,
        is_exam=results.is_exam,
        about=[line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]}…" for line in about],
        conclusion=results.conclusion_line,
        headline=headline,
        findings=[*findings, *filter(None, [results.disputed])],
        gap_warning=results.gap_warning,
        table=sites if results.is_exam or left_out else [],
        remarks=remarks,
        listener=[("" if alone else where, line) for where, line in results.listener],
        strips=strips,
        alone=alone,
        notes=[("", line) for line in about if len(line) > _LONGEST_LINE] + results.notes,
        problems=results.problems,
        looks=organ_named(results.organ).looks,
        results=results,
    )
