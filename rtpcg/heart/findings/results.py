"""What was found in a heart's sound. None stands for "cannot be told"."""

from dataclasses import dataclass, field
from typing import Literal

from ...results import Mark, Status
from .average import AveragedBeat

Verdict = Literal["present", "absent", "unknown"]
Phase = Literal["systolic", "diastolic", "both"]
Timing = Literal["early", "mid", "late", "holo"]
Pitch = Literal["low", "medium", "high"]
ExtraSound = Literal["S3", "S4", "click", "split_S2"]
Rhythm = Literal["regular", "premature_beats", "irregular"]
Category = Literal["normal", "murmur", "extra_sound", "extrasystole", "artifact"]


@dataclass(frozen=True)
class Murmur:
    """Only a murmur that is present is described. In both phases, the description is that of the systolic part."""

    verdict: Verdict = "unknown"
    probability: float | None = None
    phase: Phase | None = None
    timing: Timing | None = None
    pitch: Pitch | None = None
    pitch_hz: float | None = None
    against_s1_db: float | None = None
    against_s2_db: float | None = None
    level_db: float | None = None  # against full scale, to compare the sites of one exam
    unclear: float | None = field(default=None, repr=False, metadata={"json": False})  # that a listener could not tell


@dataclass(frozen=True)
class Intervals:
    """From each S1 to the next. SDNN and RMSSD leave out premature beats and pauses."""

    systole_ms: float
    diastole_ms: float
    sdnn_ms: float | None
    rmssd_ms: float | None
    premature_beats: list[float]  # the times of their S1
    pauses: list[float]  # the times at which they end
    times: list[float] = field(repr=False)  # at which each interval ends
    lengths_ms: list[float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Findings:
    rhythm: Rhythm | None = None
    category: Category | None = None
    murmur: Murmur = Murmur()
    extra_sounds: list[ExtraSound] | None = None
    split_s2_ms: float | None = None
    intervals: Intervals | None = field(default=None, repr=False)
    marks: list[Mark] = field(default_factory=list, repr=False, metadata={"json": False})
    averaged_beat: AveragedBeat | None = field(default=None, repr=False, compare=False, metadata={"json": False})


@dataclass(frozen=True, kw_only=True)
class HeartStatus(Findings, Status):
    """A live status, with what the last beats showed."""
