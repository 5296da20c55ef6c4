"""One murmur verdict for the sites of an exam."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from .results import Findings, Verdict

# Chosen on CirCor's validation patients, and on those of its training patients whom the labeller could not judge.
# The mean share of unusable frames may reach this much for each site: the fewer, the clearer.
_UNCLEAR_PER_SITE = 0.12
_SITES = 4


@dataclass(frozen=True)
class ExamVerdict:
    verdict: Verdict
    probability: float | None
    loudest_site: str | None


def exam_verdict(sites: Sequence[tuple[str, Findings]]) -> ExamVerdict:
    """From each recording's site and result. A murmur at any site counts; "absent" needs a clear exam."""
    murmurs = [(site, result.murmur) for site, result in sites]
    probability = max((m.probability for _, m in murmurs if m.probability is not None), default=None)
    heard = [(m.level_db or -math.inf, site) for site, m in murmurs if m.verdict == "present"]
    if heard:
        return ExamVerdict("present", probability, max(heard)[1])
    unclear = [float(m.verdict == "unknown") if m.unclear is None else m.unclear for _, m in murmurs]
    threshold = _UNCLEAR_PER_SITE * min(len(murmurs), _SITES)
    clear = any(m.verdict == "absent" for _, m in murmurs) and fmean(unclear) < threshold
    return ExamVerdict("absent" if clear else "unknown", probability, None)
