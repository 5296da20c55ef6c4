"""Makes the detector's training clips: real and simulated hearts, and no heart, through random devices."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.signal import resample_poly

from rtpcg.arrays import FloatArray, IntArray
from rtpcg.dsp.hum import HumNotch
from rtpcg.heart.detection.cycle import CycleTracker
from rtpcg.heart.features import FRAME_HOP, RATE, Features, band_energies
from rtpcg.results import UNLABELLED, Label
from rtpcg.simulation.heart import add_at, simulate

from ..augmentation.devices import muffled, overdriven, processed, random_device, sampled_slowly, thin
from ..augmentation.hearts import Clip, as_taught, new_findings, new_rhythm, random_patient, unusual
from ..augmentation.lesions import buried, faded
from ..augmentation.nuisances import Nuisances, Rng, hum, knock, log_uniform, noise, rubbing, unit, wander
from ..datasets.corpus import Recording, load

NO_HEART, MASKED = 0, -100  # targets beside the four states; the network has no use for "unlabelled"
CLIP_FRAMES = 400
_LENGTH = CLIP_FRAMES * FRAME_HOP
_LOUD = "circor, loud murmurs"
_DEVICE_SHARES = {"circor": 0.5, _LOUD: 0.08, "cinc2016-a": 0.2, "cinc2016-b": 0.12, "cinc2016-e": 0.1}
_OTHER_DEVICE_SHARE = 0.04
_SIMULATED_SHARE = 0.1
_POOL, _REUSES = 6000, 2


def states_of(labels: Sequence[Label], length: int) -> IntArray:
    states = np.full(length, MASKED, np.int8)
    for start, end, state in labels:
        if state != UNLABELLED:
            states[round(start * RATE) : round(end * RATE)] = state
    return states


def features_of(sound: FloatArray) -> FloatArray:
    energies = band_energies().process(np.ascontiguousarray(sound, float)[:, None])
    return CycleTracker().process(Features().process(energies))[:, 0]


@dataclass(frozen=True)
class Mix:
    """The shares of the clips that hold no heart, and that get each of the harder treatments."""

    no_heart: float = 0.19
    hum: float = 0.03
    thin: float = 0.05
    processed: float = 0.06
    overdriven: float = 0.17
    muffled: float = 0.07
    sampled_slowly: float = 0.07
    taught: float = 0.08
    buried: float = 0.14
    bumps: float = 0.15
    unusual: float = 0.4  # of the simulated ones


def _by_chance(rng: Rng, share: float) -> bool:
    return share > 0 and rng.random() < share


@dataclass(frozen=True)
class Batch:
    features: FloatArray  # (frames, clips, features)
    targets: IntArray  # (frames, clips)
    doubtful: list[bool]  # clips whose labels may have S1 and S2 exchanged


class Clips:
    def __init__(self, recordings: Sequence[Recording], nuisances: Nuisances, mix: Mix) -> None:
        self._mix = mix
        self._nuisances = nuisances
        self._pool: deque[tuple[FloatArray, IntArray, bool]] = deque(maxlen=_POOL)
        self._by_device: dict[str, list[Clip]] = {}
        for recording in recordings:
            sound = load(recording.path).astype(np.float32)
            states = states_of(recording.labels, len(sound))
            if np.count_nonzero(states > 0) > 2 * RATE:
                self._by_device.setdefault(_LOUD if recording.loud_murmur else recording.device, []).append(
                    (sound, states)
                )
        shares = np.array([_DEVICE_SHARES.get(device, _OTHER_DEVICE_SHARE) for device in self._by_device])
        self._shares = shares / shares.sum()

    def _real(self, rng: Rng, device: str) -> Clip:
        sound, states = self._by_device[device][rng.integers(len(self._by_device[device]))]
        # Children are mostly slowed towards adults, and adults go both ways.
        slowest = 34 if device.startswith("circor") else 25
        slowness = 20 if rng.random() < 0.45 else int(rng.integers(20 if device == _LOUD else 15, slowest))
        span = int(1.25 * _LENGTH * 20 / slowness)
        labelled = np.flatnonzero(states[::FRAME_HOP] > 0) * FRAME_HOP
        start = int(rng.integers(labelled[0], max(labelled[-1] - 0.7 * span, labelled[0] + RATE // 2)))
        start = max(start - int(rng.choice((0, 2 * RATE), p=(0.75, 0.25)) * rng.random()), 0)
        sound, states = sound[start : start + span].astype(float), states[start : start + span]
        if slowness != 20:
            sound = resample_poly(sound, slowness, 20)
            states = states[np.minimum(np.arange(len(sound)) * 20 // slowness, len(states) - 1)]
        if rng.random() < 0.25:
            sound, states = new_rhythm(rng, sound, states)
        sound, states = sound[:_LENGTH], states[:_LENGTH]
        if device == _LOUD and rng.random() < 0.6:
            return faded(rng, sound, states), states
        return new_findings(rng, sound, states), states

    def _simulated(self, rng: Rng) -> Clip:
        patient = unusual(rng, random_patient(rng)) if _by_chance(rng, self._mix.unusual) else random_patient(rng)
        made = simulate(patient, _LENGTH / RATE + 1, seed=int(rng.integers(2**31)), sample_rate=RATE)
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
        if _by_chance(rng, self._mix.bumps):  # as loud as the beats, and much like them
            for time in rng.uniform(0, len(sound) / RATE, rng.integers(3, 14)):
                add_at(sound, log_uniform(rng, 1, 6) * knock(rng), time, RATE)
        return sound

    def _device(self, rng: Rng, sound: FloatArray) -> FloatArray:
        shares = (self._mix.thin, self._mix.processed, self._mix.overdriven, self._mix.muffled)
        device = (thin, processed, overdriven, muffled, random_device)[rng.choice(5, p=(*shares, 1 - sum(shares)))]
        if (
            device in (processed, overdriven) and rng.random() < 0.4
        ):  # which make each slip of the hand as loud as a beat
            sound = unit(sound)
            for time in rng.uniform(0, len(sound) / RATE, rng.integers(2, 9)):
                slip = knock(rng) if rng.random() < 0.5 else rubbing(rng, int(rng.uniform(0.1, 0.5) * RATE)) / 3
                add_at(sound, log_uniform(rng, 1, 6) * slip, time, RATE)
        if device is not random_device:
            return device(rng, sound)
        sound = device(rng, sound) if rng.random() < 0.55 else sound
        return sampled_slowly(sound, rng.uniform(250, 600)) if _by_chance(rng, self._mix.sampled_slowly) else sound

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
        through: Callable[[Rng, FloatArray], FloatArray] = self._device
        if choice < self._mix.no_heart:
            sound, states = self._no_heart(rng)
        else:
            if choice < self._mix.no_heart + _SIMULATED_SHARE:
                sound, states = self._simulated(rng)
            else:
                device = str(rng.choice(list(self._by_device), p=self._shares))
                sound, states = self._real(rng, device)
            if _by_chance(rng, self._mix.taught):
                sound = as_taught(rng, sound, states)
            elif _by_chance(rng, self._mix.buried):
                # Where a recording has no labels it gets no murmur, so that part is left out.
                labelled = np.flatnonzero(states > 0)
                kept = slice(labelled[0], labelled[-1]) if len(labelled) > RATE else slice(None)
                sound, states = self._disturb(rng, buried(rng, sound[kept], states[kept])), states[kept]
                through = partial(muffled, loudest_rumble=3) if rng.random() < 0.4 else through
            else:
                sound = self._disturb(rng, sound)
            if rng.random() < 0.12:
                sound, states = self._lift_or_place(rng, (sound, states))
        missing = _LENGTH - len(sound)
        states = np.pad(states, (0, missing), constant_values=MASKED)
        sound = np.pad(through(rng, sound), (0, missing))
        if _by_chance(rng, self._mix.hum):  # loud enough for the notch to cut in partway
            humming = unit(sound) + log_uniform(rng, 0.2, 4) * hum(rng, _LENGTH)
            sound = HumNotch(RATE).process(humming[:, None])[0][:, 0]
        return (sound, states), device.startswith("circor")

    def example(self, rng: Rng) -> tuple[FloatArray, IntArray, bool]:
        """The network's input, a target for each frame, and whether S1 and S2 may be exchanged in those."""
        (sound, states), doubtful = self._clip(rng)
        return features_of(sound), states[FRAME_HOP // 2 :: FRAME_HOP].astype(np.int64), doubtful

    def batch(self, rng: Rng, size: int) -> Batch:
        """A draw from the recent clips. Making one costs as much as learning from it, so each is reused."""
        self._pool += (self.example(rng) for _ in range(size // _REUSES if len(self._pool) > _POOL // 8 else 4 * size))
        features, targets, doubts = zip(*(self._pool[i] for i in rng.choice(len(self._pool), size, False)), strict=True)
        return Batch(np.stack(features, axis=1), np.stack(targets, axis=1), list(doubts))
