"""Extra sounds, added to real normal hearts."""

from pathlib import Path

import numpy as np

from rtpcg.analysis import analyze
from rtpcg.heart.features import RATE

from ..pages import table
from .figures import share
from .hosts import hosts
from .textbook import LESSONS, has_its_sounds, teacher

_LESSONS = (
    "S3",
    "Soft S3",
    "S4",
    "Soft S4",
    "Mid-systolic click",
    "Opening snap",
    "Fixed split, 35 ms",
    "Fixed split, 60 ms",
    "Wide split S2 that moves",
    "Split S2 on breathing in",
)


def extra_sounds(data: Path, split: str) -> str:
    rng, rows = np.random.default_rng(0), []
    hearts = hosts(data, split, adults=True)[:15] + hosts(data, split, adults=False)[:5]
    for name in _LESSONS:
        results = [analyze(teacher(rng, LESSONS[name], *heart), RATE) for heart in hearts]
        right = [has_its_sounds(LESSONS[name], result) for result in results]
        denied = sum(result.extra_sounds == [] and not named for result, named in zip(results, right, strict=True))
        rows.append((name, share(right), denied, sum(result.murmur.verdict == "present" for result in results)))
    return table(("Added", "Named rightly", 'Missed, with "no extra sounds"', "Called a murmur"), rows)
