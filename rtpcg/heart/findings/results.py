"""What was found in a heart's sound. None stands for "cannot be told"."""

from dataclasses import dataclass, field
from typing import Literal

from ...results import Mark, Status
from .average import AveragedBeat

Verdict = Literal["present", "absent", "unknown"]
Phase = Literal["systolic", "diastolic", "both"]
Timing = Literal["early", "mid", "late", "holo"]
Contour = Literal["plateau", "crescendo", "decrescendo", "crescendo_decrescendo", "decrescendo_crescendo"]
Pitch = Literal["low", "medium", "high"]
ExtraSound = Literal["S3", "S4", "click", "opening_snap", "split_S2"]
Split = Literal["fixed", "moving"]
Rhythm = Literal["regular", "premature_beats", "irregular"]
Category = Literal["normal", "murmur", "extra_sound", "extrasystole", "artifact"]
Reason = Literal[
    "no_heart", "too_few_beats", "poor_signal", "masked", "narrow_band", "borderline", "clipping", "dropouts"
]


@dataclass(frozen=True)
class MurmurPart:
    """A murmur within systole or diastole. Times count from the centre of S1."""

    timing: Timing
    shape: Contour
    start_ms: float
    peak_ms: float
    end_ms: float


@dataclass(frozen=True)
class Murmur:
    """Only a murmur that is present is described. In both phases, `timing` and what follows are the systolic part's.

    `phase` is None where S1 and S2 might be exchanged.
    """

    verdict: Verdict = "unknown"
    probability: float | None = None
    phase: Phase | None = None
    timing: Timing | None = None
    pitch: Pitch | None = None
    pitch_hz: float | None = None
    against_s1_db: float | None = None
    against_s2_db: float | None = None
    level_db: float | None = None  # against full scale, to compare the sites of one exam
    unclear: float | None = field(default=None, repr=False, metadata={"json": False})  # the share of unusable frames
    grade: int | None = None  # 3 stands for three and louder
    reason: Reason | None = None  # why the verdict is "unknown"
    continuous: bool | None = None  # it runs through S2, so its phase is "both"
    systolic: MurmurPart | None = None
    diastolic: MurmurPart | None = None
    audible_db: float | None = None  # the softest murmur that could have been heard, against the louder heart sound


@dataclass(frozen=True)
class ExtraSoundTimes:
    """From the centre of S1 to that of each extra sound. An S4 comes before S1, so its time is negative."""

    s3_ms: float | None = None
    s4_ms: float | None = None
    click_ms: float | None = None
    opening_snap_ms: float | None = None


@dataclass(frozen=True)
class Intervals:
    """From each S1 to the next. SDNN and RMSSD leave out premature beats and pauses."""

    systole_ms: float | None
    diastole_ms: float | None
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
    split_s2_kind: Split | None = None
    extra_sound_times: ExtraSoundTimes = field(default=ExtraSoundTimes(), repr=False)
    extra_sounds_reason: Reason | None = None  # why `extra_sounds` is None
    rhythm_reason: Reason | None = None  # why `rhythm` is None
    intervals: Intervals | None = field(default=None, repr=False)
    marks: list[Mark] = field(default_factory=list, repr=False, metadata={"json": False})
    averaged_beat: AveragedBeat | None = field(default=None, repr=False, compare=False, metadata={"json": False})


@dataclass(frozen=True, kw_only=True)
class HeartStatus(Findings, Status):
    """A live status, with what the last beats showed."""
