"""The figures of the lung tables, from recordings and their results."""

from collections.abc import Iterable, Sequence

import numpy as np
from sklearn.metrics import roc_auc_score

from rtpcg.lung.results import FINDING_OF, LungResult
from training.datasets.lung_corpus import LungRecording

Analysed = Sequence[tuple[LungRecording, LungResult]]
KINDS = {"tonal": ("wheeze", "rhonchi"), "crackles": ("crackles",)}
_WORDS = {"tonal": ("Wheeze", "Rhonchi", "Stridor"), "crackles": ("Crackle",)}
_NEAR = 3.0  # breaths a minute


def share(each: Iterable[object]) -> str:
    """Such as "3 of 12 (25%)"."""
    flags = list(map(bool, each))
    return f"{sum(flags)} of {len(flags)} ({np.mean(flags):.{int(0 < np.mean(flags) < 0.02)}%})" if flags else "none"


def probability(result: LungResult, label: str) -> float:
    return float(max(getattr(result, kind).probability or 0 for kind in KINDS[label]))


def verdict(result: LungResult, label: str) -> str:
    """For a wheeze or rhonchi: present if either is, and absent only if both are."""
    given = {getattr(result, kind).verdict for kind in KINDS[label]}
    return "present" if "present" in given else "absent" if given == {"absent"} else "unknown"


def auc(analysed: Analysed, label: str) -> str:
    """With a 95% interval, by a bootstrap over patients."""
    truth, probabilities = np.array([(getattr(r, label), probability(result, label)) for r, result in analysed]).T
    people, rng = np.array([r.person for r, _ in analysed]), np.random.default_rng(0)
    groups = [np.flatnonzero(people == person) for person in np.unique(people)]
    draws = (np.concatenate([groups[k] for k in rng.integers(len(groups), size=len(groups))]) for _ in range(200))
    low, high = np.quantile(
        [roc_auc_score(truth[d], probabilities[d]) for d in draws if np.ptp(truth[d])], (0.025, 0.975)
    )
    return f"{roc_auc_score(truth, probabilities):.2f} ({low:.2f} to {high:.2f})"


def verdicts(analysed: Analysed, label: str, labelled: bool) -> str:
    given = [verdict(result, label) for r, result in analysed if getattr(r, label) == labelled]
    return " / ".join(str(given.count(word)) for word in ("present", "unknown", "absent"))


def breaths_with_events(analysed: Analysed, label: str, marked: bool) -> str:
    """Of the breaths that are, or are not, marked with the sound: those that hold one of its events."""
    held = []
    for recording, result in analysed:
        times = [(e.start + e.end) / 2 for e in result.events if FINDING_OF[e.kind] in KINDS[label]]
        marks = (mark for mark in recording.marks if any(word in mark[2] for word in _WORDS[label]) == marked)
        held += [any(start <= time <= end for time in times) for start, end, _ in marks]
    return share(held)


def marked_rate(recording: LungRecording) -> float:
    """From the median marked breath, for a recording in which every breath is marked."""
    return 60 / float(np.median([end - start for start, end, _ in recording.marks]))


def rate_is_right(recording: LungRecording, result: LungResult) -> bool:
    return result.respiratory_rate is not None and abs(result.respiratory_rate - marked_rate(recording)) <= _NEAR


def starts_at_marks(recording: LungRecording, result: LungResult) -> list[bool]:
    """For each breath with phases: whether its inspiration starts within a fifth of a breath of a mark."""
    starts, slack = np.array([start for start, _, _ in recording.marks]), 0.2 * 60 / marked_rate(recording)
    return [bool(np.abs(starts - b.start).min() <= slack) for b in result.breaths if b.expiration is not None]


def is_the_pulse(rate: float | None, pulse: float) -> bool:
    """Within a twelfth of the heart rate, or of half of it at a rate that few would breathe at."""
    return rate is not None and (abs(rate / pulse - 1) < 1 / 12 or (rate > 35 and abs(2 * rate / pulse - 1) < 1 / 12))
