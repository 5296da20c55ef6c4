"""What the pipeline gives out. Every time is in seconds of the input."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal, NamedTuple

from .arrays import FloatArray

Quality = Literal["good", "poor", "none"]
QUALITY_RANK = {"none": 0, "poor": 1, "good": 2}

# The states of the cardiac cycle, numbered as in CirCor's label files.
UNLABELLED, S1, SYSTOLE, S2, DIASTOLE = range(5)
KIND_OF_STATE = {S1: "S1", S2: "S2"}
STATE_OF_KIND = {"S1": S1, "S2": S2}
EXCHANGED_STATES = (UNLABELLED, S2, DIASTOLE, S1, SYSTOLE)  # what each state becomes if S1 is taken for S2
SHORTEST_CYCLE_S, LONGEST_CYCLE_S = 0.24, 2.4
FRAME_S = 0.02  # the heart network gives the chance of each state this often
HEARD_CONFIDENCE = 0.5  # a sound with less is inferred


class Label(NamedTuple):
    """One row of a label file."""

    start: float
    end: float
    state: int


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

    @property
    def inferred(self) -> bool:
        """It was not heard, but placed by the rest of its beat, such as a murmur that buries it."""
        return self.confidence < HEARD_CONFIDENCE

    @property
    def label(self) -> str:
        """As it is drawn: in brackets, if it is inferred."""
        return f"({self.kind})" if self.inferred else self.kind


@dataclass(frozen=True, slots=True)
class Event:
    """Something heard in a lung: "wheeze", "rhonchi", "fine_crackle" or "coarse_crackle"; or a whole "breath"."""

    kind: str
    start: float
    end: float
    channel: int = 0
    pitch_hz: float | None = None


class Mark(NamedTuple):
    """Where a finding shows in the recording, in seconds."""

    start: float
    end: float
    label: str


class NewMarks:
    """Each live status repeats the marks of the last beats, a little moved. This passes each one once."""

    def __init__(self) -> None:
        self._ends: dict[str, float] = {}

    def process(self, marks: list[Mark]) -> list[Mark]:
        new = [mark for mark in marks if (mark.start + mark.end) / 2 > self._ends.get(mark.label, 0.0)]
        self._ends |= {mark.label: mark.end for mark in sorted(new)}
        return new


@dataclass(frozen=True, slots=True)
class Spike:
    """A stretch that the spike guard set to zero."""

    start: float
    end: float
    channel: int = 0


@dataclass(frozen=True, slots=True)
class Timed:
    """Where a kind of finding usually lies, from the start of the QRS complex."""

    label: str
    start_ms: float
    end_ms: float


@dataclass(frozen=True)
class Ecg:
    """What the ECG in `channel` showed. In a status, `r_peaks` are those that came in the last second.

    EMAT runs from the start of the QRS complex to the peak of S1, and QS2 to that of S2. Each is a median, and its
    spread is the distance between the quartiles.
    """

    channel: int
    r_peaks: list[float] = field(repr=False)
    heart_rate: float | None
    quality: Quality
    advice: str | None
    emat_ms: float | None = None
    emat_spread_ms: float | None = None
    qs2_ms: float | None = None
    qs2_spread_ms: float | None = None
    silent_beats: int | None = None  # with an R wave and no sound
    timed: list[Timed] = field(default_factory=list)
    off_s: float | None = None  # of a recording, without a usable lead
    averaged: Any = field(default=None, repr=False, compare=False, metadata={"json": False})


@dataclass(frozen=True, kw_only=True)
class Status:
    """The state of one channel at a whole second. `advice` is a key of rtpcg.auscultation.advice.ADVICE."""

    channel: int
    time: float
    heart_rate: float | None = None
    quality: Quality = "none"
    snr_db: float | None = None
    advice: str | None = None
    ecg: Ecg | None = None


def overall_quality(seconds: Sequence[Status | Ecg], enough_s: float = math.inf) -> Quality:
    """Good when half of the `seconds` are, or `enough_s` of them."""
    qualities = [second.quality for second in seconds]
    if qualities.count("none") == len(qualities):
        return "none"
    return "good" if qualities.count("good") >= min(len(qualities) / 2, enough_s) else "poor"


class Traces(NamedTuple):
    """The part of an Update that is drawn."""

    start: float
    raw: FloatArray
    filtered: FloatArray
    envelope: FloatArray
    spikes: list[Spike]


@dataclass(slots=True)
class Update:
    """What one block added.

    `raw`, `filtered` and `envelope` are equally long and begin at `start`. The envelope trails the other
    two by `Pipeline.envelope_delay`. With several channels, `heart_rate` and `quality` are those of
    `channel`, the one that is heard best; `statuses` has them all, once a second.

    A heart gives `spikes`, `sounds` and `heart_rate`; a lung gives `events`, `breaths` and `respiratory_rate`.
    An ECG gives `r_peaks`, and its column of `filtered` is the lead as a monitor shows it.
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
    r_peaks: Sequence[float] = ()


def to_plain(value: Any) -> Any:
    """A result as JSON types, with floats to three decimals. Fields marked `json=False` are left out."""
    if is_dataclass(value):
        return {f.name: to_plain(getattr(value, f.name)) for f in fields(value) if f.metadata.get("json", True)}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    return round(float(value), 3) if isinstance(value, float) else value
