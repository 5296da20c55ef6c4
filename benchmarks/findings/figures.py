"""Figures with their counts and 95% intervals."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.stats import binomtest

from rtpcg.arrays import IntArray

from ..pages import table

VERDICTS = ("present", "unknown", "absent")
_RESAMPLES = 1000


def share(outcomes: Iterable[object]) -> str:
    """The share that is true, with Wilson's interval."""
    flags = [bool(outcome) for outcome in outcomes]
    if not flags:
        return "no cases"
    low, high = binomtest(sum(flags), len(flags)).proportion_ci(method="wilson")
    return f"{np.mean(flags):.1%} ({sum(flags)}/{len(flags)}; {100 * low:.0f}–{100 * high:.0f})"


def resampled(statistic: Callable[[IntArray], float], count: int) -> str:
    """`statistic` of all `count` cases, with a bootstrap interval. It takes the indices of the cases."""
    draws = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    low, high = np.quantile([statistic(draw) for draw in draws], (0.025, 0.975))
    return f"{statistic(np.arange(count)):.3f} (n = {count}; {low:.2f}–{high:.2f})"


def area(truth: Sequence[bool], scores: Sequence[float]) -> str:
    """The area under the ROC curve."""
    is_case, values = np.array(truth), np.array(scores)

    def statistic(rows: IntArray) -> float:
        cases, others = values[rows][is_case[rows]], values[rows][~is_case[rows]]
        return float(np.sign(cases[:, None] - others).mean() + 1) / 2

    return resampled(statistic, len(values))


def confusion(pairs: Iterable[tuple[str, str | None]], labels: Iterable[str], answers: Sequence[str | None]) -> str:
    counts = Counter(pairs)
    header = ["Label", *(f"Said {answer or 'nothing'}" for answer in answers)]
    return table(header, [[label, *(counts[label, answer] for answer in answers)] for label in labels])
