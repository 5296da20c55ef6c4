"""Lung findings in plain words."""

from collections import Counter
from typing import NamedTuple

from ..results import Event, Mark, Status
from .results import COARSE_CRACKLE, FINDING_OF, FINDINGS, FINE_CRACKLE, Finding, LungResult, Verdict

_PHASES = {"inspiration": "on inspiration", "expiration": "on expiration", "both": "on inspiration and expiration"}
# Why a finding is indeterminate, and what to try.
REASONS = {
    "no_breathing": ("no breathing heard", "Ask for deep breaths by mouth."),
    "too_short": ("too few breaths", "Listen for longer."),
    "voice": ("a voice or crying", "Listen again in quiet."),
    "masked": ("noise covers the breathing", "Hold still, and ask for quiet."),
    "faint": ("faint breathing", "Ask for deeper breaths."),
    "narrow_band": ("too little treble", "Use the diaphragm or the extended filter."),
    "borderline": ("borderline", "Listen for a few more deep breaths."),
}


class Statement(NamedTuple):
    """One finding, in parts that a panel can set apart. `note` and `remedy` may be empty."""

    name: str
    verdict: Verdict
    headline: str
    note: str  # where it falls in the breath, or why it is indeterminate
    remedy: str


def statements(heard: Status | LungResult) -> list[Statement]:
    """Wheeze, rhonchi and crackles; nothing where no breathing is heard."""
    if heard.quality == "none" or not hasattr(heard, "wheeze"):
        return []
    kinds = Counter(event.kind for event in getattr(heard, "events", ()))
    titles = {name: name.capitalize() for name in FINDINGS}
    if kinds[FINE_CRACKLE] + kinds[COARSE_CRACKLE]:
        titles["crackles"] = "Fine crackles" if kinds[FINE_CRACKLE] >= kinds[COARSE_CRACKLE] else "Coarse crackles"
    return [_statement(name, title, getattr(heard, name)) for name, title in titles.items()]


def _statement(name: str, title: str, finding: Finding) -> Statement:
    if finding.verdict == "absent":
        return Statement(name, "absent", f"No {name} heard", "", "")
    if finding.verdict == "unknown":
        return Statement(name, "unknown", f"Cannot tell about {name}", *REASONS.get(finding.reason or "", ("", "")))
    count = getattr(finding, "per_breath", None)
    notes = (_PHASES.get(finding.phase or ""), f"about {max(round(count), 1)} a breath" if count else None)
    return Statement(name, "present", f"{title} heard", ", ".join(filter(None, notes)), "")


def as_mark(event: Event) -> Mark:
    """An event as it is shaded on a trace, with its kind in words."""
    return Mark(event.start, event.end, event.kind.replace("_", " "))


def supports(status: Status, kind: str) -> bool:
    """Whether an event of this kind belongs to a finding that the status reports as present."""
    return getattr(status, FINDING_OF[kind], Finding()).verdict == "present"


def _line(statement: Statement) -> str:
    separator = ": " if statement.verdict == "unknown" else " "
    return separator.join(filter(None, (statement.headline, statement.note)))


def reported(heard: Status | LungResult) -> list[str]:
    """A line for each finding, with no advice or rate. The first is a headline, so what is heard leads."""
    order = ("present", "unknown", "absent")
    return [_line(each) for each in sorted(statements(heard), key=lambda each: order.index(each.verdict))]


def with_remedies_once(found: list[Statement]) -> list[Statement]:
    """A remedy that several findings share stays only with the first."""
    remedies = [statement.remedy for statement in found]
    return [each._replace(remedy="") if each.remedy in remedies[:at] else each for at, each in enumerate(found)]


def describe(heard: Status | LungResult) -> list[str]:
    """A line for each finding in a fixed order, with what to try."""
    return [". ".join(filter(None, (_line(each), each.remedy))) for each in with_remedies_once(statements(heard))]


def details(heard: Status | LungResult) -> list[str]:
    """The probability of each finding."""
    probabilities = ((each.name, getattr(heard, each.name).probability) for each in statements(heard))
    return [f"Probability of {name}: {min(chance, 0.99):.2f}" for name, chance in probabilities if chance is not None]
