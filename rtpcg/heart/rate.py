"""The heart rate, from whole cycles of confident sounds."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from ..results import HEARD_CONFIDENCE, LONGEST_CYCLE_S, SHORTEST_CYCLE_S, Sound

_CONFIDENT = 0.6
# Cycles run from S1 to S1 and from S2 to S2, so there are two for each beat.
_FEWEST_CYCLES, _LIVE_CYCLES = 3, 7
_OLDEST_S = 10.0
_STALE_S = 2.0


class Cycle(NamedTuple):
    end: float
    length: float


def beat_probability(sound: Sound) -> float:
    """The chance that the beat is there, whether the sound was heard or inferred."""
    return sound.confidence / HEARD_CONFIDENCE if sound.inferred else sound.confidence


def cycles_of(sounds: Sequence[Sound], gaps: Sequence[float] = ()) -> list[Cycle]:
    """Every S1-S2-S1 and S2-S1-S2. A missed sound breaks the pattern, so it never halves the rate."""
    return [
        Cycle(last.centre, length)
        for first, middle, last in zip(sounds, sounds[1:], sounds[2:], strict=False)
        if first.kind == last.kind != middle.kind
        and min(beat_probability(first), beat_probability(last)) >= _CONFIDENT
        and SHORTEST_CYCLE_S <= (length := last.centre - first.centre) <= LONGEST_CYCLE_S
        and not any(first.start <= gap <= last.end for gap in gaps)
    ]


def heart_rate_of(cycles: Sequence[Cycle], fewest: int = _FEWEST_CYCLES) -> float | None:
    """Beats a minute, or None from too few cycles."""
    if len(cycles) < fewest:
        return None
    return round(60 / median(cycle.length for cycle in cycles), 1)


def live_rate(cycles: Sequence[Cycle], now: float) -> float | None:
    """The rate of the last few beats, or None once they stop."""
    recent = [cycle for cycle in cycles[-_LIVE_CYCLES:] if now - cycle.end < _OLDEST_S]
    return heart_rate_of(recent) if recent and now - recent[-1].end < _STALE_S else None
