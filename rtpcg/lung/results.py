"""What the lung chain and the lung review give out."""

from dataclasses import dataclass, field
from typing import Literal

from ..results import Ecg, Event, Quality, Status

WHEEZE, RHONCHI, FINE_CRACKLE, COARSE_CRACKLE, BREATH = "wheeze", "rhonchi", "fine_crackle", "coarse_crackle", "breath"
# The finding that each kind of event counts towards.
FINDING_OF = {WHEEZE: "wheeze", RHONCHI: "rhonchi", FINE_CRACKLE: "crackles", COARSE_CRACKLE: "crackles"}
FINDINGS = ("wheeze", "rhonchi", "crackles")

Verdict = Literal["present", "absent", "unknown"]
Phase = Literal["inspiration", "expiration", "both"]
Reason = Literal["no_breathing", "too_short", "voice", "masked", "faint", "narrow_band", "borderline"]


@dataclass(frozen=True, slots=True)
class Breath(Event):
    """In and out. Where the two are distinct, it starts with inspiration, and `expiration` is the time of the turn."""

    expiration: float | None = None
    crackles: int = 0  # how many of the events lie in it


def breath_marks(breath: Event) -> list[tuple[float, str]]:
    """Where a trace marks a breath, and with what word."""
    expiration = getattr(breath, "expiration", None)
    return [(breath.start, BREATH)] if expiration is None else [(breath.start, "in"), (expiration, "out")]


@dataclass(frozen=True, slots=True)
class Finding:
    """Whether one kind of adventitious sound is there. The probability is None where there is no signal to classify."""

    verdict: Verdict = "unknown"
    probability: float | None = None
    reason: Reason | None = None  # why it is unknown
    phase: Phase | None = None  # of the breath, in which it is heard


@dataclass(frozen=True, slots=True)
class Crackles(Finding):
    per_breath: float | None = None


@dataclass(frozen=True, kw_only=True)
class LungStatus(Status):
    respiratory_rate: float | None = None
    wheeze: Finding = field(default_factory=Finding)
    rhonchi: Finding = field(default_factory=Finding)
    crackles: Crackles = field(default_factory=Crackles)


@dataclass(frozen=True, kw_only=True)
class LungResult:
    """What one channel of a lung recording holds."""

    channel: int
    quality: Quality
    snr_db: float | None
    advice: str | None
    respiratory_rate: float | None = None
    wheeze: Finding = field(default_factory=Finding)
    rhonchi: Finding = field(default_factory=Finding)
    crackles: Crackles = field(default_factory=Crackles)
    events: list[Event] = field(default_factory=list, repr=False)
    breaths: list[Breath] = field(default_factory=list, repr=False)
    ecg: Ecg | None = None
    statuses: list[Status] = field(repr=False, metadata={"json": False})
