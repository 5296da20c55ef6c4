"""Infers from the name of a column, a variable or a signal what it holds."""

import re
from collections.abc import Sequence

_LONGEST_NAME = 200  # the rest is not searched
_SOUND = re.compile(r"pcg|phono|sound|audio|steth|\bmic(rophone)?\d*\b|\bwav(e|edata)?\b")
_VAGUE = re.compile(r"(|column|val(ue)?s?|amp(litude)?|adc|a|analog|raw|sig(nal)?|data|x|y|v|volt(age|s)?|ch(annel)?)")
# The likeliest first.
_LEADS = (r"^(ml|lead ?)?ii\b", r"e[ck]g", r"^(ml|lead ?)?(iii|av[rlf]|mcl\d?)\b", r"^(ml|lead ?)(i|v\d)\b")
_LEADS_AMONG_LEADS = r"^(i|v\d?)\b"  # elsewhere these are an index and a value, or a current and a voltage
_CLOCK = re.compile(r"(elapsed ?|date ?)?(time(stamp)?s?|t|ts|s|sec(ond)?s?|[muµμ]s|(milli|micro)(s|sec(ond)?s?))\b")
_COUNTER = re.compile(r"(sample|index|idx|n|i|count(er)?|unnamed)\b")
_RATE = re.compile(r"\b(fs|sr|srate|sfreq|sampl(e|ing) ?(rate|freq(uency)?))\b|^(rate|freq(uency)?)( hz)?$")
_SECONDS = r"s(ec(ond)?s?)?"
_UNITS = {  # of time, and how many make a second
    rf"(n|nano ?){_SECONDS}|nanos?": 1e9,
    rf"([uµμ]|micro ?){_SECONDS}|micros?": 1e6,
    rf"(m|milli ?){_SECONDS}|millis?": 1e3,
    _SECONDS: 1,
    r"min(ute)?s?": 1 / 60,
    r"h(ou)?rs?|h": 1 / 3600,
    r"days?": 1 / 86_400,
}
UNIT_OF_TIME = "|".join(_UNITS)
_SOME_UNIT = re.compile(r"(?:[(\[/]|\bin )\W*([^\W\d]+)|\b((?:tick|cycle|count|frame|sample|clock|beat)s)\b")


def bare(name: str) -> str:
    return name.strip("'\" ").casefold()


def without_unit(name: str) -> str:
    return re.split(r" ?[(\[]", bare(name))[0]


def _words(name: str) -> str:
    """The last part of a name such as `data.sampleRate`, in words."""
    last = re.sub(r"^\w+(\(\d+\)|\{\d+\})?\.(?=\w)", "", name[:_LONGEST_NAME].strip("'\" "))
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", last).casefold().replace("_", " ")


def is_sound(name: str) -> bool:
    return bool(_SOUND.search(_words(name))) and not (is_rate(name) or re.search(r"\b(time|t)\b", _words(name)))


def is_vague(name: str) -> bool:
    """Whether the name could be that of any signal, as "value" and "ch1" could."""
    return bool(_VAGUE.fullmatch(re.sub(r"[\d ]+$", "", _words(without_unit(name)))))


def is_clock(name: str) -> bool:
    return bool(_CLOCK.match(_words(name)))


def is_counter(name: str) -> bool:
    return bool(_COUNTER.match(_words(name))) and not is_rate(name) and "time" not in _words(name)


def is_rate(name: str) -> bool:
    return bool(_RATE.search(_words(name))) and not re.search(r"[=:] ?\d", name)


def units_per_second(name: str) -> float | None:
    """How many of the unit of time in `name` make a second."""
    return next((unit for pattern, unit in _UNITS.items() if re.search(rf"\b({pattern})\b", _words(name))), None)


def unknown_unit(name: str) -> str | None:
    found = None if units_per_second(name) else _SOME_UNIT.search(_words(name))
    return found[1] or found[2] if found else None


def leads_among(names: Sequence[str]) -> list[int]:
    """Which of `names` are leads of an ECG, the best for finding beats first."""
    found: dict[int, None] = {}
    for pattern in (*_LEADS, _LEADS_AMONG_LEADS):
        if found or pattern is not _LEADS_AMONG_LEADS:
            found |= {n: None for n, name in enumerate(names) if re.search(pattern, _words(name))}
    return [n for n in found if not is_sound(names[n])]
