"""The PDF of a recording, on one page, or of an exam, on at most two."""

import logging
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

from .. import __version__
from ..errors import InputError, StorageError
from ..files.storage import write_atomically
from ..organs import organ_named
from ..records.catalogue import local_time
from ..records.exam.store import EXAM_FILE, Exam
from ..records.results import Results, SiteResult, exam_results, recording_results
from ..records.review.traces import Traces
from ..results import QUALITY_RANK
from ..text import clock
from . import blocks as blocks
from .blocks import Block
from .plots import MM_PER_S, best_start
from .sheet import BOTTOM, FAINT, INK, LEFT, TOP, WIDTH, Sheet, line_height

ATTACHMENT = "notes.txt"
_BANNER_MM = 7.5
_END = BOTTOM - 8  # above the footer
_LONGEST_SUBJECT = 160  # characters; more would crowd out the sound, and goes to the notes
# To make room for notes, the plots shrink from their full height and then the type does.
_FITS = ((1.0, 9.0), (0.9, 9.0), (0.8, 9.0), (0.7, 9.0), (0.6, 8.5), (0.5, 8.0), (0.45, 7.0))
_CUT_SHORT = f"The notes go on. They are attached to this PDF in full, as {ATTACHMENT}."
_Pages = list[list[tuple[float, Block]]]


def write_report(
    path: str | os.PathLike[str], out: str | os.PathLike[str], *, organ: str | None = None, anonymous: bool = False
) -> list[str]:
    """Write the report of a recording, or of an exam's folder, and return the warnings, which are also logged.

    Args:
        organ: for a recording; by default the one that it was recorded as, or else "heart". An exam knows its own.
        anonymous: leave out the subject's name and id, the date, the file's name and the notes.
    """
    path, out = Path(path), Path(out)
    organ = organ and organ_named(organ).name
    _check_destination(out)
    exam = Exam.load(path) if path.is_dir() or path.name == EXAM_FILE else None
    if exam and organ not in (None, exam.organ):
        raise InputError(f"{exam.folder} is a {exam.organ} exam, so it cannot be reported as a {organ}.")
    results = exam_results(exam) if exam else recording_results(path, organ)
    subject = (f"Subject: {exam.subject}" if exam.subject else "") if exam else f"File: {path.name}"
    if anonymous:
        subject, results = (
            "Anonymous: names, dates and notes are left out.",
            replace(results, notes=[], start_time=None),
        )
    elif len(subject) > _LONGEST_SUBJECT:
        subject, results = f"{subject[:_LONGEST_SUBJECT]}…", replace(results, notes=[("", subject), *results.notes])
    contents, warnings = _compose(results, " ".join(subject.splitlines()), is_exam=exam is not None)
    write_atomically(out, contents)
    for warning in warnings:
        logging.getLogger(__name__).warning("%s", warning)
    return results.problems + warnings


def _check_destination(out: Path) -> None:
    if out.suffix.lower() != ".pdf":
        raise InputError(f"A report is a PDF file. Give {out} a name that ends in .pdf.")
    if not out.exists():
        return
    if out.is_file():
        with out.open("rb") as file:
            if file.read(5) in (b"%PDF-", b""):
                return
    raise StorageError(f"{out} exists and is not a PDF, so it is left as it is. Choose another name.")


def _compose(results: Results, subject: str, is_exam: bool) -> tuple[bytes, list[str]]:
    sheet = Sheet("\n".join([subject, *(text for _, text in results.notes)]))
    title = f"{results.organ.capitalize()} sound {'exam' if is_exam else 'recording'}"
    sheet.set_title(title)
    sheet.set_creator(f"rtpcg {__version__}")
    warnings = []
    with ExitStack() as stack:
        drawn = _sites_to_draw(results.sites, is_exam)
        paths = {site.path for site in drawn if site.path}
        traces = {path: stack.enter_context(closing(Traces(path, organ=results.organ))) for path in paths}
        for each in traces.values():
            each.fill()
        summary, figures = _summary(sheet, results, title, subject, drawn), _figures(sheet, results, drawn, traces)
        top = TOP + _BANNER_MM * results.simulated
        pages, whole = _plan(sheet, results, lambda scale: summary + figures(scale), top, 2 if is_exam else 1)
        for number, page in enumerate(pages, 1):
            sheet.add_page()
            _frame_page(sheet, results, f"Page {number} of {len(pages)}")
            if number > 1:  # a loose sheet must still say whose it is
                sheet.put(sheet.wrap(subject or title, WIDTH - 35, 9)[0], LEFT, top, 9)
                sheet.put(_when(results), LEFT + WIDTH, top, 9, align="R")
            for y, block in page:
                block.draw(y)
    if not whole:
        warnings.append(f"The notes do not all fit. They are attached to the PDF in full, as {ATTACHMENT}.")
    if sheet.without_font:
        codes = [f"U+{ord(char):04X}" for char in sorted(sheet.without_font)]
        warnings.append(
            f"No installed font has {', '.join(codes[:5])}{' and more' * (len(codes) > 5)}, so the report shows the "
            "code instead. Install a font such as Noto, and write the report again."
        )
    if warnings:
        typed = [subject, *(f"{where}: {text}" if where else text for where, text in results.notes)]
        sheet.embed_file(bytes="\n\n".join(typed).encode(errors="backslashreplace"), basename=ATTACHMENT)
    return bytes(sheet.output()), warnings


