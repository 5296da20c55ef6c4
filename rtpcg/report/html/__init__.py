"""The report as one HTML file, with sound to play. Its style and script lie here as plain files.

All text goes through `_tag`, which escapes whatever is not already markup.
"""

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files

from ...enhancement.options import MODES
from ...organs import organ_named
from ...records.note import DISCLAIMER, NO_DIAGNOSIS
from ...text import clock, printable
from .. import plots
from ..clips import Clip, clips_of
from ..content import CREATOR, Report, details_of
from ..drawing import Drawing
from ..plots import AXIS_ROOM, Box

_PIXELS_PER_MM = 5.5
_AXIS_MM, _PLOTS_MM, _BEAT_MM = 7.0, 46.0, (60.0, 26.0)
_VOID = ("meta", "link", "input")
_ADVICE = "Use headphones: a phone's or a laptop's speaker cannot play most of a heart sound."


class _Markup(str):
    """Text that is safe as it stands."""


def is_unedited_report(contents: bytes) -> bool:
    body, _, _ = contents.rpartition(b"<!-- ")
    return contents == _with_checksum(body)


def render(report: Report) -> tuple[bytes, list[str]]:
    """The file, and the warnings."""
    clips = clips_of(report)
    style, script = (files(__package__).joinpath(name).read_text("utf-8") for name in ("report.css", "report.js"))
    policy = "default-src 'none'; img-src data:; media-src data: blob:; base-uri 'none'; form-action 'none'; "
    head = (
        _tag("meta", charset="utf-8"),
        _tag("meta", http_equiv="Content-Security-Policy", content=policy + _hash_sources(style=style, script=script)),
        _tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        _tag("meta", name="generator", content=CREATOR),
        _tag("title", report.note.title),
        _tag("link", rel="icon", href="data:,"),
        _tag("style", _Markup(style)),
    )
    main = _tag(
        "main",
        *_note(report),
        _controls(report) if any(clip.wav for clip in clips) else "",
        *(_site(report, clip) for clip in clips),
        _tag("footer", _tag("b", DISCLAIMER), f" {NO_DIAGNOSIS} Strips are scaled to fit."),
    )
    banner = _tag("p", report.note.banner, id="banner") if report.note.banner else ""
    page = _tag("html", _tag("head", *head), _tag("body", banner, main, _tag("script", _Markup(script))), lang="en")
    cut = [clip.end - clip.start for clip in clips if _is_cut(clip)]
    warnings = [f"The report holds only the clearest {cut[0]:.0f} s of a longer recording."] if cut else []
    return _with_checksum(f"<!doctype html>\n{page}\n".encode()), warnings


def _note(report: Report) -> Iterator[str]:
    note = report.note
    yield _tag("p", note.clinic, class_="typed clinic", dir="auto") if note.clinic else ""
    yield _tag("header", _tag("h1", note.title), _tag("p", note.when))
    yield from (_tag("p", line, class_="typed") for line in filter(None, (*note.about, note.status)))
    for heading, lines in note.sections:
        cells = (
            _tag("p", where, class_="where") + _tag("p", text.strip("\r\n"), class_=style, dir="auto")
            for where, text, style in lines
        )
        yield _tag("h2", heading)
        yield _tag("div", *map(_Markup, cells), class_="lines" + " placed" * any(line.where for line in lines))
    yield _tag("p", report.remarks, class_="small")


def _controls(report: Report) -> str:
    """The script shows them. Without it, as in a mail program's preview, each site plays through no band."""
    first = organ_named(report.results.organs[0]).display.listen_mode
    choices = (
        _tag(
            "label",
            _tag("input", type="radio", name="mode", value=f"{low} {high}", checked=name == first),
            name.capitalize(),
            title=f"{low} to {high} Hz",
        )
        for name, (low, high) in MODES.items()
    )
    modes = _tag("div", *choices, id="modes", role="radiogroup", aria_label="Listening mode", hidden=True)
    return _Markup(_tag("h2", "Sound") + _tag("p", _ADVICE, class_="small") + modes)


