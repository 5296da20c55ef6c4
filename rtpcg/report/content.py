"""What a report says, apart from how it is drawn. Every string is plain text, and may hold what users typed."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .. import __version__
from ..errors import InputError
from ..files.reading import NO_OVERRIDES, Reading
from ..organs import organ_named
from ..records.exam.store import EXAM_FILE, Exam
from ..records.note import ClinicalNote, note_of, without_names
from ..records.results import Results, SiteResult, exam_results, recording_results
from ..records.review.stretch import best_start
from ..records.review.traces import Traces
from ..results import QUALITY_RANK
from ..text import clock

CREATOR = f"rtpcg {__version__}"
CLOCK_FROM_S = 600  # a longer time is written in minutes and seconds
_CHANNELS_DRAWN, _CHANNELS_DRAWN_OF_MANY = 4, 2  # the findings of more than four leave less room


class Strip(NamedTuple):
    """A site or channel that is drawn."""

    site: SiteResult
    traces: Traces


@dataclass(frozen=True, kw_only=True)
class Report:
    """The note, and the sound that follows it."""

    note: ClinicalNote
    results: Results  # that all this was made from; in an anonymous report, without names and dates
    strips: list[Strip]
    remarks: str  # small print

    def start_of(self, strip: Strip, span_s: float) -> int:
        """The second from which `span_s` of it are worth showing. Sites from one file show the same stretch."""
        sites = [each.site for each in self.strips if each.traces is strip.traces]
        marked = [mark for site in sites for mark in site.marked]
        return best_start([site.result for site in sites if site.result], strip.traces, span_s, marked)


@contextmanager
def open_report(
    path: Path, organ: str | None = None, anonymous: bool = False, reading: Reading = NO_OVERRIDES, clinic: str = ""
) -> Iterator[Report]:
    """Analyse a recording, or an exam's folder. The strips' traces can be read until the block is left."""
    organ = organ and organ_named(organ).name
    exam = Exam.load(path) if path.is_dir() or path.name == EXAM_FILE else None
    if exam and organ not in (None, *exam.organs):
        raise InputError(f"{exam.folder} is a {exam.organs[0]} exam, so it cannot be reported as a {organ}.")
    if exam and reading != NO_OVERRIDES:
        raise InputError(f"{exam.folder} is an exam, which knows how its recordings are read. Leave out those options.")
    results = (exam_results(exam) if exam else recording_results(path, organ, reading)).with_heading(clinic)
    results = without_names(results) if anonymous else results
    with ExitStack() as stack:
        drawn = _sites_to_draw(results)
        organs = {site.path: site.organ for site in drawn if site.path}
        traces = {path: stack.enter_context(closing(Traces(path, reading, organ=organs[path]))) for path in organs}
        for each in traces.values():
            each.fill()
        strips = [Strip(results.as_drawn(site), traces[site.path]) for site in drawn if site.path]
        remarks = _remarks(results, len(strips))
        yield Report(note=note_of(results, anonymous), results=results, strips=strips, remarks=remarks)


def details_of(site: SiteResult) -> str:
    """The measurements behind its findings."""
    length = f"{site.duration:.1f} s" if site.duration < CLOCK_FROM_S else clock(site.duration)
    details = site.details if organ_named(site.organ).display.prints_details else []
    return f"Measured: {'; '.join([f'{length} of sound', *details])}."


def _sites_to_draw(results: Results) -> list[SiteResult]:
    """All the recorded sites of an exam; or as many of a recording's best channels as fit on one page."""

    def rank(site: SiteResult) -> tuple[int, float]:
        return (QUALITY_RANK[site.result.quality], site.result.snr_db or 0) if site.result else (0, 0)

    recorded = [site for site in results.sites if site.result]
    room = _CHANNELS_DRAWN if len(results.sites) <= _CHANNELS_DRAWN else _CHANNELS_DRAWN_OF_MANY
    best = sorted(recorded, key=rank, reverse=True)[:room]
    return [site for site in recorded if results.is_exam or site.name in [each.name for each in best]]


def _remarks(results: Results, drawn: int) -> str:
    remarks = [f"The {drawn} clearest channels are drawn."] * (not results.is_exam and drawn < len(results.sites))
    if any(site.edited for site in results.sites):
        remarks.append("The examiner edited the beats. Rates and findings follow the edited ones.")
    if results.problems:
        remarks.append("Some recordings or edits could not be read, and are left out.")
    return " ".join(remarks)
