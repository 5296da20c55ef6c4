"""What the lung chain and the lung review give out."""

from dataclasses import dataclass, field
from typing import Literal

from ..results import Event, Quality, Status

WHEEZE, RHONCHI, FINE_CRACKLE, COARSE_CRACKLE, BREATH = "wheeze", "rhonchi", "fine_crackle", "coarse_crackle", "breath"
# The finding that each kind of event counts towards.
FINDING_OF = {WHEEZE: "wheeze", RHONCHI: "rhonchi", FINE_CRACKLE: "crackles", COARSE_CRACKLE: "crackles"}


@dataclass(frozen=True, slots=True)
class Finding:
    """Whether one kind of added sound is there. The probability is None where there is no signal to judge."""

    verdict: Literal["present", "absent", "unknown"] = "unknown"
    probability: float | None = None


@dataclass(frozen=True, kw_only=True)
class LungStatus(Status):
    respiratory_rate: float | None = None
    wheeze: Finding = field(default_factory=Finding)
    rhonchi: Finding = field(default_factory=Finding)
    crackles: Finding = field(default_factory=Finding)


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
    crackles: Finding = field(default_factory=Finding)
    events: list[Event] = field(default_factory=list, repr=False)
    breaths: list[Event] = field(default_factory=list, repr=False)
    statuses: list[Status] = field(repr=False, metadata={"json": False})
