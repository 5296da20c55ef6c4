"""Adds murmurs and extra sounds to a heart whose beats are labelled, real or synthetic. Timings are the textbooks'."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.results import S2
from rtpcg.simulation.heart import add_at, band_noise

from ..augmentation.nuisances import Rng, excerpt, log_uniform, unit, wander
from .examples import EXTRA_SOUNDS, MURMUR, NO, PHASE, SPLIT_MS, YES, Example, whole_beats
from .transients import TEXTURES, Transient, centroid_of, cut_sounds, pitch_of, tapered, transient

Outline = tuple[Sequence[float], Sequence[float]]  # places in a phase that runs from 0 to 1, and the heights there
_MARKED_FROM = 0.25  # of a murmur's peak
_SPLIT_FROM_MS = 30
_PROBE = 128  # samples of each diastole, from which the background's spectrum is taken


def _systolic_outline(rng: Rng) -> tuple[str, str, Outline]:
    timing, u = str(rng.choice(("early", "mid", "late", "holo"), p=(0.17, 0.38, 0.17, 0.28))), rng.uniform
    if timing == "mid":
        peak, shoulder = u(0.3, 0.62), u(0.45, 0.97)  # from a diamond to a broad arch
        start = u(-0.12, peak - 0.22) if rng.random() < 0.5 else u(0, 0.08)
        end = u(max(peak + 0.33, 0.82), 1.15 if start > 0 else 1)  # it leaves a gap after S1, before S2, or both
        places = (start, (start + peak) / 2, peak, (peak + end) / 2, end)
        return timing, "crescendo_decrescendo", (places, (0, shoulder, 1, shoulder, 0))
    if timing == "early":
        end, last = u(0.45, 0.82), u(0.15, 1.1)
        return timing, "decrescendo", ((-0.15, u(-0.05, 0.1), end - u(0.04, 0.25), end), (0, 1, last, 0))
    if timing == "late":
        start, first = u(0.25, 0.6), u(0.15, 1)
        shape = "crescendo" if first < 0.65 else "plateau"
        return timing, shape, ((start, start + u(0.05, 0.2), u(0.82, 1), u(1.03, 1.2)), (0, first, 1, 0))
    first, last = (1, u(0.4, 1)) if rng.random() < 0.5 else (u(0.4, 1), 1)
    shape = "crescendo" if first < 0.55 else "decrescendo" if last < 0.55 else "plateau"
    full, ends = u(-0.1, 0.13), u(0.88, 1.07)  # it may begin as S1 dies away, but it is at once at its full level
    return timing, shape, ((full - 0.09, full, 0.5, ends, ends + 0.1), (0, first, u(0.8, 1.05), last, 0))


def _diastolic_outline(rng: Rng, rumble: bool) -> tuple[str, str, Outline]:
    u = rng.uniform
    if not rumble:
        if rng.random() < 0.12:
            start, end = u(-0.03, 0.1), u(1.02, 1.1)
            return "holo", "plateau", ((start, start + 0.08, end - 0.1, end), (0, 1, u(0.6, 1), 0))
        end = u(0.45, 1.05)
        return "early", "decrescendo", ((-0.04, u(0, 0.14), u(0.55, 0.8) * end, end), (0, 1, u(0.2, 0.85), 0))
    start, choice = u(0, 0.28), rng.random()
    if choice < 0.22:
        return "late", "crescendo", ((u(0.45, 0.75), u(0.85, 1), 1.08), (0, 1, 0))
    if choice < 0.55:
        return "mid", "crescendo_decrescendo", ((start, start + u(0.06, 0.25), u(0.62, 1.05)), (0, 1, 0))
    first = log_uniform(rng, 0.1, 1.3)
    places = (start, start + u(0.05, 0.15), u(0.55, 0.78), u(0.9, 1), 1.08)
    return "mid", "decrescendo_crescendo", (places, (0, first, min(first, 1) * u(0.1, 0.8), u(0.6, 1), 0))


class Additions:
    """Gathers what is added to `host`. Levels are peaks against those of its own heart sounds."""

    def __init__(self, rng: Rng, host: Example, textures: Sequence[FloatArray], texture: str | None = None) -> None:
        """`textures` are real murmurs at an even level; `texture` is that of the host's own sounds, if synthetic."""
        self._rng, self._host, self._textures, self._texture = rng, host, textures, texture
        self._sound, self._marks = host.sound.astype(float), host.marks.copy()
        self._findings, self._choices, self._added = dict(host.findings), dict(host.choices), set(host.added)
        edges, slope = whole_beats(host.phases), np.diff(self._sound, prepend=self._sound[0])
        s1, s2 = (np.array([a + centroid_of(slope[a:b]) for a, b in edges[:, at : at + 2]]) for at in (0, 2))
        # The usual place within the label is steadier than each beat's own, which a bump can move.
        s1 = (s1 + edges[:, 0] + np.median(s1 - edges[:, 0])) / 2
        self._s1, self._s2, self._next = s1 / RATE, s2 / RATE, (edges[:, 4] + np.median(s1 - edges[:, 0])) / RATE
        self._own = cut_sounds(host, True), cut_sounds(host, False)
        s2_peak, s1_peak = (float(np.median([np.abs(wave).max() for wave in waves])) for waves in self._own)
        self._peak = max((s1_peak * s2_peak) ** 0.5, 0.5 * max(s1_peak, s2_peak))
        self._s2_hz, self._s1_hz = (pitch_of(waves[len(waves) // 2]) for waves in self._own)
        probes = self._sound.take(
            np.add.outer(edges[:, 3:].sum(axis=1) // 2, np.arange(-_PROBE, _PROBE, 2) // 2), mode="clip"
        )
        probes = (probes - probes.mean(axis=1, keepdims=True)) * np.hanning(_PROBE)
        self._background = np.median(np.abs(np.fft.rfft(probes)) ** 2, axis=0) * 7.7 / _PROBE**2
        self._rumble = False
        self._variation = rng.uniform(0.03, 0.25) * (not host.synthetic or rng.random() < 0.6)

    def example(self) -> Example:
        known: dict[str, Any] = {"findings": self._findings, "choices": self._choices, "added": frozenset(self._added)}
        return replace(self._host, sound=self._sound, marks=self._marks, **known)

    def _background_rms(self, low_hz: float, high_hz: float) -> float:
        return float(self._background[int(low_hz * _PROBE / RATE) + 1 : int(high_hz * _PROBE / RATE) + 2].sum() ** 0.5)

    def _mark(self, column: int, start_s: float, end_s: float, value: int = 1) -> None:
        self._marks[max(int(start_s * RATE), 0) : max(int(end_s * RATE), 0), column] = value

    def _transient(self, duration_s: float, pitch_hz: float) -> Transient:
        rng = self._rng
        usual = self._texture or "real"
        texture = usual if rng.random() < 0.5 else str(rng.choice(TEXTURES))
        return transient(rng, texture, duration_s, pitch_hz, self._variation, self._own[rng.integers(2)])

    def _scale(self, times: FloatArray, gain: float) -> None:
        gains = np.ones(len(self._sound))
        for time in times:
            add_at(gains, (gain - 1) * np.hanning(RATE // 7), time - 0.065, RATE)
        self._sound *= gains

    def extra_sound(self, name: str) -> None:
        """An "S3", "S4", "click", "opening_snap", or a "split_S1", which is normal."""
        rng, u, diastole_s = self._rng, self._rng.uniform, float(np.median(self._next - self._s2))
        systole_s, pitch_hz = float(np.median(self._s2 - self._s1)), (self._s1_hz * self._s2_hz) ** 0.5
        if name in ("S3", "S4"):
            if diastole_s < 0.24:
                return
            pitch_hz = float(np.clip(pitch_hz * log_uniform(rng, 0.42, 1.05), 24, 120))
            duration_s, softest = max(u(0.05, 0.12), 1.6 / pitch_hz), 0.1
            delay_s = min(u(0.115, 0.2) if name == "S3" else u(0.07, 0.16), 0.48 * diastole_s)
            times = self._s2 + delay_s if name == "S3" else self._next - delay_s
        elif name == "split_S1":
            pitch_hz, duration_s, softest = self._s1_hz * u(0.75, 1.2), u(0.03, 0.07), 0.4
            times = self._s1 + rng.choice((-1, 1)) * u(0.02, 0.042)
        else:
            least = 1.25 if name == "click" else 0.95 if self._rumble else 1.2
            pitch_hz = float(np.clip(max(pitch_hz, self._s2_hz) * log_uniform(rng, least, 3.2), 70, 520))
            duration_s, softest = max(u(0.014, 0.05), 2 / pitch_hz), 0.08 if name == "click" else 0.14
            if name == "opening_snap":
                times = self._s2 + min(u(0.06, 0.12), 0.4 * diastole_s)
            else:
                early = rng.random() < 0.3
                delay_s = u(0.05, 0.09) if early else max(u(0.33, 0.78) * systole_s, 0.06)
                times = self._s1 + min(delay_s, systole_s - 0.055)
        least = max(softest * self._peak, 4 * self._background_rms(pitch_hz / 1.5, pitch_hz * 1.5))
        level = log_uniform(rng, min(least, 0.7 * self._peak), 1.2 * self._peak)
        sounds = [self._transient(duration_s, pitch_hz)]
        jitter_s = 0.02 * self._variation * rng.standard_normal(len(times))
        for time, room_s in zip(times + jitter_s, self._next - self._s2, strict=True):
            if room_s > 0.2 or name not in ("S3", "S4"):
                sounds[0].add(rng, self._sound, time, level)
                if name in EXTRA_SOUNDS:
                    half_s = 0.03 if name in ("S3", "S4") else 0.02
                    self._mark(EXTRA_SOUNDS[name], time - half_s, time + half_s)
        if name in EXTRA_SOUNDS:
            self._findings[name] = YES
            self._added.add(name)

    def hiss(self) -> None:
        """What a coarsely stored teaching sound leaves around S1 and S2. It is white, as no murmur is."""
        rng, level = self._rng, log_uniform(self._rng, 0.003, 0.04) * self._peak
        for times in (self._s1, self._s2):
            before_s, length = rng.uniform(0.02, 0.05), int(rng.uniform(0.05, 0.16) * RATE)
            for time in times:
                add_at(self._sound, level * rng.standard_normal(length), time - before_s, RATE)

    def split(self) -> None:
        """Fixed, wide and moving with breathing, or closing in each breath, as it does in health."""
        rng, u, kind = self._rng, self._rng.uniform, self._rng.choice(3, p=(0.42, 0.23, 0.35))
        breath = (1 + np.sin(2 * np.pi * u(0.16, 0.35) * self._s2 + u(0, 7))) / 2
        least = (u(0.033, 0.085), u(0.034, 0.05), u(-0.02, 0.012))[kind]
        most = (least, least + u(0.018, 0.035), u(0.035, 0.075))[kind]
        scale = min(float(np.median(self._next - self._s2)) / 0.3, 1)
        widths = (least + (most - least) * breath + rng.normal(0, 0.008 * self._variation, len(breath))) * scale
        if kind < 2 and widths.min() < _SPLIT_FROM_MS / 1000:
            return
        half, level = int(RATE * np.clip(u(0.35, 0.7) * most, 0.015, 0.045)), log_uniform(rng, 0.3, 1.4)
        other = self._transient(u(0.03, 0.045 + 0.6 * most), self._s2_hz * u(0.72, 1.1)) if rng.random() < 0.5 else None
        for time, width in zip(self._s2, widths.clip(0), strict=True):
            at = int(time * RATE)
            if at < 3 * half or at + 4 * half > len(self._sound):
                continue
            own = self._sound[at - half : at + half]
            own = tapered(own - own.mean(), half)
            # The first part is made brief, so that the two stand apart.
            self._sound[at - 3 * half : at + 4 * half] *= 1 - 0.8 * tapered(np.ones(7 * half), 2 * half)
            self._sound[at - half : at + half] += 0.8 * own
            if other:
                other.add(rng, self._sound, time + width, level * float(np.abs(own).max()))
            else:
                add_at(self._sound, level * own, time + width - half / RATE, RATE)
            self._mark(PHASE, time, time + width + 0.02, S2)
            if 1000 * width >= _SPLIT_FROM_MS:
                self._mark(SPLIT_MS, time - 0.02, time + width + 0.02, round(1000 * width))
        self._findings["split_S2"] = YES if kind < 2 else NO if widths.min() < 0.02 else 0.0
        self._added.add("split_S2")

    def _carrier(self, lowest_hz: tuple[float, float], envelope: FloatArray, real: bool) -> tuple[FloatArray, float]:
        """Turbulence of unit RMS, and the RMS of the background in its band."""
        rng, length = self._rng, len(self._sound)
        if real and self._textures:
            carrier = excerpt(
                rng, self._textures[int(rng.integers(len(self._textures)))], length, rng.uniform(0.7, 1.5)
            )
            pitch_hz = pitch_of(carrier[:1024])
            return unit(carrier), self._background_rms(pitch_hz / 1.3, pitch_hz * 2)
        low_hz = log_uniform(rng, *lowest_hz)
        high_hz = min(low_hz * log_uniform(rng, 1.6, 5), rng.uniform(550, 750))  # the chest wall passes little more
        carrier = band_noise(rng, length, (low_hz, high_hz), RATE, int(rng.integers(3, 8)))
        if rng.random() < 0.3:  # harsh
            carrier *= np.exp(rng.uniform(0.1, 0.6) * wander(rng, length, log_uniform(rng, 0.004, 0.02)))
        if low_hz > 55 and rng.random() < 0.08:  # musical, and highest where the jet is fastest
            turns = 2 * np.pi / RATE * np.cumsum(1.3 * low_hz * (0.85 + rng.uniform(0, 0.3) * envelope))
            carrier = rng.uniform(0.05, 0.6) * carrier + np.sin(turns) + 0.4 * rng.random() * np.sin(2 * turns)
        return unit(carrier), self._background_rms(low_hz, high_hz)

    def _envelope(self, opens: FloatArray, closes: FloatArray, outline: Outline) -> FloatArray:
        envelope, (places, heights) = np.zeros(len(self._sound)), outline
        power = self._rng.uniform(0.8, 1.5)
        for start, end in zip(opens, np.minimum(closes, opens + 1.1), strict=True):
            along = np.arange(places[0], places[-1], 1 / max((end - start) * RATE, 20))
            shape = np.interp(along, places, heights) ** power * np.exp(self._variation * self._rng.standard_normal())
            add_at(envelope, shape, start + places[0] * (end - start), RATE)
        return envelope

    def _add_murmur(self, envelope: FloatArray, lowest_hz: tuple[float, float], real: bool, loud: bool) -> None:
        carrier, background = self._carrier(lowest_hz, envelope, real)
        # The higher a murmur, the softer it can be and still be heard.
        audible = 0.018 * min(90 / pitch_of(carrier[:1024]), 2) ** 2
        least = min(max(audible * self._peak, 1.1 * background), 0.25 * self._peak)
        level = log_uniform(self._rng, *((0.3 * self._peak, 4 * self._peak) if loud else (least, 0.45 * self._peak)))
        self._sound += level * envelope * carrier
        self._marks[envelope > _MARKED_FROM, MURMUR] = 1
        self._findings |= {"murmur": YES, "grade_2": 0.0, "grade_3": 0.0}
        self._added.add("murmur")

    def systolic_murmur(self, loud: bool = False) -> None:
        timing, shape, outline = _systolic_outline(self._rng)
        envelope = self._envelope(self._s1 + 0.03, self._s2 - 0.025, outline)
        lowest_hz = (38, 220) if timing == "mid" else (38, 320)  # an ejection murmur is seldom high and blowing
        self._add_murmur(envelope, lowest_hz, self._rng.random() < 0.3, loud and timing in ("mid", "holo"))
        self._findings["systolic"] = YES
        self._choices |= {"systolic_timing": timing, "systolic_shape": shape}

    def diastolic_murmur(self, rumble: bool) -> None:
        timing, shape, outline = _diastolic_outline(self._rng, rumble)
        opens = self._s2 + 0.025 if timing != "late" else np.maximum(self._s2 + 0.025, self._next - 0.6)
        envelope = self._envelope(opens, self._next - 0.025, outline)
        loud = self._rng.random() < 0.08
        self._add_murmur(envelope, (28, 120) if rumble else (80, 380), self._rng.random() < 0.15, loud)
        self._findings["diastolic"], self._rumble = YES, rumble
        self._choices |= {"diastolic_timing": timing, "diastolic_shape": shape}

    def continuous_murmur(self) -> None:
        """A shunt: it swells through systole, and fades through diastole."""
        u = self._rng.uniform
        floor = u(0.03, 0.45)
        envelope = self._envelope(self._s1, self._s2, ((0, u(0.7, 0.95), 1), (floor, 1, 1)))
        envelope += self._envelope(self._s2, self._next, ((0, u(0.05, 0.2), u(0.55, 0.98), 1), (1, 0.9, floor, floor)))
        self._add_murmur(envelope, (50, 250), self._rng.random() < 0.3, self._rng.random() < 0.3)
        self._findings |= dict.fromkeys(("systolic", "diastolic", "continuous"), YES)
        self._choices = {"systolic_timing": "holo", "systolic_shape": "crescendo", "diastolic_shape": "decrescendo"}

    def friction_rub(self) -> None:
        """Scratches as the ventricles contract, as they fill, and as the atria contract. It counts as a murmur."""
        u = self._rng.uniform
        envelope = self._envelope(self._s1, self._s2, ((0.05, 0.25, 0.7, 0.95), (0, 1, 1, 0)))
        filling, atrial = u(0.3, 1), u(0.3, 1)
        outline = ((0.08, 0.2, 0.4, 0.65, 0.82, 0.98), (0, filling, 0, 0, atrial, 0))
        envelope += self._envelope(self._s2, self._next, outline)
        envelope *= np.exp(u(0.2, 0.7) * wander(self._rng, len(envelope), log_uniform(self._rng, 0.004, 0.02)))
        self._add_murmur(envelope, (80, 300), False, self._rng.random() < 0.4)
        self._findings |= {"systolic": YES, "diastolic": YES, "continuous": 0.0}
        self._choices = {}

    def at_random(self, murmur_share: float, extra_share: float, loud: bool = False) -> Example:
        """Findings are drawn independently, but for those that one valve makes together."""
        rng, extras = self._rng, dict.fromkeys(("S3", "S4", "click", "opening_snap", "split_S2"), extra_share)
        extras["opening_snap"], extras["split_S2"] = 0.7 * extra_share, 1.7 * extra_share
        if self._findings.get("murmur", 0) < 0 and rng.random() < murmur_share:
            kind = rng.choice(5, p=(0.48, 0.27, 0.18, 0.05, 0.02) if not loud else (0.72, 0, 0.2, 0.06, 0.02))
            if kind in (0, 2):
                self.systolic_murmur(loud)
            if kind in (1, 2):
                self.diastolic_murmur(rng.random() < (0.6 if kind == 1 else 0.25))
            if self._rumble:  # a narrow mitral valve also snaps open, and shuts loudly
                extras |= {"opening_snap": 0.6, "split_S2": 0.03, "S3": 0.04, "S4": 0.02}
                self._scale(self._s1, log_uniform(rng, 1, 2.5))
                self._scale(self._s2, log_uniform(rng, 0.35, 1.2))
            if kind > 2:
                (self.continuous_murmur if kind == 3 else self.friction_rub)()
            extras["click"] = {"late": 0.45, "mid": 0.2}.get(self._choices.get("systolic_timing", ""), extra_share)
        elif self._findings.get("diastolic", 0) < 0 < self._findings.get("systolic", 0) and rng.random() < 0.12:
            self.diastolic_murmur(rng.random() < 0.35)
            self._added.discard("murmur")  # the systolic one is not marked
        chosen = [name for name, share in extras.items() if rng.random() < share and not loud]
        if "split_S2" in chosen and "opening_snap" not in chosen:
            self.split()
        for name in (*chosen, *["split_S1"] * (rng.random() < 0.1)):
            if name != "split_S2":
                self.extra_sound(name)
        if rng.random() < 0.08:
            self.hiss()
        return self.example()
