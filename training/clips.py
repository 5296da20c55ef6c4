"""Makes the detector's training clips: real and simulated hearts, and no heart, through random devices."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import resample_poly

from rtpcg.arrays import FloatArray, IntArray
from rtpcg.audio.patients import Murmur, Patient
from rtpcg.audio.simulator import add_at, murmur_sound, simulate, valve_sound
from rtpcg.dsp.hum import HumNotch
from rtpcg.heart.features import FRAME_HOP, RATE, Features, band_energies
from rtpcg.states import DIASTOLE, S1, S2, SYSTOLE, UNLABELLED, Label

from .corpus import Recording, load
from .devices import random_device
from .nuisances import Nuisances, Rng, hum, knock, log_uniform, noise, rubbing, unit, wander

NO_HEART, MASKED = 0, -100  # targets beside the four states; the network has no use for "unlabelled"
CLIP_FRAMES = 400
_LENGTH = CLIP_FRAMES * FRAME_HOP
_DEVICE_SHARES = {"circor": 0.5, "cinc2016-a": 0.19, "cinc2016-b": 0.16, "cinc2016-e": 0.11}
_OTHER_DEVICE_SHARE = 0.04
_SIMULATED_SHARE = 0.12
_POOL, _REUSES = 8000, 3
_FADE = 24  # samples over which two pieces of a recording are joined

Clip = tuple[FloatArray, IntArray]  # samples, and a target for each


def states_of(labels: Sequence[Label], length: int) -> IntArray:
    states = np.full(length, MASKED, np.int8)
    for start, end, state in labels:
        if state != UNLABELLED:
            states[round(start * RATE) : round(end * RATE)] = state
    return states


def features_of(sound: FloatArray) -> FloatArray:
    return Features().process(band_energies().process(np.ascontiguousarray(sound, float)[:, None]))[:, 0]


def _runs(states: IntArray, state: int) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(states == state, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def random_murmur(rng: Rng) -> Murmur:
    low_hz = log_uniform(rng, 35, 200)
    return Murmur(
        "systolic" if rng.random() < 0.65 else "diastolic",
        rng.choice(("early", "mid", "late", "holo")),
        log_uniform(rng, 0.1, 1.6),
        (low_hz, low_hz * rng.uniform(2, 5)),
    )


def random_patient(rng: Rng) -> Patient:
    def sometimes(chance: float, low: float, high: float) -> float:
        return log_uniform(rng, low, high) if rng.random() < chance else 0.0

    bpm, pitch_hz = float(np.clip(log_uniform(rng, 27, 240), 30, 220)), log_uniform(rng, 35, 100)
    rhythm = rng.choice(("sinus", "premature", "fibrillation", "pauses"), p=(0.56, 0.2, 0.2, 0.04))
    return Patient(
        bpm=bpm,
        final_bpm=float(np.clip(bpm * (sometimes(0.25, 0.6, 1.6) or 1), 30, 220)),
        variation=rng.uniform(0, 0.04),
        sinus_arrhythmia=rng.uniform(0, 0.1),
        rhythm=rhythm if 40 < bpm < 160 else "sinus",
        ectopic_share=rng.uniform(0.1, 0.4),
        systole_scale=rng.uniform(0.85, 1.12),
        s1=sometimes(0.15, 0.1, 0.5) or rng.uniform(0.6, 1.2),
        s2=sometimes(0.15, 0.1, 0.5) or rng.uniform(0.5, 1.2),
        s1_hz=pitch_hz,
        s2_hz=pitch_hz * rng.uniform(1.0, 1.7),
        split_s2_ms=sometimes(0.12, 25, 70),
        s3=sometimes(0.18, 0.15, 0.8) if bpm < 140 else 0,
        s4=sometimes(0.12, 0.15, 0.6) if bpm < 140 else 0,
        click=sometimes(0.08, 0.2, 1),
        murmurs=tuple(random_murmur(rng) for _ in range(rng.choice(3, p=(0.65, 0.28, 0.07)))),
        breaths_per_minute=rng.uniform(8, 35),
        breathing=sometimes(0.6, 0.005, 0.1),
        noise=log_uniform(rng, 0.001, 0.06),
    )


def _new_rhythm(rng: Rng, sound: FloatArray, states: IntArray) -> Clip:
    """Lengthen or shorten each diastole: slow hearts, fibrillation and premature beats from real sounds."""
    style = rng.choice(("slow", "irregular", "premature", "step"))
    usual = rng.uniform(1.2, 3) if style in ("slow", "step") else rng.uniform(0.9, 1.4)
    pieces, at, early = [], 0, False
    step_at, slow_first = rng.integers(len(sound) // 2), rng.random() < 0.5
    for start, end in _runs(states, DIASTOLE):
        stretch = 1.0 if style == "step" and (start > step_at) == slow_first else usual
        if style == "irregular":
            stretch *= rng.lognormal(0, 0.45)
        elif style == "premature":
            stretch *= 1.7 if early else 1
            early = not early and rng.random() < 0.25
            stretch *= rng.uniform(0.25, 0.55) if early else 1
        span, middle = end - start, (start + end) // 2
        change = max(min(int(span * stretch), int(1.6 * RATE)), 120) - span
        if span < 160:
            continue
        if change < 0:
            pieces.append(np.arange(at, middle + change // 2))
            at = middle - change // 2
        else:  # go back and forth over the quiet middle
            reach = span // 4
            swing = np.abs((np.arange(change) + 3 * reach) % (4 * reach) - 2 * reach) - reach
            pieces.append(np.concatenate((np.arange(at, middle), middle + swing)))
            at = middle
    pieces.append(np.arange(at, len(sound)))
    order = np.concatenate(pieces)
    joined, fade, position = sound[order], np.linspace(0, 1, _FADE), 0
    for before, after in pairwise(pieces):
        position += len(before)
        if len(before) and len(after) > _FADE:
            carried_on = sound[before[-1] + 1 : before[-1] + 1 + _FADE]
            joined[position : position + _FADE] += (1 - fade) * (carried_on - sound[after[:_FADE]])
    return joined, states[order]


def _new_findings(rng: Rng, sound: FloatArray, states: IntArray) -> FloatArray:
    """Change the balance of S1 and S2, and add murmurs and gallops."""
    if rng.random() < 0.4:
        gain = np.ones(len(sound))
        for state in (S1, S2):
            gain[states == state] = log_uniform(rng, 0.4, 2.5)
        sound = sound * uniform_filter1d(gain, 50)
    peak = float(np.quantile(np.abs(sound[::4]), 0.99))
    if rng.random() < 0.15:
        murmur = random_murmur(rng)
        for start, end in _runs(states, SYSTOLE if murmur.phase == "systolic" else DIASTOLE):
            added = murmur_sound(rng, murmur, (end - start) / RATE + 0.04, RATE)
            add_at(sound, 0.7 * peak * added, start / RATE - 0.03, RATE)
    if rng.random() < 0.1:
        third, pitch_hz, level = rng.random() < 0.6, rng.uniform(28, 60), peak * rng.uniform(0.2, 0.8)
        gap_s = rng.uniform(0.02, 0.09)
        for start, end in _runs(states, DIASTOLE):
            if end - start > 0.22 * RATE:
                time = start / RATE + gap_s if third else end / RATE - 0.06 - gap_s / 3
                add_at(sound, level * valve_sound(rng, 0.07, pitch_hz, RATE), time, RATE)
    return sound


@dataclass(frozen=True)
class Batch:
    features: FloatArray  # (frames, clips, features)
    targets: IntArray  # (frames, clips)
    doubtful: list[bool]  # clips whose labels may have S1 and S2 exchanged


class Clips:
    def __init__(
        self, recordings: Sequence[Recording], nuisances: Nuisances, no_heart_share: float, hum_share: float
    ) -> None:
        self._no_heart_share, self._hum_share = no_heart_share, hum_share
        self._nuisances = nuisances
        self._pool: deque[tuple[FloatArray, IntArray, bool]] = deque(maxlen=_POOL)
        self._by_device: dict[str, list[Clip]] = {}
        for recording in recordings:
            sound = load(recording.path).astype(np.float32)
            states = states_of(recording.labels, len(sound))
            if np.count_nonzero(states > 0) > 2 * RATE:
                self._by_device.setdefault(recording.device, []).append((sound, states))
        shares = np.array([_DEVICE_SHARES.get(device, _OTHER_DEVICE_SHARE) for device in self._by_device])
        self._shares = shares / shares.sum()

    def _real(self, rng: Rng, device: str) -> Clip:
        sound, states = self._by_device[device][rng.integers(len(self._by_device[device]))]
        # Children are mostly slowed towards adults, and adults go both ways.
        slowness = 20 if rng.random() < 0.35 else int(rng.integers(*(15, 31) if device == "circor" else (15, 25)))
        span = int(1.25 * _LENGTH * 20 / slowness)
        labelled = np.flatnonzero(states[::FRAME_HOP] > 0) * FRAME_HOP
        start = int(rng.integers(labelled[0], max(labelled[-1] - 0.7 * span, labelled[0] + RATE // 2)))
        start = max(start - int(rng.choice((0, 2 * RATE), p=(0.75, 0.25)) * rng.random()), 0)
        sound, states = sound[start : start + span].astype(float), states[start : start + span]
        if slowness != 20:
            sound = resample_poly(sound, slowness, 20)
            states = states[np.minimum(np.arange(len(sound)) * 20 // slowness, len(states) - 1)]
        if rng.random() < 0.25:
            sound, states = _new_rhythm(rng, sound, states)
        return _new_findings(rng, sound[:_LENGTH], states[:_LENGTH]), states[:_LENGTH]

    def _simulated(self, rng: Rng) -> Clip:
        made = simulate(random_patient(rng), _LENGTH / RATE + 1, seed=int(rng.integers(2**31)), sample_rate=RATE)
        start = rng.integers(RATE)
        return made.samples[start:][:_LENGTH], states_of(made.labels, len(made.samples))[start:][:_LENGTH]

    def _no_heart(self, rng: Rng) -> Clip:
        sound = self._nuisances.any(rng, _LENGTH)
        if rng.random() < 0.3:
            sound = sound + log_uniform(rng, 0.1, 1) * self._nuisances.any(rng, _LENGTH)
        if rng.random() < 0.7:
            sound = sound + log_uniform(rng, 0.005, 0.5) * noise(rng, _LENGTH)
        return sound, np.full(_LENGTH, NO_HEART, np.int8)

    def _disturb(self, rng: Rng, sound: FloatArray) -> FloatArray:
        sound = unit(sound)
        if rng.random() < 0.15:
            sound = sound * np.exp(0.4 * wander(rng, len(sound), rng.uniform(0.7, 3)))
        if rng.random() < 0.4:
            sound = sound + 10 ** (-rng.uniform(2, 24) / 20) * self._nuisances.any(rng, _LENGTH)[: len(sound)]
        if rng.random() < 0.12:
            for time in rng.uniform(0, len(sound) / RATE, rng.integers(1, 4)):
                add_at(sound, log_uniform(rng, 3, 40) * knock(rng), time, RATE)
        return sound

    def _lift_or_place(self, rng: Rng, heart: Clip) -> Clip:
        """The chest piece is put down, or lifted, partway through."""
        sound, states = heart
        room, nothing = self._no_heart(rng)
        room = room * log_uniform(rng, 0.01, 2) * (rng.random() > 0.1)
        at = int(rng.uniform(0.7, 5) * RATE)
        if rng.random() < 0.6:
            sound, states = np.concatenate((room[:at], sound)), np.concatenate((nothing[:at], states))
        else:
            at = min(at + RATE, len(sound))
            sound, states = np.concatenate((sound[:at], room)), np.concatenate((states[:at], nothing))
            states[at : at + RATE // 2] = MASKED  # nobody could know yet
        if rng.random() < 0.7:
            thump = knock(rng) if rng.random() < 0.7 else rubbing(rng, int(rng.uniform(0.1, 0.5) * RATE)) / 3
            add_at(sound, log_uniform(rng, 3, 100) * thump, at / RATE - 0.05, RATE)
            states[at : at + RATE // 5] = MASKED
        return sound[:_LENGTH], states[:_LENGTH]

    def _clip(self, rng: Rng) -> tuple[Clip, bool]:
        choice, device = rng.random(), ""
        if choice < self._no_heart_share:
            sound, states = self._no_heart(rng)
        else:
            if choice < self._no_heart_share + _SIMULATED_SHARE:
                sound, states = self._simulated(rng)
            else:
                device = str(rng.choice(list(self._by_device), p=self._shares))
                sound, states = self._real(rng, device)
            sound = self._disturb(rng, sound)
            if rng.random() < 0.12:
                sound, states = self._lift_or_place(rng, (sound, states))
        missing = _LENGTH - len(sound)
        sound, states = np.pad(sound, (0, missing)), np.pad(states, (0, missing), constant_values=MASKED)
        if rng.random() < 0.75:
            sound = random_device(rng, sound)
        if self._hum_share and rng.random() < self._hum_share:  # loud enough for the notch to cut in partway
            humming = unit(sound) + log_uniform(rng, 0.2, 4) * hum(rng, _LENGTH)
            sound = HumNotch(RATE).process(humming[:, None])[0][:, 0]
        return (sound, states), device == "circor"

    def batch(self, rng: Rng, size: int) -> Batch:
        """A draw from the recent clips. Making one costs as much as learning from it, so each is reused."""
        for _ in range(size // _REUSES if len(self._pool) > _POOL // 4 else 4 * size):
            (sound, states), doubtful = self._clip(rng)
            self._pool.append((features_of(sound), states[FRAME_HOP // 2 :: FRAME_HOP].astype(np.int64), doubtful))
        features, targets, doubts = zip(*(self._pool[i] for i in rng.choice(len(self._pool), size, False)), strict=True)
        return Batch(np.stack(features, axis=1), np.stack(targets, axis=1), list(doubts))