def _site(report: Report, clip: Clip) -> str:
    site = clip.strip.site
    parts: list[str] = [] if report.results.alone else [_tag("header", _tag("h3", site.name), _tag("p", site.facts))]
    parts.append(_tag("p", details_of(site), class_="small"))
    if clip.wav is None:
        parts.append(_tag("p", "This is an ECG, and is not played.", class_="small"))
    else:
        source = _Markup(f"data:audio/wav;base64,{base64.b64encode(clip.wav).decode()}")
        band = " ".join(map(str, MODES[organ_named(site.organ).display.listen_mode]))
        parts.append(_tag("audio", controls=True, src=source, aria_label=site.name or "The recording", data_band=band))
    if clip.silences:
        parts.append(_tag("p", "Silence is played where sound was lost.", class_="small"))
    if _is_cut(clip):
        held = f"{clock(clip.start)} to {clock(clip.end)} of {clock(site.duration)}"
        parts.append(_tag("p", f"This is the clearest stretch: {held}. The findings are of it all.", class_="small"))
    if clip.drawn and clip.end > clip.start:
        parts += _figures(report, clip)
    return _tag("section", *parts, class_="site")


def _figures(report: Report, clip: Clip) -> Iterator[str]:
    (site, traces), speed = clip.strip, organ_named(clip.strip.site.organ).display.paper_mm_per_s
    box = Box(_AXIS_MM, 1.0, (clip.end - clip.start) * speed, _PLOTS_MM, clip.start, clip.end)
    drawing = Drawing(box.x + box.width + 1, box.y + box.height + AXIS_ROOM)
    plots.draw_sound(drawing, box, site, traces)
    svg = _Markup(drawing.svg(_PIXELS_PER_MM, "The waveform with its marks, over the spectrogram"))
    scale = {"data_zero": f"{box.x * _PIXELS_PER_MM:g}", "data_speed": f"{speed * _PIXELS_PER_MM:g}"}
    if clip.silences:
        scale["data_silences"] = json.dumps(clip.silences)
    yield _tag("div", svg, _tag("div", class_="cursor", hidden=True), class_="strip", tabindex="0", **scale)
    if site.result and site.result.averaged_beat:
        width, height = _BEAT_MM
        drawing = Drawing(width + 1, height + 0.5 + AXIS_ROOM)
        plots.draw_averaged_beat(drawing, Box(0.5, 0.5, width, height), site.result)
        yield _tag("div", _Markup(drawing.svg(_PIXELS_PER_MM, "The averaged beat")), class_="beat")


def _is_cut(clip: Clip) -> bool:
    return clip.end - clip.start < clip.strip.traces.duration


def _tag(name: str, /, *children: str, **attributes: str | bool) -> _Markup:
    """In an attribute's name, "_" stands for "-", and is dropped at the end."""
    written = "".join(
        f" {key.rstrip('_').replace('_', '-')}" + ("" if value is True else f'="{_escaped([str(value)])}"')
        for key, value in attributes.items()
        if value is not False
    )
    return _Markup(f"<{name}{written}>" + ("" if name in _VOID else f"{_escaped(children)}</{name}>"))


def _escaped(parts: Iterable[str]) -> str:
    def plain(text: str) -> str:
        return escape("\n".join(map(printable, text.expandtabs(4).splitlines())))

    return "".join(part if isinstance(part, _Markup) else plain(part) for part in parts)


def _hash_sources(**texts: str) -> str:
    digests = {kind: base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for kind, text in texts.items()}
    return "; ".join(f"{kind}-src 'sha256-{digest}'" for kind, digest in digests.items())


def _with_checksum(body: bytes) -> bytes:
    return body + f"<!-- rtpcg {hashlib.sha256(body).hexdigest()} -->\n".encode()
