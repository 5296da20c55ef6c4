"""What the R waves say of a heart's rate and rhythm, and how the lead stands."""

from collections.abc import Sequence
from itertools import pairwise

from ..auscultation.organ import Pace
from ..results import Quality
from .guiding.pattern import USUAL_S1_S, Pattern
from .lead import RWave
from .qrs import LONGEST_INTERVAL_S

SETTLES_S = 4  # until then, a lead without R waves may only be slow


def pace_of(waves: Sequence[RWave], gaps: Sequence[float], rate: float | None, pattern: Pattern | None) -> Pace:
    """Beats are put where their S1 lies, so that the rhythm's marks fall as they do without an ECG."""
    delay = pattern.s1 if pattern and pattern.heard else USUAL_S1_S
    beats = [wave.time + delay for wave in waves if wave.quality == "good"]
    breaks = [wave.time + delay for wave in waves if wave.quality != "good"] + [gap + delay for gap in gaps]
    breaks += [(a + b) / 2 for a, b in pairwise(beats) if b - a > LONGEST_INTERVAL_S]
    return Pace(rate, beats, sorted(breaks), bool(pattern and pattern.heard))


def advice_on(quality: Quality, contradicted: bool) -> str | None:
    """A key of rtpcg.auscultation.advice.ADVICE."""
    if quality == "none":
        return "lead_off"
    return "lead_mismatch" if contradicted else "lead_noisy" if quality == "poor" else None
