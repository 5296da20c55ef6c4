"""A textbook patient, whose sounds change with the place of the chest piece and from take to take."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from math import hypot
from typing import Any

import numpy as np

from .heart_patients import Murmur, Patient
from .lung_patients import Crackles, LungPatient, Tone

# Across the trunk as the examiner sees it, from -1 to 1; and from the neck (0) to the waist (1).
Point = tuple[float, float]
AORTIC, PULMONIC, ERB, TRICUSPID, APEX = (-0.2, 0.37), (0.2, 0.37), (0.2, 0.49), (0.2, 0.61), (0.54, 0.75)
_CM = (17.0, 34.0)  # in a unit of each coordinate
_SILENT = 1e-9  # a muted sound still draws its random numbers, so that the others stay as they are
_AUDIBLE_GAIN = 0.08  # against the best site: a fainter finding is not marked
_AUDIBLE_P2 = 0.2  # against A2: with less, S2 is not marked as split
_VARIATION = 0.87, 1.15  # of pitches and rates, from take to take
HEART_SOUNDS, BREATH_SOUNDS = "S1 and S2", "Breath sounds"


@dataclass(frozen=True)
class Radiation:
    """A sound is loudest at the first of `points`, has `along` of that level at the others, and fades around them."""

    points: tuple[Point, ...]
    along: float = 0.6
    reach_cm: float = 5.0  # at which it has fallen by half

    def gain(self, at: Point) -> float:
        distances_cm = (hypot((at[0] - x) * _CM[0], (at[1] - y) * _CM[1]) for x, y in self.points)
        return max((self.along if n else 1) / (1 + (cm / self.reach_cm) ** 2) for n, cm in enumerate(distances_cm))


_S1 = Radiation((APEX, TRICUSPID), 0.9, 11)
_A2, _P2 = Radiation((AORTIC, PULMONIC, APEX), 0.65, 11), Radiation((PULMONIC,))


@dataclass(frozen=True)
class Finding:
    kind: str  # as a listener would name it
    field: str  # of Patient or LungPatient
    sound: float | Murmur | Tone | Crackles  # where it is loudest; a number is a level
    radiation: Radiation
    labels: tuple[str, ...]  # of the simulator's marks of it


@dataclass(frozen=True)
class TextbookPatient:
    title: str
    listen_for: str
    site: Point  # where to listen first
    base: Patient | LungPatient  # without the findings
    findings: tuple[Finding, ...] = ()
    signs: tuple[str, ...] = ()  # the kinds of sound that are in `base`, and cannot be muted by themselves
    consolidation: Radiation | None = None  # where the breathing is bronchial

    @property
    def organ(self) -> str:
        return "heart" if isinstance(self.base, Patient) else "lung"

    @property
    def kinds(self) -> tuple[str, ...]:
        """All that there is to hear at `site`. None in a normal patient."""
        return (*dict.fromkeys(finding.kind for finding in self.findings), *self.signs)

    @property
    def parts(self) -> tuple[str, ...]:
        """What can be muted."""
        usual = HEART_SOUNDS if self.organ == "heart" else BREATH_SOUNDS
        return usual, *dict.fromkeys(finding.kind for finding in self.findings)

    def audible_labels(self, at: Point | None = None, muted: Collection[str] = ()) -> set[str]:
        """Those of the marks whose sounds can be heard `at` a point, without the `muted` parts."""
        at = at or self.site
        audible = (f for f in self.findings if f.kind not in muted and f.radiation.gain(at) > _AUDIBLE_GAIN)
        split = isinstance(self.base, Patient) and self.base.p2 * _P2.gain(at) > _AUDIBLE_P2
        return {label for finding in audible for label in finding.labels} | ({"split S2"} if split else set())

    def as_heard(self, seed: int = 0, at: Point | None = None, muted: Collection[str] = ()) -> Any:
        """The Patient or LungPatient of take `seed`, as heard `at` a point, without the `muted` parts."""
        rng, at = np.random.default_rng(seed), at or self.site
        pitch, usual = rng.uniform(*_VARIATION), _SILENT if self.parts[0] in muted else 1.0
        base, changes = self.base, dict[str, Any](description=self.title)
        changes["breaths_per_minute"] = base.breaths_per_minute * rng.uniform(*_VARIATION)
        changes["bpm"] = base.bpm * rng.uniform(*_VARIATION)
        if isinstance(base, Patient):
            changes |= {
                "s1": base.s1 * _S1.gain(at) * rng.uniform(0.85, 1.15) * usual,
                "s2": base.s2 * _A2.gain(at) * rng.uniform(0.85, 1.15) * usual,
                "p2": base.p2 * _P2.gain(at),
                "s1_hz": base.s1_hz * pitch,
                "s2_hz": base.s2_hz * pitch,
                "split_s2_ms": base.split_s2_ms * rng.uniform(0.9, 1.15),
            }
        else:
            # Airless lung passes the bronchi's sound: higher, and at least as loud on breathing out.
            bronchial = self.consolidation.gain(at) if self.consolidation else 0.0
            changes |= {
                "in_level": (1 + 0.3 * bronchial) * usual,
                "out_level": (base.out_level + 1.1 * bronchial) * usual,
                "band_hz": tuple(hz * pitch * (1 + bronchial) for hz in base.band_hz),
                "heart": base.heart * usual,
            }
        for finding in self.findings:
            gain = finding.radiation.gain(at) * rng.uniform(0.8, 1.25) * (_SILENT if finding.kind in muted else 1)
            sound = _scaled(finding.sound, gain, pitch * rng.uniform(0.93, 1.07))
            several = isinstance(sound, Murmur | Tone)
            changes[finding.field] = (*changes.get(finding.field, ()), sound) if several else sound
        return replace(base, **changes)


def _scaled(sound: float | Murmur | Tone | Crackles, gain: float, pitch: float) -> Any:
    if isinstance(sound, Murmur):
        return replace(sound, level=gain * sound.level, band_hz=(pitch * sound.band_hz[0], pitch * sound.band_hz[1]))
    if isinstance(sound, Tone | Crackles):
        return replace(sound, level=gain * sound.level, pitch_hz=pitch * sound.pitch_hz)
    return gain * sound
