"""The rhythm, against the times of real beats: the S1 labels, checked by the ECG where there is one."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile

from rtpcg.analysis import Analysis, analyze
from rtpcg.arrays import FloatArray
from rtpcg.ecg.lead import review_lead
from rtpcg.heart.features import RATE
from rtpcg.results import S1, UNLABELLED
from training.datasets import corpus

from ..pages import table
from .figures import share
from .hosts import hosts, reviewed

_EARLY, _WAIT, _STEADY = 0.8, 1.05, 0.15  # of the median interval
_FEWEST_INTERVALS = 6
_GOOD_LEAD = 0.9  # of its complexes
_LOST_S, _LOSSES_PER_S = 0.2, 0.5


def _pattern(lengths: FloatArray) -> str | None:
    """Early: a beat comes a fifth early, and the heart then waits. Steady: every interval is near the median."""
    if np.isfinite(lengths).sum() < _FEWEST_INTERVALS:
        return None
    shares = lengths / np.nanmedian(lengths)
    if np.any((shares[1:-1] < _EARLY * np.minimum(shares[:-2], 1)) & (shares[2:] > _WAIT)):
        return "early"
    return "steady" if np.nanmax(np.abs(shares - 1)) < _STEADY else None


def _shows(data: Path, recording: corpus.Recording, pattern: str) -> bool:
    """Whether the S1 labels do, and no good ECG contradicts them. Each alone has false early beats."""
    marks = [label for label in recording.labels[1:] if label.state in (S1, UNLABELLED)]
    lengths = [
        b.start - a.start if a.state == b.state == S1 else np.nan for a, b in pairwise(marks) if b.start > a.start
    ]
    if _pattern(np.array(lengths)) != pattern:
        return False
    if (path := data / "cinc2016-leads" / f"{recording.name}.flac").exists():
        waves = review_lead(*soundfile.read(path))
        if sum(wave.quality == "good" for wave in waves) > _GOOD_LEAD * len(waves):
            return _pattern(np.diff([wave.time for wave in waves])) == pattern
    return True


def _with_dropouts(rng: np.random.Generator, signal: FloatArray, zeros: bool) -> Analysis:
    kept = np.ones(len(signal), bool)
    for start in rng.integers(len(signal), size=round(_LOSSES_PER_S * len(signal) / RATE)):
        kept[start : start + round(_LOST_S * RATE)] = False
    return analyze(signal * kept if zeros else signal[kept], RATE)


def rhythm(data: Path, split: str) -> str:
    adults = [r for r in corpus.cinc2016(data) if r.usable]
    own, others = [r for r in adults if r.split == split], [r for r in adults if r.split not in (split, "test")]
    children = [r for r in corpus.circor(data) if r.split == split]
    wanted = {
        "Adults with an early beat": (own, "early"),
        "The same in the training rows (not blind)": (others, "early"),
        "Children with an early beat": (children, "early"),
        "Steady adults": (own, "steady"),
        "Steady children": (children, "steady"),
    }
    groups = {
        name: [reviewed(r.path) for r in rows if _shows(data, r, truth)] for name, (rows, truth) in wanted.items()
    }
    rng, hearts = np.random.default_rng(0), hosts(data, split, adults=True) + hosts(data, split, adults=False)
    for name, zeros in (("cut out", False), ("set to zero", True)):
        groups[f"Regular hearts, a tenth of the sound {name}"] = [_with_dropouts(rng, s, zeros) for s, _ in hearts]
    rows = []
    for name, results in groups.items():
        said = [result.rhythm for result in results]
        flagged = share(one in ("premature_beats", "irregular") for one in said)
        rows.append((name, flagged, said.count("regular"), said.count(None)))
    return table(("Recordings", "Flagged", "Said regular", "Not told"), rows)
