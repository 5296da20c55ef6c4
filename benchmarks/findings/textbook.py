"""Forty classic teaching sounds, built from the textbooks' definitions on simulated and on real normal hearts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtpcg.analysis import Analysis, analyze
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.heart.findings.beats import Beat, beats_of
from rtpcg.results import KIND_OF_STATE, Sound
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient
from training.augmentation.nuisances import Rng, log_uniform

from ..pages import table
from .additions import CONTINUOUS, RUMBLE, add_extra_sound, add_murmur, add_split, rescaled
from .figures import share
from .hosts import hosts

_SECONDS, _TAKES = 12, 3
SOFT, MIDDLE, LOUD = 0.15, 0.4, 1.2  # against the heart sounds
_NAMED_AS = {"ejection_click": "click", "split_S1": None}


@dataclass(frozen=True)
class Lesson:
    systolic: str | None = None
    diastolic: str | None = None
    level: float = MIDDLE
    sounds: tuple[str, ...] = ()
    sound_level: float = MIDDLE
    split_ms: tuple[float, float] | None = None  # on breathing out, and in
    bpm: float | None = None  # only a simulated heart can be given one
    s1: float = 1.0
    s2: float = 1.0


LESSONS = {
    "Normal": Lesson(),
    "Normal, 45 bpm": Lesson(bpm=45),
    "Normal, 125 bpm": Lesson(bpm=125),
    "Normal, 160 bpm": Lesson(bpm=160),
    "Split S1": Lesson(sounds=("split_S1",), sound_level=0.7),
    "Split S2 on breathing in": Lesson(split_ms=(5, 50)),
    "Wide split S2 that moves": Lesson(split_ms=(40, 70)),
    "Fixed split, 35 ms": Lesson(split_ms=(35, 35)),
    "Fixed split, 60 ms": Lesson(split_ms=(60, 60)),
    "S3": Lesson(sounds=("S3",)),
    "Soft S3": Lesson(sounds=("S3",), sound_level=SOFT),
    "S4": Lesson(sounds=("S4",)),
    "Soft S4": Lesson(sounds=("S4",), sound_level=SOFT),
    "S3 and S4": Lesson(sounds=("S3", "S4")),
    "Mid-systolic click": Lesson(sounds=("click",)),
    "Loud click": Lesson(sounds=("click",), sound_level=1.0),
    "Ejection click": Lesson(sounds=("ejection_click",), sound_level=0.6),
    "Opening snap": Lesson(sounds=("opening_snap",), sound_level=0.6),
    "Early systolic murmur": Lesson("early"),
    "Soft mid-systolic murmur": Lesson("mid", level=SOFT),
    "Mid-systolic murmur": Lesson("mid"),
    "Loud mid-systolic murmur, soft S2": Lesson("mid", level=LOUD, s2=0.4),
    "Late systolic murmur": Lesson("late"),
    "Holosystolic murmur": Lesson("holo"),
    "Loud holosystolic murmur, soft S1": Lesson("holo", level=LOUD, s1=0.5),
    "Click and late systolic murmur": Lesson("late", level=0.25, sounds=("click",), sound_level=0.8),
    "Ejection click and mid-systolic murmur": Lesson("mid", level=0.3, sounds=("ejection_click",), sound_level=0.8),
    "S4 and mid-systolic murmur": Lesson("mid", sounds=("S4",)),
    "S3 and holosystolic murmur": Lesson("holo", sounds=("S3",)),
    "Fixed split and mid-systolic murmur": Lesson("mid", level=0.3, split_ms=(50, 50)),
    "Soft early diastolic murmur": Lesson(diastolic="early", level=SOFT),
    "Early diastolic murmur": Lesson(diastolic="early"),
    "Mid-diastolic murmur": Lesson(diastolic="mid"),
    "Presystolic murmur": Lesson(diastolic="late"),
    "Loud S1, snap and rumble": Lesson(diastolic=RUMBLE, level=0.3, sounds=("opening_snap",), sound_level=0.7, s1=1.5),
    "Mid-systolic and early diastolic murmurs": Lesson("mid", "early"),
    "Loud to-and-fro murmur": Lesson("mid", "early", level=0.8),
    "Holosystolic murmur and rumble": Lesson("holo", RUMBLE),
    "Holosystolic and early diastolic murmurs": Lesson("holo", "early"),
    "Continuous murmur": Lesson(CONTINUOUS, level=0.6),
}


def teacher(rng: Rng, lesson: Lesson, heart: FloatArray, beats: Sequence[Beat]) -> FloatArray:
    """`heart`, with what the lesson is about."""
    sounds = [sound for beat in beats for sound in (beat.s1, beat.s2)]
    mixed = rescaled(rescaled(heart, sounds, "S1", lesson.s1), sounds, "S2", lesson.s2)
    if lesson.split_ms:
        breaths = (1 + np.sin(2 * np.pi * np.array([beat.s2.centre for beat in beats]) / rng.uniform(3.5, 5))) / 2
        mixed = add_split(mixed, beats, list(np.interp(breaths, (0, 1), lesson.split_ms) / 1000), rng.uniform(0.5, 0.9))
    for kind in lesson.sounds:
        mixed = mixed + add_extra_sound(rng, heart, beats, kind, lesson.sound_level) - heart
    for systolic, timing in ((True, lesson.systolic), (False, lesson.diastolic)):
        if timing:
            mixed = mixed + add_murmur(rng, heart, beats, systolic, timing, lesson.level) - heart
    return np.asarray(0.5 * mixed / np.abs(mixed).max())


def has_its_sounds(lesson: Lesson, result: Analysis) -> bool:
    """Every extra sound is named, and no other."""
    named = {_NAMED_AS.get(kind, kind) for kind in lesson.sounds} - {None}
    if lesson.split_ms:
        out, wide = lesson.split_ms
        if result.split_s2_kind != ("fixed" if out == wide else "moving"):
            return False
        named |= {"split_S2"} & ({"split_S2"} if out == wide else set(result.extra_sounds or ()))
    return set(result.extra_sounds or ()) == named


def is_right(lesson: Lesson, result: Analysis) -> bool:
    murmur = result.murmur
    if not has_its_sounds(lesson, result):
        return False
    if not (lesson.systolic or lesson.diastolic):
        return murmur.verdict == "absent"
    if lesson.systolic == CONTINUOUS or murmur.continuous:
        return lesson.systolic == CONTINUOUS and bool(murmur.continuous)
    systolic, diastolic = (part and part.timing for part in (murmur.systolic, murmur.diastolic))
    wanted = ("mid", "late") if lesson.diastolic == RUMBLE else (lesson.diastolic,)
    return systolic == lesson.systolic and diastolic in wanted


def simulated_heart(rng: Rng, bpm: float | None = None) -> tuple[FloatArray, list[Beat]]:
    """As clean as a teaching recording."""
    pitch_hz, noise = rng.uniform(45, 75), log_uniform(rng, 0.0005, 0.005)
    patient = Patient(bpm=bpm or rng.uniform(58, 85), s1_hz=pitch_hz, s2_hz=1.45 * pitch_hz, noise=noise, breathing=0)
    simulation = simulate(patient, _SECONDS, seed=int(rng.integers(2**31)), sample_rate=RATE)
    sounds = [Sound(KIND_OF_STATE[s], start, end, 1.0) for start, end, s in simulation.labels if s in KIND_OF_STATE]
    return simulation.samples, beats_of(sounds)


def takes(data: Path, split: str) -> Iterator[tuple[str, bool, Analysis]]:
    """Each lesson's name, whether its heart is real, and the result."""
    rng, real = np.random.default_rng(int(split == "test")), hosts(data, split, adults=True)
    for name, lesson in LESSONS.items():
        for _ in range(_TAKES):
            yield name, False, analyze(teacher(rng, lesson, *simulated_heart(rng, lesson.bpm)), RATE)
            if lesson.bpm is None:
                yield name, True, analyze(teacher(rng, lesson, *real[rng.integers(len(real))]), RATE)


def textbook(data: Path, split: str) -> str:
    found = [(name, real, is_right(LESSONS[name], result)) for name, real, result in takes(data, split)]
    rows = []
    for title, on_real in (("Simulated", False), ("Real normal adults", True)):
        own = [(name, right) for name, real, right in found if real == on_real]
        weak = [name for name in LESSONS if 2 * own.count((name, False)) > _TAKES]
        rows.append((title, share(right for _, right in own), "; ".join(weak) or "none"))
    return table(("The heart beneath", "Described rightly", "Wrong in most takes"), rows)
