"""The simulated patients: what each one's heart, and the room around it, sound like."""

from dataclasses import dataclass
from typing import Literal

MIN_BPM, MAX_BPM = 30, 220


@dataclass(frozen=True)
class Murmur:
    """Band-limited noise in one phase of the cycle. `level` is its peak against that of a plain S1."""

    phase: Literal["systolic", "diastolic"] = "systolic"
    timing: Literal["early", "mid", "late", "holo"] = "holo"
    level: float = 0.35
    band_hz: tuple[float, float] = (90.0, 380.0)
    order: int = 3  # of the band's edges
    # In place of the timing's envelope: places in the phase, from 0 to 1, and the heights there.
    envelope: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Patient:
    """Levels are peak amplitudes against a plain S1; zero leaves a sound out."""

    description: str = "A normal heart at rest"
    bpm: float = 72.0
    final_bpm: float | None = None  # the rate moves steadily to this by the end
    variation: float = 0.02  # random beat-to-beat change, as a share of the cycle
    sinus_arrhythmia: float = 0.03  # change with breathing, likewise
    rhythm: Literal["sinus", "premature", "fibrillation", "pauses"] = "sinus"
    ectopic_share: float = 0.15  # of the beats that come early, or are dropped
    systole_scale: float = 1.0
    s1: float = 1.0
    s2: float = 0.8
    s1_hz: float = 55.0
    s2_hz: float = 80.0
    split_s2_ms: float = 0.0
    inspiratory_split_ms: float = 0.0  # added to that at the height of inspiration
    p2: float = 0.7  # the pulmonary component of a split S2, against the aortic
    s3: float = 0.0
    s4: float = 0.0
    click: float = 0.0
    snap: float = 0.0
    murmurs: tuple[Murmur, ...] = ()
    breaths_per_minute: float = 14.0
    breathing: float = 0.015
    noise: float = 0.008  # RMS
    hum: float = 0.0
    hum_hz: float = 50.0
    taps_per_minute: float = 0.0


PATIENTS = {
    "normal": Patient(),
    "slow": Patient("A slow heart, 42 bpm", bpm=42),
    "fast": Patient("A fast heart, 150 bpm", bpm=150, breaths_per_minute=26),
    "child": Patient("A child, whose rate follows breathing", bpm=100, sinus_arrhythmia=0.1, s1_hz=70, s2_hz=100),
    "noisy": Patient("A noisy room, with hum and taps", noise=0.05, breathing=0.06, hum=0.04, taps_per_minute=12),
    "murmur": Patient("A murmur through all of systole", murmurs=(Murmur(),)),
    "early-systolic": Patient("A murmur early in systole", murmurs=(Murmur("systolic", "early", 0.45),)),
    "mid-systolic": Patient("A murmur that swells in mid-systole", murmurs=(Murmur("systolic", "mid", 0.5),)),
    "late-systolic": Patient("A murmur late in systole", murmurs=(Murmur("systolic", "late", 0.45),)),
    "diastolic": Patient(
        "A high murmur that fades after S2", murmurs=(Murmur("diastolic", "early", 0.3, (200.0, 550.0)),)
    ),
    "rumble": Patient("A low murmur in mid-diastole", murmurs=(Murmur("diastolic", "mid", 0.35, (45.0, 130.0)),)),
    "to-and-fro": Patient(
        "Murmurs in systole and diastole",
        murmurs=(Murmur("systolic", "mid", 0.45), Murmur("diastolic", "early", 0.3, (150.0, 450.0))),
    ),
    "s3": Patient("A third sound, soon after S2", s3=0.45),
    "s4": Patient("A fourth sound, just before S1", s4=0.45),
    "click": Patient("A click in mid-systole", click=0.55),
    "split-s2": Patient("An S2 in two parts, 50 ms apart", split_s2_ms=50),
    "premature": Patient("Premature beats, each followed by a pause", rhythm="premature"),
    "irregular": Patient("An irregularly irregular rhythm", bpm=88, rhythm="fibrillation"),
    "pauses": Patient("A beat is dropped now and then", rhythm="pauses", ectopic_share=0.1),
}