def _sites_to_draw(sites: list[SiteResult], is_exam: bool) -> list[SiteResult]:
    """All of an exam's; of a recording's channels, the best that one page has room for."""

    def merit(site: SiteResult) -> tuple[int, float]:
        return (QUALITY_RANK[site.result.quality], site.result.snr_db or 0) if site.result else (0, 0)

    recorded = [site for site in sites if site.result]
    best = sorted(recorded, key=merit, reverse=True)[: 4 if len(sites) <= 4 else 2]
    return [site for site in recorded if is_exam or site.name in [each.name for each in best]]


def _when(results: Results) -> str:
    time = local_time(results.start_time)
    return f"{time:%Y-%m-%d %H:%M}" if time else ""


def _summary(sheet: Sheet, results: Results, title: str, subject: str, drawn: list[SiteResult]) -> list[Block]:
    parts = [blocks.title_block(sheet, title, _when(results))]
    parts += [*blocks.text_blocks(sheet, subject, 10), Block(2)]
    if len(results.sites) == 1:
        site = results.sites[0]
        parts += blocks.text_blocks(sheet, f"{site.rate}  ·  {site.quality}", 13, bold=True)
        parts += blocks.text_blocks(sheet, "\n".join(site.findings), 9.5)
        length = f"{site.duration:.1f} s" if site.duration < 600 else clock(site.duration)
        snr = f"; signal to noise {site.result.snr_db:.0f} dB" if site.result and site.result.snr_db else ""
        remarks = [f"Length {length}{snr}."]
    else:
        for line in results.verdict:
            minor = line.startswith("Not assessed")
            parts += blocks.text_blocks(sheet, line, 9 if minor else 12, bold=not minor)
        left_out = not results.verdict and len(drawn) < len(results.sites)
        if results.verdict or left_out:
            parts += [Block(1), *blocks.table_blocks(sheet, results.sites)]
        remarks = [f"The {len(drawn)} clearest channels are drawn."] * left_out
    if any(site.edited for site in results.sites):
        remarks.append("Marks were edited: rates follow the edits, while findings are as detected.")
    if results.problems:
        remarks.append("Some recordings or edits could not be read, and are left out.")
    return parts + blocks.text_blocks(sheet, " ".join(remarks), 8, colour=FAINT)


def _figures(
    sheet: Sheet, results: Results, drawn: list[SiteResult], traces: dict[Path, Traces]
) -> Callable[[float], list[Block]]:
    """The plots, at any share of their full height. Sites from one file show the same stretch of it."""
    alone = len(results.sites) == 1
    span_s = blocks.strip_seconds(results.organ, alone)
    starts = {
        path: best_start([s.result for s in drawn if s.path == path and s.result], each, span_s)
        for path, each in traces.items()
    }
    placed = [(site, traces[site.path], starts[site.path]) for site in drawn if site.path]

    def at_scale(scale: float) -> list[Block]:
        if alone:
            return blocks.recording_blocks(sheet, *placed[0], 80 * scale)
        return [blocks.site_block(sheet, *each, 54 * scale) for each in placed]

    return at_scale


def _plan(
    sheet: Sheet, results: Results, body: Callable[[float], list[Block]], top: float, most_pages: int
) -> tuple[_Pages, bool]:
    """The roomiest layout that holds everything, and True; or else the tightest, with as many notes as fit."""

    def everything(scale: float, size: float) -> Iterable[Block]:
        heading = [blocks.heading_block(sheet, "Notes")] if results.notes else []
        return chain(body(scale), heading, blocks.note_blocks(sheet, results.notes, size))

    for scale, size in _FITS:
        pages, whole = _flow(everything(scale, size), top, most_pages)
        if whole:
            return pages, True
    (notice,) = blocks.text_blocks(sheet, _CUT_SHORT, 7, bold=True)
    y, last = pages[-1][-1]
    pages[-1].append((y + last.height, notice))  # in the space above the footer
    return pages, False


def _flow(parts: Iterable[Block], top: float, most_pages: int) -> tuple[_Pages, bool]:
    pages: _Pages = [[]]
    y = top
    for block in parts:
        if y + block.height + line_height(9) * block.with_next > _END:
            if len(pages) == most_pages:
                return pages, False
            pages.append([])
            y = top + line_height(9)
        pages[-1].append((y, block))
        y += block.height
    return pages, True


def _frame_page(sheet: Sheet, results: Results, page: str) -> None:
    if results.simulated:
        sheet.set_fill_color("#f0e442")
        sheet.rect(LEFT, TOP, WIDTH, _BANNER_MM - 1.5, "F")
        sheet.put("SIMULATED: this is not a real patient", LEFT + WIDTH / 2, TOP + 0.5, 10, align="C", bold=True)
    speed = MM_PER_S[results.organ]
    y = BOTTOM - 3.5
    sheet.rule(y, INK)
    sheet.put(f"rtpcg {__version__} is not a medical device.", LEFT, y + 0.5, 7.5, bold=True)
    sheet.put(page, LEFT + WIDTH, y + 0.5, 7.5, align="R")
    legend = f"Automatic findings, not a diagnosis. {speed:g} mm/s, grid {5 / speed:g} s; strips are scaled to fit."
    sheet.put(legend, LEFT + 57, y + 0.9, 6.5, colour=FAINT)
