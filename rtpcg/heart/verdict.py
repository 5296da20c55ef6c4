"""Quality in review: each second judged by what lies on both sides of it, then the recording as a whole."""

from bisect import bisect_left
from collections.abc import Sequence

from ..arrays import FloatArray
from ..dsp.front_end import InputHealth
from ..results import LONGEST_CYCLE_S, Quality, Sound, Status
from .features import ENERGY_HOP_S
from .quality import ENOUGH_GOOD_S, WINDOW_S, assess
from .rate import Cycle, rate_of


def statuses_of(
    channel: int,
    sounds: Sequence[Sound],
    cycles: Sequence[Cycle],
    energies: FloatArray,
    health: Sequence[InputHealth],
    borrowed: bool,
) -> list[Status]:
    """A status for each whole second, which describes the second that ends at its time."""
    starts, cycle_ends = [sound.start for sound in sounds], [cycle.end for cycle in cycles]
    duration = len(energies) * ENERGY_HOP_S
    statuses: list[Status] = []
    for second, input_health in enumerate(health, 1):
        start = max(min(second - 0.5 - WINDOW_S / 2, duration - WINDOW_S), 0)
        end = start + WINDOW_S
        heard = sounds[bisect_left(starts, start) : bisect_left(starts, end)]
        near = cycles[bisect_left(cycle_ends, start) : bisect_left(cycle_ends, end + LONGEST_CYCLE_S)]
        rate = rate_of(near, fewest=2)
        frames = energies[round(start / ENERGY_HOP_S) : round(end / ENERGY_HOP_S)]
        was_good = bool(statuses) and statuses[-1].quality == "good"
        quality, snr_db, advice = assess(heard, frames, start, rate, input_health, was_good, borrowed)
        rate = None if quality == "none" else rate
        statuses.append(
            Status(
                channel=channel,
                time=float(second),
                heart_rate=rate,
                quality=quality,
                snr_db=snr_db,
                advice=advice,
            )
        )
    return statuses


def overall_quality(statuses: Sequence[Status]) -> Quality:
    """Good when half the recording is, or enough of it to judge by."""
    qualities = [status.quality for status in statuses]
    if qualities.count("none") == len(qualities):
        return "none"
    return "good" if qualities.count("good") >= min(len(qualities) / 2, ENOUGH_GOOD_S) else "poor"
