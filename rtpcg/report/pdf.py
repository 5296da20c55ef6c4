"""The PDF of a recording or a visit: the note, and then the sound."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from ..organs import organ_named
from ..records.note import DISCLAIMER, NO_DIAGNOSIS
from . import blocks
from .blocks import Block
from .content import CREATOR, Report
from .sheet import BOTTOM, FAINT, INK, LEFT, TOP, WIDTH, Sheet, line_height

ATTACHMENT = "notes.txt"
_BANNER_MM = 7.5
_END = BOTTOM - 8  # above the footer
_SINGLE_PLOTS_MM, _SITE_PLOTS_MM = 80, 50  # the full height for a recording alone, and for one of several
_SCALES = (1.0, 0.85, 0.7, 0.55)  # of the plots' full height: they shrink if that saves a page
_MOST_NOTE_PAGES = 10
_CUT_SHORT = f"The note goes on. It is attached to this PDF in full, as {ATTACHMENT}."

_Pages = list[list[tuple[float, Block]]]


def is_unedited_report(contents: bytes) -> bool:
    """A signature or an annotation is an edit too. It adds a second end-of-file marker."""
    ours = contents.startswith(b"%PDF-") and re.search(rb"/Creator \(rtpcg \d", contents)
    return bool(ours) and contents.count(b"%%EOF") == 1 and b"/Annots" not in contents


def render(report: Report) -> tuple[bytes, list[str]]:
    """The file, and the warnings."""
    note = report.note
    sheet = Sheet(text := note.text())
    sheet.set_title(note.title)
    sheet.set_creator(CREATOR)
    top = TOP + _BANNER_MM * bool(note.banner)
    pages, whole = _plan(sheet, report, top)
    for number, page in enumerate(pages, 1):
        sheet.add_page()
        _frame_page(sheet, report, f"Page {number} of {len(pages)}")
        if number > 1:  # a loose sheet must still say whose it is
            sheet.put(sheet.wrap([*note.about, note.title][0], WIDTH - 35, 9)[0], LEFT, top, 9)
            sheet.put(note.when, LEFT + WIDTH, top, 9, align="R")
        for y, block in page:
            block.draw(y)
    warnings = [] if whole else [f"The note is too long to print. It is attached to the PDF in full, as {ATTACHMENT}."]
    if sheet.without_font:
        codes = [f"U+{ord(char):04X}" for char in sorted(sheet.without_font)]
        warnings.append(
            f"No installed font has {', '.join(codes[:5])}{' and more' * (len(codes) > 5)}, so the report shows the "
            "code instead. Install a font such as Noto, and write the report again."
        )
    if warnings:
        sheet.embed_file(bytes=text.encode(errors="backslashreplace"), basename=ATTACHMENT)
    return bytes(sheet.output()), warnings


def _note(sheet: Sheet, report: Report) -> Iterator[Block]:
    note = report.note
    for row, line in enumerate(note.clinic.splitlines()):
        yield from blocks.text_blocks(sheet, line, 8.5 if row else 13, colour=FAINT if row else INK)
    yield from (Block(3.0 * bool(note.clinic)), blocks.title_block(sheet, note.title, note.when))
    for row, line in enumerate(note.about):
        yield from blocks.text_blocks(sheet, line, 9 if row else 10.5)
    yield from blocks.text_blocks(sheet, note.status, 9)
    for heading, lines in note.sections:
        yield blocks.heading_block(sheet, heading)
        yield from blocks.line_blocks(sheet, lines) if lines else ()
    yield from (Block(1.0), *blocks.text_blocks(sheet, report.remarks, 7.5, colour=FAINT))


def _plan(sheet: Sheet, report: Report, top: float) -> tuple[_Pages, bool]:
    """The roomiest of the layouts with the fewest pages, and whether it holds the whole note."""
    pages, whole = _paginate(_note(sheet, report), top, _MOST_NOTE_PAGES)
    note = [block for page in pages for _, block in page]
    note += [] if whole else blocks.text_blocks(sheet, _CUT_SHORT, 9, bold=True)
    alone = report.results.alone
    placed = [(*each, report.start_of(each, blocks.strip_seconds(each.site, alone))) for each in report.strips]

    def figures(scale: float) -> list[Block]:
        if alone:
            return blocks.recording_blocks(sheet, *placed[0], _SINGLE_PLOTS_MM * scale)
        return [blocks.site_block(sheet, *each, _SITE_PLOTS_MM * scale) for each in placed]

    return min((_paginate(chain(note, figures(scale)), top)[0] for scale in _SCALES), key=len), whole


def _paginate(parts: Iterable[Block], top: float, most_pages: int | None = None) -> tuple[_Pages, bool]:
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
    if report.note.banner:
        sheet.fill(LEFT, TOP, WIDTH, _BANNER_MM - 1.5, "#f0e442")
        sheet.put(report.note.banner, LEFT + WIDTH / 2, TOP + 0.5, 10, align="C", bold=True)
    speeds = ", ".join(f"{o} {organ_named(o).display.paper_mm_per_s:g} mm/s" for o in report.results.organs)
    y = BOTTOM - 3.5
    sheet.rule(y, INK)
    sheet.put(DISCLAIMER, LEFT, y + 0.5, 7.5, bold=True)
    sheet.put(page, LEFT + WIDTH, y + 0.5, 7.5, align="R")
    legend = f"{NO_DIAGNOSIS} Grid 5 mm: {speeds}."
    sheet.put(legend, LEFT + 57, y + 0.9, 6.5, colour=FAINT)
