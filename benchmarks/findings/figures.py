"""Figures with their counts and 95% intervals."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.stats import binomtest, mannwhitneyu

from rtpcg.arrays import IntArray

_RESAMPLES = 2000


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
        return float(mannwhitneyu(cases, others, method="asymptotic").statistic / (len(cases) * len(others)))

    return resampled(statistic, len(values))
