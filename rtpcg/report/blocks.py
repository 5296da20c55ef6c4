"""The parts of a report. Each is a block that knows its height before it is drawn, so that pages can be planned."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ..organs import organ_named
from ..records import note
from ..records.results import SiteResult
from ..records.review.traces import Traces
from . import plots
from .content import details_of
from .plots import AXIS_ROOM, Box
from .sheet import ACCENT, FAINT, INK, LEFT, WIDTH, Align, Line, Sheet, line_height

_AXIS = 7.0  # left of the plots, for frequencies
_BESIDE_STRIP = 125.0  # a strip's width where the averaged beat stands beside it: five seconds
_OVERVIEW_SHARE, _BEAT_SHARE = 0.2, 0.55  # their heights, against that of a strip with its spectrogram
_SIZES = {"plain": 9.5, "typed": 9.5, "headline": 10.5, "warning": 9.0}  # by the style of a line of the note
_BOLD = ("headline", "warning")


class Block(NamedTuple):
    height: float
    draw: Callable[[float], None] = lambda y: None
    with_next: bool = False  # a heading is never the last thing on a page


def text_blocks(sheet: Sheet, text: str, size: float, *, bold: bool = False, colour: str = INK) -> list[Block]:
    draw = partial(sheet.put, size=size, colour=colour, bold=bold)
    return [Block(line_height(size), partial(draw, line, LEFT)) for line in sheet.wrap(text, WIDTH, size, bold)]


def title_block(sheet: Sheet, title: str, when: str) -> Block:
    def draw(y: float) -> None:
        sheet.put(title, LEFT, y, 15, bold=True)
        sheet.put(when, LEFT + WIDTH, y + 1.8, 10, align="R")
        sheet.rule(y + 8, INK)

    return Block(9.5, draw)


def heading_block(sheet: Sheet, heading: str) -> Block:
    def draw(y: float) -> None:
        sheet.rule(y + 1.5)
        sheet.put(heading.upper(), LEFT, y + 2.6, 8, colour=ACCENT, bold=True)

    return Block(7.2, draw, with_next=True)


def line_blocks(sheet: Sheet, lines: Sequence[note.Line]) -> Iterator[Block]:
    """A block for each printed line, made only when it is asked for: typed text may be far longer than a page."""

    def draw(where: str, line: Line, indent: float, style: str, y: float) -> None:
        size, bold = _SIZES[style], style in _BOLD
        sheet.put(where, LEFT, y + line_height(size) - line_height(9) - 0.1 * (size - 9), 9, colour=FAINT)
        align: Align = "R" if line.right_to_left else "L"
        sheet.put(line, LEFT + indent, y, size, width=WIDTH - indent, align=align, bold=bold)

    widest = max(sheet.measure(line.where, 9) for line in lines)
    for where, text, style in lines:
        indent = widest + 3 if widest and (where or style != "typed") else 0.0
        for row, line in enumerate(sheet.lines(text.strip("\r\n"), WIDTH - indent, _SIZES[style], style in _BOLD)):
            yield Block(line_height(_SIZES[style]), partial(draw, "" if row else where, line, indent, style))


def strip_seconds(site: SiteResult, alone: bool) -> float:
    display = organ_named(site.organ).display
    return (_BESIDE_STRIP if display.averaged_beat and not alone else WIDTH - _AXIS) / display.paper_mm_per_s


def site_block(sheet: Sheet, site: SiteResult, traces: Traces, start: float, plots_mm: float) -> Block:
    """One of several sites: its measurements, its strip over its spectrogram, and its averaged beat beside them."""
    result = site.result
    assert result is not None
    details = sheet.wrap(details_of(site), WIDTH, 6.5)
    head = 7.8 + len(details) * line_height(6.5)
    organ, span_s = organ_named(site.organ), strip_seconds(site, alone=False)

    def draw(y: float) -> None:
        sheet.rule(y + 1.5)
        sheet.put(site.name, LEFT, y + 2.2, 9.5, bold=True)
        sheet.put(site.facts, LEFT + WIDTH, y + 2.5, 8.5, align="R")
        for row, line in enumerate(details):
            sheet.put(line, LEFT, y + 7 + row * line_height(6.5), 6.5, colour=FAINT)
        box = Box(LEFT + _AXIS, y + head, span_s * organ.display.paper_mm_per_s, plots_mm, start, start + span_s)
        plots.draw_sound(sheet, box, site, traces)
        if organ.display.averaged_beat:
            x = box.x + box.width + 4
            plots.draw_averaged_beat(sheet, Box(x, box.y, LEFT + WIDTH - x, plots_mm), result)

    return Block(head + plots_mm + AXIS_ROOM, draw)


def recording_blocks(sheet: Sheet, site: SiteResult, traces: Traces, start: float, plots_mm: float) -> list[Block]:
    """A recording of one channel has the page to itself: all of it in small, then a strip, then the averaged beat."""
    result = site.result
    assert result is not None
    x, width, end = LEFT + _AXIS, WIDTH - _AXIS, start + strip_seconds(site, alone=True)
    overview_mm, beat_mm = plots_mm * _OVERVIEW_SHARE, plots_mm * _BEAT_SHARE

    def overview(y: float) -> None:
        box = Box(x, y, width, overview_mm, 0, site.duration)
        plots.draw_overview(sheet, box, traces, result.channel, (start, end))
        plots.draw_gaps(sheet, box, site.gaps)

    def strip(y: float) -> None:
        plots.draw_sound(sheet, Box(x, y, width, plots_mm, start, end), site, traces)

    def beat(y: float) -> None:
        plots.draw_averaged_beat(sheet, Box(x, y, width, beat_mm), result)

    heading = "Sound and spectrogram" if traces.ecg_channel is None else "ECG, sound and spectrogram"
    blocks = [heading_block(sheet, heading), Block(plots_mm + AXIS_ROOM, strip)]
    if site.duration > end - start:
        blocks[:0] = [heading_block(sheet, "Whole recording"), Block(overview_mm + AXIS_ROOM, overview)]
    if result.averaged_beat:
        blocks += [heading_block(sheet, "Averaged beat"), Block(beat_mm + AXIS_ROOM, beat)]
    return [*text_blocks(sheet, details_of(site), 7.5, colour=FAINT), *blocks]
