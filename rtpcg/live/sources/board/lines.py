"""Reads samples from lines of text, as Arduino's plotter takes them."""

import re
from collections import Counter, deque

import numpy as np

from ....arrays import FloatArray

MAX_LINE_BYTES = 512
_SETTLING_LINES, _AGREEING_LINES = 40, 32
_LARGEST = 1e15
_OUTLIER_STEP = 12  # times the largest of the recent steps
_PLAUSIBLE_RATIOS = 0.7, 5  # to a neighbour
_RECENT_STEPS = 16
_NUMBER = re.compile(rb"(?<![a-z\d_.+-])([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)")
_DECIMAL_COMMAS = re.compile(rb"[^,;]*(?:\d,\d[^,;]*)?(?:;[^,;]*(?:\d,\d[^,;]*)?)+")
_SEPARATORS = b" \t,;:=|\"'"
_LINE_END = re.compile(rb"[\r\n]+")
_Layout = tuple[bytes, ...]  # the words before, between and after the numbers


def parse_line(line: bytes) -> tuple[_Layout, list[float]] | None:
    """None unless it is plain text with numbers in it."""
    if len(line) > MAX_LINE_BYTES:
        return None
    if line.isdigit() and len(line) < 15:
        return (b"", b""), [float(line)]
    try:
        if not line.decode().replace("\t", " ").isprintable():
            return None
    except UnicodeDecodeError:
        return None
    if b"," in line and b";" in line.rstrip(b"; ") and _DECIMAL_COMMAS.fullmatch(line):
        line = line.replace(b",", b".")
    parts = _NUMBER.split(line.lower())
    values = [float(part) for part in parts[1::2]]
    if not values or max(map(abs, values)) > _LARGEST:
        return None
    return tuple(part.translate(None, _SEPARATORS) for part in parts[::2]), values


class LineDecoder:
    """Takes the layout that nearly all lines share, and skips every other line. It holds one line back.

    The first line is always skipped, since its start may be missing.
    """

    def __init__(self) -> None:
        self.layout: _Layout | None = None
        self.skipped = 0  # lines, since the samples began
        self._restart()

    def _restart(self) -> None:
        self._partial, self._first, self._synchronised = b"", True, False
        self._early: deque[tuple[_Layout, list[float]] | None] = deque(maxlen=_SETTLING_LINES)
        self._recent: deque[list[float]] = deque(maxlen=_RECENT_STEPS + 1)
        self._held: list[float] | None = None

    @property
    def labels(self) -> list[str]:
        """What stands before each value, in lower case."""
        return [word.decode() for word in (self.layout or ())[:-1]]

    def process(self, data: bytes) -> list[FloatArray]:
        """Rows shaped (samples, values). The list has one array at most: a skipped line is too short to be a gap."""
        *lines, rest = _LINE_END.split(self._partial + data)
        self._partial = rest[: MAX_LINE_BYTES + 1]
        if lines and self._first:
            self._first, lines = False, lines[1:]
        rows: list[list[float]] = []
        for line in lines:
            if not line.strip():
                continue
            parsed = parse_line(line)
            if not self._synchronised:
                self._synchronise(parsed, rows)
            elif parsed and parsed[0] == self.layout:
                self._take(parsed[1], rows)
            else:
                self.skipped += 1
        return [np.array(rows)] if rows else []

    def flush(self) -> list[FloatArray]:
        """What is held back, when the stream breaks off. Whatever comes next may begin with a boot message."""
        rows = [np.array([self._held])] if self._held else []
        self._restart()
        return rows

    def _synchronise(self, parsed: tuple[_Layout, list[float]] | None, rows: list[list[float]]) -> None:
        self._early.append(parsed)
        if parsed is None or self.layout not in (None, parsed[0]):
            return
        if Counter(line[0] for line in self._early if line)[parsed[0]] < _AGREEING_LINES:
            return
        self.layout, self._synchronised = parsed[0], True
        early = [line[1] if line and line[0] == self.layout else None for line in self._early]
        # A boot message can hold a line that looks like a sample, but not three together.
        start = next((n for n in range(len(early)) if all(early[n : n + 3])), 0)
        for values in filter(None, early[start:]):
            self._take(values, rows)

    def _take(self, values: list[float], rows: list[list[float]]) -> None:
        held, self._held = self._held, values
        if held is None:
            return
        if self._recent and any(map(self._is_corrupted, range(len(held)), self._recent[-1], held, values)):
            self.skipped += 1
        else:
            self._recent.append(held)
            rows.append(held)

    def _is_corrupted(self, column: int, before: float, value: float, after: float) -> bool:
        """Whether `value` is an outlier between two that agree, as a lost digit, point or line end leaves."""
        low, high = _PLAUSIBLE_RATIOS
        if before * after <= 0 or low < value / before < high or low < value / after < high:
            return False
        recent = [row[column] for row in self._recent]
        step = max(abs(b - a) for a, b in zip(recent, [*recent[1:], after], strict=True))
        return min(abs(value - before), abs(value - after)) > _OUTLIER_STEP * max(step, float(value.is_integer()))
