"""The text that laboratory programs export. Each format is a description of its header, above one plain table."""

import json
import re
from collections.abc import Callable
from typing import NamedTuple

from ...errors import InputError
from ..tables.encoding import Text
from ..tables.layout import is_filled
from .header_rates import find_rates

_MAX_BLOCKS = 100_000
_FLAGS = re.IGNORECASE | re.MULTILINE
_AROUND = ' \t,;|"'  # a cell, however a spreadsheet has saved it
_LINE, _END = r"^\W{0,4}", rf"[{_AROUND}]*+\n"
_NUMBERS, _COUNTS = rf"[{_AROUND}]*+[-+.]?\d[-+\d.e{_AROUND}]*+$", rf"(?:[{_AROUND}]*+[1-9]\d++(?: samples)?)++{_END}"


class ExportError(InputError):
    """A known program's file, which must be exported again in another way."""


class Export(NamedTuple):
    """A format, as patterns in any letter case. `names` gives those of the table's last columns; "" skips a column."""

    header: str  # matches up to the end of the first header
    rate: str  # the words that state it, with any group
    names: str | Callable[[str], list[str]]  # a group of cells, or a function of the header
    later_header: str = "(?!)"  # a line of a later block's header
    stops: bool = False  # the recording stops between its blocks

    def names_and_rates(self, header: str) -> tuple[list[str], dict[str, float]]:
        rates = find_rates(" ".join((found[0], *found.groups())) for found in re.finditer(self.rate, header, _FLAGS))
        if not isinstance(self.names, str):
            return self.names(header), rates
        line = re.sub("(?i)x_value", "time (s)", re.findall(self.names, header, _FLAGS)[0].strip(_AROUND))
        return [cell.strip(_AROUND) for cell in line.split(next((mark for mark in "\t;|" if mark in line), ","))], rates


def _biopac_names(header: str) -> list[str]:
    """Each channel has a line for its name, and one for its unit."""
    _, count, rest = re.split(rf"{_LINE}(\d+) channels?{_END}", header, maxsplit=1, flags=_FLAGS)
    return [rest.split("\n")[2 * n].strip(_AROUND) or f"CH{n + 1}" for n in range(int(count))]


def _opensignals_names(header: str) -> list[str]:
    """Each device has a counter and digital lines, and then its sensors."""
    names, devices = [], json.loads(header[header.index("{") : header.rindex("}") + 1]).values()
    for device in sorted(devices, key=lambda device: device.get("position", 0)):
        others = len(device["column"]) - len(device["sensor"])
        names += [""] * others + list(map("{} ({})".format, device["column"][others:], device["sensor"]))
    return names


_EXPORTS = {
    "Biopac": Export(
        rf"/sample.*\n+\W{{0,4}}\d+ channels?{_END}(?:(?!{_NUMBERS}|{_COUNTS}).*\n)*+(?:{_COUNTS})?",
        r"^.*/sample",
        _biopac_names,
    ),
    "LabChart": Export(
        rf'{_LINE}interval=.*\n(?=(?:.*\n){{0,12}}?"?channeltitle=)(?:"?[a-z]+=.*\n|{_END})*+',
        rf"{_LINE}interval=.*",
        rf"{_LINE}channeltitle=(.*)",
        later_header=r"\W?[a-z]+(=|\Z)",
        stops=True,
    ),
    "LabVIEW": Export(
        rf"\A(?s:.{{0,500}}?)labview measurement.*\n(?:(?!{_NUMBERS}).*\n)*?\W{{0,4}}x_value.*\n",
        rf"{_LINE}delta_x.*",
        rf"{_LINE}(x_value.*?)(?:\Wcomment)?{_END}",
        later_header=r'"?(?!nan\b|inf\b)([^\W\d]|\*)',
    ),
    "OpenSignals": Export(
        r"\A(?s:.{0,500}?)opensignals text file(?s:.*?)endofheader.*\n", r"sampling rate\W+[\d.]+", _opensignals_names
    ),
    "Rigol, with the increment under its name": Export(
        r"\Wstart\W{1,6}increment.*\n+\W{0,4}sequence.*\n",
        r'increment(?=.*\n+(?:.*[\t;|]|.*,)[ "]*(\d[-+\d.,e]*))',
        rf"{_LINE}x\W(.*)\Wstart\W",
    ),
    "Rigol, with it beside": Export(r"\Wt0 ?=.{0,40}tinc ?=.*\n", r"tinc.*", r"^(.*)t0 ?="),
}
_AUDACITY = "In Audacity's Sample Data Export, choose"
_REFUSED = {
    r"sample values on db|^\[-inf\]": f"holds decibels, which lose each sample's sign. {_AUDACITY} the linear scale.",
    r"channels on alternate lines|left channel first": f"has two channels in a column. {_AUDACITY} L-R on Same Line.",
    r"^delta_x\t([^\t\n]++)(?:\t++\1(?!\d))*+\t++\d": "has channels of different rates. Export the sound by itself.",
    r"\A# created by octave": "is in Octave's own text format. Save it with: save -v7 NAME.mat",
}


def split_export(text: Text) -> tuple[Text, list[str], dict[str, float], list[float]] | None:
    """The bare table, with its lines where they were; its names, rates and breaks. None for any other text."""
    start = re.sub(r"\r\n?", "\n", text.start.lstrip("\ufeff"))
    if refusal := next((words for pattern, words in _REFUSED.items() if re.search(pattern, start, _FLAGS)), None):
        raise ExportError(f"{text.path} {refusal}")
    known = ((own, start[: hit.end()]) for own in _EXPORTS.values() if (hit := re.search(own.header, start, _FLAGS)))
    export, first = next(known, (None, ""))
    if export is None:
        return None
    stated, above = export.names_and_rates(first), first.count("\n")
    later_header = re.compile(export.later_header, _FLAGS)
    body, header, rows, starts = bytearray(), "", 0, list[int]()
    for number, line in enumerate(text.lines(), 1):
        if number > above and later_header.match(line):
            header += line
        elif number > above and is_filled(line):
            if header and (len(starts) == _MAX_BLOCKS or export.names_and_rates(header) != stated):
                raise ExportError(f"{text.path}, line {number}: its blocks differ, or are too many. Export one.")
            starts += [rows] * bool(header)
            header, rows = "", rows + 1
            body += line.rstrip("\n").encode()
        body += b"\n"
    return Text(text.path, bytes(body)), *stated, [at / rows for at in starts if export.stops]
