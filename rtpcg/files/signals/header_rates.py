"""Finds a sample rate among the words above a table."""

import re
from collections.abc import Iterable

from ..tables import number

_NUMBER = r"(?P<number>\d{1,3}(?:[, ]\d{3})(?![\d,.])|\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_BETWEEN = r"(?:[\W_]{0,4}(?:in )?(?P<before>k?hz|[muµμ]?s)\b)?[^\w\n]{0,12}(?:(?:is|of|at) )?"
_RATE_NAME = (
    r"sampl(?:e|ing)[ _.-]?(?:rate|freq(?:uency)?)|sampled|(?<![a-z])(?:fs|sr|srate|sfreq)|(?:^|[#,;] ?)\W*rate"
)
_PERIOD_NAME = r"sampl(?:e|ing)[ _.-]?(?:interval|period)|^\W*(?:interval|delta_x|dt)"
_RATE = re.compile(rf"(?:{_RATE_NAME}){_BETWEEN}{_NUMBER}[\s,;]*(?P<unit>k?hz)?")
_PER_SECOND = re.compile(rf"{_NUMBER} ?(?:sps\b|samples ?(?:/|per|a) ?s)")
_PERIOD = re.compile(rf"(?:{_PERIOD_NAME}){_BETWEEN}{_NUMBER}[\s,;]*(?P<unit>[muµμ]?s)?")
_BARE = re.compile(rf"(?:^\W*|[(\[@] ?){_NUMBER} ?(?P<unit>k?hz)\W*$")
_SCALES = {"khz": 1000, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6}
_LONGEST_LINE = 4096


def rates_in(lines: Iterable[str]) -> dict[str, float]:
    """Such as `fs = 2000`, `Sampling Rate (Hz):= 2000.00`, `Interval= 0.5 ms` or `pcg (2 kHz)`."""
    rates = {}
    for line in lines:
        words = line[:_LONGEST_LINE].strip().casefold()
        for pattern in (_RATE, _PER_SECOND, _PERIOD, _BARE):
            for found in pattern.finditer(words):
                parts = found.groupdict()
                scale = _SCALES.get(parts.get("unit") or parts.get("before") or "", 1)
                digits = parts["number"]
                in_thousands = scale == 1 and pattern is not _PERIOD and re.fullmatch(r"[1-9]\d*[, ]\d{3}", digits)
                value = (number(re.sub("[, ]", "", digits) if in_thousands else digits) or 0) * scale
                if value > 0:
                    rate = round(1 / value if pattern is _PERIOD else value, 6)
                    rates[f"{rate:g}"] = rate
    return rates
