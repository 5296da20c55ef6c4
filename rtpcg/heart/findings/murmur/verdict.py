"""From the murmur model's outputs to a verdict."""

from ....arrays import FloatArray
from ..results import Reason, Verdict
from .model import PRESENT, UNCLEAR, chance

# Chosen by cross-validation on the training patients: see docs/findings.md.
PRESENT_AT, ABSENT_BELOW, UNCLEAR_AT = 0.3, 0.12, 0.4
_KEEPS = 0.6  # a verdict stands until its probability is this factor past the bar


def verdict_of(logits: FloatArray, obstacle: Reason | None, was: Verdict = "unknown") -> tuple[Verdict, Reason | None]:
    """The verdict, and why it is "unknown". A loud murmur is heard past an `obstacle`, but none is ruled out."""
    present = chance(logits, PRESENT)
    if present >= PRESENT_AT * (_KEEPS if was == "present" else 1):
        return "present", None
    ease = _KEEPS if was == "absent" else 1
    reason = obstacle
    if reason is None and chance(logits, UNCLEAR) * ease >= UNCLEAR_AT:
        reason = "masked"
    if reason is None and present * ease >= ABSENT_BELOW:
        reason = "borderline"
    return "unknown" if reason else "absent", reason
