"""How often a definite finding is reversed by what should not matter."""

from pathlib import Path

from rtpcg import Pipeline, analyze
from rtpcg.heart.features import RATE
from rtpcg.heart.findings import Findings
from training.datasets import corpus

from ..pages import table
from .figures import share
from .hosts import cases

_CUT_S = 0.37


def _reversals(first: Findings, second: Findings) -> tuple[bool, ...]:
    """Of the murmur, the extra sounds, the rhythm, and any of those. "Cannot tell" reverses nothing."""
    extra, rhythms = (first.extra_sounds, second.extra_sounds), (first.rhythm, second.rhythm)
    reversed_ = (
        {first.murmur.verdict, second.murmur.verdict} == {"present", "absent"},
        None not in extra and extra.count([]) == 1,
        None not in rhythms and rhythms.count("regular") == 1,
    )
    return *reversed_, any(reversed_)


def stability(data: Path, split: str) -> str:
    cut, live = [], []
    for case, whole in cases(data, split, adults=False) + cases(data, split, adults=True):
        signal = corpus.load(case.path)
        cut.append(_reversals(whole, analyze(signal[round(_CUT_S * RATE) :], RATE)))
        heard = [s for s in Pipeline(RATE).process(signal).statuses if isinstance(s, Findings) and s.quality != "none"]
        live.append(_reversals(whole, heard[-1] if heard else Findings()))
    rows = {f"By cutting {_CUT_S} s off the start": cut, "In the last live status": live}
    header = ("A review's finding is reversed", "Murmur", "Extra sounds", "Rhythm", "Any")
    return table(header, [(name, *map(share, zip(*found, strict=True))) for name, found in rows.items()])
