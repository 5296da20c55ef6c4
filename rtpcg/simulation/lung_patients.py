"""The simulated patients whose lungs are listened to."""

from dataclasses import dataclass
from typing import Literal

MIN_BREATHS, MAX_BREATHS = 6, 60  # a minute
Phase = Literal["in", "out", "both"]


@dataclass(frozen=True)
class Tone:
    """A wheeze or a rhonchus. `level` is its RMS against that of breathing in."""

    pitch_hz: float
    level: float = 1.2
    phase: Phase = "out"
    span: tuple[float, float] = (0.15, 0.8)  # where in the phase it starts and ends
    glide: float = -0.12  # the change of pitch from start to end, as a share
    overtones: float = 0.25  # each partial against the one below it
    roughness: float = 0.0  # the depth of the flutter that makes a tone snore
    flow_modulation: float = 0.0  # at 1 it rises and falls with the flow; at 0 it is level


@dataclass(frozen=True)
class Crackles:
    """`level` is a crackle's peak against the RMS of breathing in."""

    pitch_hz: float
    per_breath: int = 10
    level: float = 9.0
    phase: Phase = "in"
    span: tuple[float, float] = (0.45, 0.95)


@dataclass(frozen=True)
class LungPatient:
    """Levels are against the RMS of breathing in, at its loudest; zero leaves a sound out."""

    description: str = "Normal breathing at rest"
    breaths_per_minute: float = 15.0
    variation: float = 0.03  # random change from breath to breath, as a share of the cycle
    in_share: float = 0.38  # of the cycle
    out_share: float = 0.45
    in_level: float = 1.0
    out_level: float = 0.45
    band_hz: tuple[float, float] = (100.0, 450.0)
    order: int = 3  # of the band's edges
    tones: tuple[Tone, ...] = ()
    crackles: Crackles | None = None
    heart: float = 2.0  # the peak of S1
    bpm: float = 72.0
    noise: float = 0.06
    taps_per_minute: float = 0.0


LUNG_PATIENTS = {
    "normal": LungPatient(),
    "wheeze": LungPatient("A wheeze on breathing out", 18, in_share=0.32, out_share=0.58, tones=(Tone(440),)),
    "rhonchi": LungPatient(
        "Rhonchi: a low snore", 16, tones=(Tone(150, 1.8, "both", glide=-0.05, overtones=0.35, roughness=0.4),)
    ),
    "crackles": LungPatient("Fine crackles, late in breathing in", 20, crackles=Crackles(600)),
    "coarse-crackles": LungPatient(
        "Coarse crackles, early in each phase", 20, crackles=Crackles(230, 12, 11, "both", (0.1, 0.6))
    ),
    "fast-breathing": LungPatient("A child who breathes 40 times a minute", 40, band_hz=(130, 600), bpm=120),
}
