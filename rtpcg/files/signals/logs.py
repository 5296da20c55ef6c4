"""What a serial monitor saves: lines such as `12:00:01.250 -> 512` or `pcg:512,ecg:300`, among a board's messages."""

import re
from array import array
from collections import Counter
from itertools import islice

import numpy as np

from ..tables import number
from ..tables.encoding import Text
from .columns import Signals, check_count, loaded_column
from .header_rates import find_rates

_DATE = r"(?:(?:\d{1,4}[-/.]\d\d?[-/.]|\d\d?[- ][A-Za-z]{3,9}[- ])\d{1,4}[ T_]|\d{1,3} days? )?"
_TIME = r"(?:(\d{1,3}):)?(\d\d?):(\d\d)(?:([.,:])(\d{1,9}))?(?: ?[AaPp][Mm]|Z|[-+]\d\d:\d\d)?"
_STAMP = re.compile(rf"['\[]?{_DATE}{_TIME}(?: [\d/]{{8,10}})?['\]]?")
_STAMPED_LINE = re.compile(rf"\s*\[?{_DATE}{_TIME}(?:\]:?| ?-?>|:? (?![,;\t]))\s*")
_VALUE = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan|ovf"
_FIELD = re.compile(rf">?(?:([^\W\d][\w ]{{0,30}}?) ?[:=] ?)?({_VALUE})(?:[\s,;]+|$)")
_PROBE_LINES = 400
_LONGEST_LINE = 1000
_CHECK_EVERY = 2**16  # values, against the limit on their count


def parse_time(cell: str) -> float | None:
    """The time of day, or the time elapsed, in a cell such as `2024-05-01 12:00:01.250` or `0:01.250`."""
    found = _STAMP.fullmatch(cell)
    return _seconds(found) if found else None


def _seconds(found: re.Match[str]) -> float:
    hours, minutes, seconds, _, fraction = found.groups()
    return 3600 * int(hours or 0) + 60 * int(minutes) + float(f"{seconds}.{fraction or 0}")


def _split_stamp(line: str) -> tuple[float, str]:
    found = _STAMPED_LINE.match(line)
    return (_seconds(found), line[found.end() :].strip()) if found else (np.nan, line.strip())


def _fields(words: str) -> tuple[tuple[str, ...], list[float]]:
    """The labels and the values of a line. Both are empty for a message."""
    if words.isascii() and words.isdecimal():
        return ("",), [float(words)]
    labels, values, at = [], [], 0
    while at < len(words) <= _LONGEST_LINE:
        if not (found := _FIELD.match(words, at)):
            return (), []
        value, at = number(found[2]), found.end()
        labels.append(found[1] or "")
        values.append(np.nan if value is None else value)
    return tuple(labels), values


def read_log(text: Text) -> Signals | None:
    """None for a plain table, whose lines have neither a monitor's time stamps nor labels."""
    probe = [_split_stamp(line) for line in islice(filter(str.strip, text.lines()), _PROBE_LINES)]
    late = probe[len(probe) // 2 :]
    shapes = Counter(_fields(words)[0] for _, words in late)
    shape, count = shapes.most_common(1)[0] if late else ((), 0)
    stamped = any(not np.isnan(time) and _fields(words)[0] == shape for time, words in late)
    if not shape or 2 * count <= len(late) or not (stamped or any(shape)):
        return None
    stored = array("d")
    titles: list[str] = []
    for line in text.lines():
        time, words = _split_stamp(line)
        labels, values = _fields(words)
        if labels == shape:
            stored.extend((time, *values))
        elif stored and values and (labels[-1] in shape or labels[0] in shape):  # a line that was cut
            stored.extend((time, *[np.nan] * len(shape)))
        elif words and not stored and len(titles) < _PROBE_LINES:
            titles.append(words)
        if not len(stored) % _CHECK_EVERY:
            check_count(text.path, len(stored))
    times, *signals = np.frombuffer(stored).reshape(-1, 1 + len(shape)).T
    heading = re.split(r"\s*[,;\t]\s*", titles[-1]) if titles else []
    names = heading if not any(shape) and len(heading) == len(shape) > 1 else shape
    columns = [loaded_column(name, values) for name, values in zip(names, signals, strict=True)]
    return Signals(text.path, [loaded_column("time", times, stamped=True)] * stamped + columns, find_rates(titles))
