"""One murmur verdict for the sites of an exam."""

from collections.abc import Sequence
from dataclasses import dataclass

from .results import Findings, Verdict


@dataclass(frozen=True)
class ExamVerdict:
    verdict: Verdict
    probability: float | None
    loudest_site: str | None


def exam_verdict(sites: Sequence[tuple[str, Findings]]) -> ExamVerdict:
    """From each recording's site and result. A murmur at any site counts; "absent" needs most sites to be clear."""
    murmurs = [(site, result.murmur) for site, result in sites]
    probability = max((m.probability for _, m in murmurs if m.probability is not None), default=None)
    heard = [(m.level_db or 0.0, site) for site, m in murmurs if m.verdict == "present"]
    if heard:
        return ExamVerdict("present", probability, max(heard)[1])
    clear = sum(m.verdict == "absent" for _, m in murmurs)
    return ExamVerdict("absent" if clear > len(murmurs) / 2 else "unknown", probability, None)
