"""The PDF of a recording, on one page, or of an exam, on at most two."""

import re
from collections.abc import Callable, Iterable
from itertools import chain, islice

from . import blocks as blocks
from .blocks import Block
from .content import AUTOMATIC, CREATOR, DISCLAIMER, LISTENER, Report
from .sheet import BOTTOM, FAINT, INK, LEFT, TOP, WIDTH, Sheet, line_height

ATTACHMENT = "notes.txt"
_BANNER_MM = 7.5
_END = BOTTOM - 8  # above the footer
_CONCLUSION_LINES = 14  # more would crowd out the sound, and go on under the notes
# To make room for notes, the plots shrink from their full height and then the type does.
_FITS = ((1.0, 9.0), (0.9, 9.0), (0.8, 9.0), (0.7, 9.0), (0.6, 8.5), (0.5, 8.0), (0.45, 7.0), (0.3, 7.0))
_CUT_SHORT = f"The notes go on. They are attached to this PDF in full, as {ATTACHMENT}."
_Pages = list[list[tuple[float, Block]]]


def is_own(contents: bytes) -> bool:
    """Not once it has been signed or annotated, which adds a second ending."""
    ours = contents.startswith(b"%PDF-") and re.search(rb"/Creator \(rtpcg \d", contents)
    return bool(ours) and contents.count(b"%%EOF") == 1 and b"/Annots" not in contents


def render(report: Report) -> tuple[bytes, list[str]]:
    """The file, and the warnings."""
    sheet = Sheet("\n".join(report.typed))
    sheet.set_title(report.title)
    sheet.set_creator(CREATOR)
    top = TOP + _BANNER_MM * bool(report.banner)
    pages, whole = _plan(sheet, report, top)
    for number, page in enumerate(pages, 1):
        sheet.add_page()
        _frame_page(sheet, report, f"Page {number} of {len(pages)}")
        if number > 1:  # a loose sheet must still say whose it is
            sheet.put(sheet.wrap([*report.about, report.title][0], WIDTH - 35, 9)[0], LEFT, top, 9)
            sheet.put(report.when, LEFT + WIDTH, top, 9, align="R")
        for y, block in page:
            block.draw(y)
    warnings = [] if whole else [f"The notes do not all fit. They are attached to the PDF in full, as {ATTACHMENT}."]
    if sheet.without_font:
        codes = [f"U+{ord(char):04X}" for char in sorted(sheet.without_font)]
        warnings.append(
            f"No installed font has {', '.join(codes[:5])}{' and more' * (len(codes) > 5)}, so the report shows the "
            "code instead. Install a font such as Noto, and write the report again."
        )
    if warnings:
        sheet.embed_file(bytes="\n\n".join(report.typed).encode(errors="backslashreplace"), basename=ATTACHMENT)
    return bytes(sheet.output()), warnings


def _summary(sheet: Sheet, report: Report) -> list[Block]:
    parts = [blocks.title_block(sheet, report.title, report.when)]
    for row, line in enumerate(report.about):
        parts += blocks.text_blocks(sheet, line, 8.5 if row else 10)
    if report.concluded:
        lines = list(islice(blocks.note_blocks(sheet, report.listener, 9.5), _CONCLUSION_LINES + 1))
        if len(lines) > _CONCLUSION_LINES:
            lines[-1:] = blocks.text_blocks(sheet, "It goes on after the plots.", 8, colour=FAINT)
        parts += [blocks.heading_block(sheet, LISTENER), *blocks.text_blocks(sheet, report.conclusion, 12, bold=True)]
        parts += lines
    parts.append(blocks.heading_block(sheet, AUTOMATIC))
    parts += blocks.text_blocks(sheet, report.headline, 9.5 if report.concluded else 12, bold=not report.concluded)
    parts += blocks.text_blocks(sheet, "\n".join(report.findings), 9.5 if report.alone else 9)
    parts += blocks.text_blocks(sheet, report.gap_warning, 9, bold=True)
    if report.table:
        parts += [Block(1), *blocks.table_blocks(sheet, report.table)]
    parts += blocks.text_blocks(sheet, " ".join(report.remarks), 7.5, colour=FAINT)
    return parts


def _figures(sheet: Sheet, report: Report) -> Callable[[float], list[Block]]:
    """The plots, at any share of their full height."""
    placed = [
        (*strip, report.start_of(strip, blocks.strip_seconds(strip.site, report.alone))) for strip in report.strips
    ]

    def at_scale(scale: float) -> list[Block]:
        if report.alone:
            return blocks.recording_blocks(sheet, *placed[0], 80 * scale)
        return [blocks.site_block(sheet, *each, 54 * scale) for each in placed]

    return at_scale


def _plan(sheet: Sheet, report: Report, top: float) -> tuple[_Pages, bool]:
    """The roomiest layout that holds everything, and True; or else the tightest, with as many notes as fit."""
    summary, figures = _summary(sheet, report), _figures(sheet, report)

    def headed(heading: str, lines: Iterable[Block]) -> Iterable[Block]:
        for row, line in enumerate(lines):
            yield from [line] if row else [blocks.heading_block(sheet, heading), line]

    for scale, size in _FITS:
        concluded = islice(blocks.note_blocks(sheet, report.listener, 9.5), _CONCLUSION_LINES, None)
        typed = (
            headed(f"{LISTENER}, continued", concluded),
            headed("Notes", blocks.note_blocks(sheet, report.notes, size)),
        )
        pages, whole = _flow(chain(summary, figures(scale), *typed), top, 2 if report.is_exam else 1)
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


def _frame_page(sheet: Sheet, report: Report, page: str) -> None:
    if report.banner:
        sheet.set_fill_color("#f0e442")
        sheet.rect(LEFT, TOP, WIDTH, _BANNER_MM - 1.5, "F")
        sheet.put(report.banner, LEFT + WIDTH / 2, TOP + 0.5, 10, align="C", bold=True)
    speed = report.looks.paper_mm_per_s
    y = BOTTOM - 3.5
    sheet.rule(y, INK)
    sheet.put(DISCLAIMER, LEFT, y + 0.5, 7.5, bold=True)
    sheet.put(page, LEFT + WIDTH, y + 0.5, 7.5, align="R")
    legend = f"Automatic findings are no diagnosis. {speed:g} mm/s, grid {5 / speed:g} s; strips are scaled to fit."
    sheet.put(legend, LEFT + 57, y + 0.9, 6.5, colour=FAINT)
