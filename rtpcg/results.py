"""What the pipeline gives out. Every time is in seconds of the input."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal

from .arrays import FloatArray
from .errors import InputError

Organ = Literal["heart", "lung"]
Quality = Literal["good", "poor", "none"]
QUALITY_RANK = {"none": 0, "poor": 1, "good": 2}


def organ_named(name: str) -> Organ:
    if name not in ("heart", "lung"):
        raise InputError(f'The organ must be "heart" or "lung", not {name!r}.')
    return "lung" if name == "lung" else "heart"


@dataclass(frozen=True, slots=True)
class Sound:
    """An S1 or an S2. `confidence` is the chance that it is one, of that kind, at that time."""

    kind: str
    start: float
    end: float
    confidence: float
    channel: int = 0

    @property
    def centre(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True, slots=True)
class Event:
    """Something heard in a lung: "wheeze", "rhonchi", "fine_crackle" or "coarse_crackle"; or a whole "breath"."""

    kind: str
    start: float
    end: float
    channel: int = 0
    pitch_hz: float | None = None


@dataclass(frozen=True, slots=True)
class Spike:
    """A stretch that the spike guard set to zero."""

    start: float
    end: float
    channel: int = 0


@dataclass(frozen=True, kw_only=True)
class Status:
    """How one channel stands at a whole second. `advice` is a key of rtpcg.advice.ADVICE."""

    channel: int
    time: float
    heart_rate: float | None = None
    quality: Quality = "none"
    snr_db: float | None = None
    advice: str | None = None


@dataclass(slots=True)
class Update:
    """What one block added.

    `raw`, `filtered` and `envelope` are equally long and begin at `start`. The envelope trails the other
    two by `Pipeline.envelope_delay`. With several channels, `heart_rate` and `quality` are those of
    `channel`, the one that is heard best; `statuses` has them all, once a second.

    A heart gives `spikes`, `sounds` and `heart_rate`; a lung gives `events`, `breaths` and `respiratory_rate`.
    """

    start: float
    raw: FloatArray
    filtered: FloatArray
    envelope: FloatArray
    spikes: list[Spike]
    sounds: list[Sound]
    statuses: list[Status]
    heart_rate: float | None
    quality: Quality
    channel: int
    events: Sequence[Event] = ()
    breaths: Sequence[Event] = ()
    respiratory_rate: float | None = None


def to_plain(value: Any) -> Any:
    """A result as JSON types, with floats to three decimals. Fields marked `json=False` are left out."""
    if is_dataclass(value):
        return {f.name: to_plain(getattr(value, f.name)) for f in fields(value) if f.metadata.get("json", True)}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    return round(float(value), 3) if isinstance(value, float) else value
