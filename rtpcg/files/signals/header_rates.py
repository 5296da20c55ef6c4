"""Finds a sample rate among the words above a table."""

import re
from collections.abc import Iterable

from ..limits import RATE_DECIMALS
from ..names import UNIT_OF_TIME, units_per_second
from ..tables import number

_NUMBER = r"(?P<number>\d{1,3}(?:[, ]\d{3})(?![\d,.e])|\d+(?:[.,]\d+(?!\.))?(?:e[-+]?\d+)?)"
_BETWEEN = rf"(?:[\W_]{{0,4}}(?:in )?(?P<before>k?hz|{UNIT_OF_TIME})\b)?[^\w\n]{{0,12}}(?:(?:is|of|at) )?"
_RATE_NAME = (
    r"sampl(?:e|ing)[ _.-]?(?:rate|freq(?:uency)?)|sampled|(?<![a-z])(?:fs|sr|srate|sfreq)|(?:^|[#,;] ?)\W*rate"
)
_PERIOD_NAME = r"sampl(?:e|ing)[ _.-]?(?:interval|period)|^\W*(?:interval|delta_x|dt|tinc|x?incr(?:ement)?)"
_RATE = re.compile(rf"(?:{_RATE_NAME}){_BETWEEN}{_NUMBER}[\s,;]*(?P<unit>k?hz)?")
_PER_SECOND = re.compile(rf"{_NUMBER} ?(?:sps\b|samples ?(?:/|per|a) ?s)")
_UNIT = rf"(?:[\s,;\"(\[]*(?P<unit>{UNIT_OF_TIME})\b|(?![ (\[]*[^\W\d]++(?! ?[=:])))"  # an unknown one gives no rate
_PERIOD = re.compile(rf"(?:{_PERIOD_NAME}){_BETWEEN}(?>{_NUMBER}){_UNIT}")
_PER_SAMPLE = re.compile(rf"(?<![\d.,])(?>{_NUMBER}) ?(?P<unit>{UNIT_OF_TIME}) ?(?:/|per) ?sample")
_BARE = re.compile(rf"(?:^\W*|[(\[@] ?){_NUMBER} ?(?P<unit>k?hz)\W*$")
_LONGEST_LINE = 4096


def find_rates(lines: Iterable[str]) -> dict[str, float]:
    """Such as `fs = 2000`, `Sampling Rate (Hz):= 2000.00`, `Interval= 0.5 ms` or `pcg (2 kHz)`."""
    rates = {}
    for line in lines:
        words = line[:_LONGEST_LINE].strip().casefold()
        for pattern in (_RATE, _PER_SECOND, _PERIOD, _PER_SAMPLE, _BARE):
            for found in pattern.finditer(words):
                if (rate := _matched_rate(found, is_period=pattern in (_PERIOD, _PER_SAMPLE))) is not None:
                    rates[f"{rate:g}"] = rate
    return rates


def _matched_rate(found: re.Match[str], is_period: bool) -> float | None:
    digits, unit = found["number"], found.groupdict().get("unit") or found.groupdict().get("before") or ""
    in_thousands = not (unit == "khz" or is_period) and re.fullmatch(r"[1-9]\d*[, ]\d{3}", digits)
    if (value := number(re.sub("[, ]", "", digits) if in_thousands else digits) or 0) <= 0:
        return None
    rate = (units_per_second(unit) or 1) / value if is_period else value * (1000 if unit == "khz" else 1)
    return round(rate, RATE_DECIMALS)
