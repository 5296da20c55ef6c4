"""R waves as a prior for the decoder: where each phase of the cycle is expected after one."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...results import EXCHANGED_STATES, FRAME_S, HEARD_CONFIDENCE, Sound
from .template import BeatTemplate

STATES = 5  # no heart, then the four phases
# Chosen on the training rows of CinC 2016's subset a, clean and under noise.
_SPREADS_S = (0.05, 0.05)  # of S1 and S2 about where they are expected
_BEFORE_S = 0.07  # an R wave bears on the frames from this long before its S1
_DUE, _OVERDUE = 0.85, 1.3  # of the usual interval: from then the R wave may have been missed; and it has been
_FIRM_FLOOR, _LOOSE_FLOOR, _DUE_FLOOR = 0.02, 0.15, 0.25  # the weight of a phase that is not expected
# The network may have exchanged S1 and S2, or have lost the heart in noise. R waves settle both.
_CONFUSION = np.eye(STATES) + 0.1 * np.eye(STATES)[list(EXCHANGED_STATES)] + 0.002
_CONFUSION[0] = (0.02, 0.25, 0.25, 0.25, 0.25)
_SAME_S = 0.07  # from a sound that was heard without the ECG
_INFERRED = 0.9 * HEARD_CONFIDENCE
_DOUBT_LEFT = 0.3  # of a heard sound's, once an R wave supports it
_QUIET = 2.3  # 10 dB under the usual level, in natural logs of energy
_LONGEST_SILENCE = 3  # beats
_SETTLED_S = 0.1  # after S2, when a beat's level is known


class _Expected(NamedTuple):
    r_peak: float
    until: float
    template: BeatTemplate
    infers: bool


class PhasePrior:
    """One channel's. It holds the weights of the next `frames`.

    Attributes:
        silent: how many R waves made no sound. A long run of them is a lifted chest piece, and does not count.
    """

    def __init__(self, frames: int, level_at: Callable[[float], float]) -> None:
        self._weights, self._level_at = np.zeros((frames, STATES)), level_at
        self._next = 0  # frame
        self._expected: deque[_Expected] = deque()
        self._uncounted: deque[_Expected] = deque()
        self._heard: deque[Sound] = deque()
        self.silent = self._silent_run = 0

    def expect(self, r_peak: float, cycle: float, template: BeatTemplate, infers: bool, firm: bool) -> None:
        """The next R wave is due a `cycle` later. Only a `firm` one overrules what is clearly heard."""
        first = max(math.ceil((r_peak + template.s1 - _BEFORE_S) / FRAME_S), self._next)
        frames = np.arange(first, min((r_peak + _OVERDUE * cycle) / FRAME_S, self._next + len(self._weights))).astype(
            int
        )
        after = (frames + 0.5) * FRAME_S - r_peak
        s1, s2 = (np.exp(-0.5 * ((after - at) / s) ** 2) for at, s in zip(template[:2], _SPREADS_S, strict=True))
        systolic, gap = (after > template.s1) & (after < template.s2), 1 - 0.8 * np.maximum(s1, s2)
        floors = np.where(after > max(_DUE * cycle, template.s2), _DUE_FLOOR, _FIRM_FLOOR if firm else _LOOSE_FLOOR)
        weights = np.column_stack((0 * gap, s1, gap * systolic, s2, gap * ~systolic))
        self._weights[frames % len(self._weights)] = np.maximum(weights, floors[:, None])
        self._expected.append(own := _Expected(r_peak, r_peak + _OVERDUE * cycle, template, infers))
        self._uncounted.append(own)

    def weigh(self, phases: FloatArray, heard: list[Sound]) -> None:
        """Changes the next (frames, states) `phases` in place."""
        self._heard += heard
        rows = np.arange(self._next, self._next + len(phases)) % len(self._weights)
        self._next += len(phases)
        if (weights := self._weights[rows]).any():
            own = weights[:, 0] > 0
            weighted = (phases[own, :, None] * _CONFUSION).sum(axis=1) * weights[own]
            phases[own], self._weights[rows] = weighted / weighted.sum(axis=1, keepdims=True), 0
        while (
            self._uncounted
            and (beat := self._uncounted[0]).r_peak + beat.template.s2 + _SETTLED_S < self._next * FRAME_S
        ):
            self._count(self._uncounted.popleft())

    def _is_quiet(self, time: float, usual: float) -> bool:
        return self._level_at(time) < usual - _QUIET

    def _count(self, beat: _Expected) -> None:
        s1, s2, s1_level, s2_level = beat.template[:4]
        if self._is_quiet(beat.r_peak + s1, s1_level) and self._is_quiet(beat.r_peak + s2, s2_level):
            self._silent_run += beat.infers
        else:
            self.silent += self._silent_run * (self._silent_run <= _LONGEST_SILENCE)
            self._silent_run = 0

    def confirmed(self, sound: Sound) -> Sound | None:
        """A sound from the weighted frames, as the ECG leaves it. They must come in order."""
        while len(self._expected) > 1 and self._expected[1].r_peak - _BEFORE_S < sound.centre:
            self._expected.popleft()
        while self._heard and self._heard[0].centre < sound.centre - _SAME_S:
            self._heard.popleft()
        beat = self._expected[0] if self._expected else None
        if beat is None or not beat.r_peak - _BEFORE_S < sound.centre < beat.until:
            return sound
        if self._heard and (own := self._heard[0]).centre < sound.centre + _SAME_S and not own.inferred:
            return replace(sound, confidence=round(1 - _DOUBT_LEFT * (1 - own.confidence), 3))
        usual = beat.template.s1_level if sound.kind == "S1" else beat.template.s2_level
        return replace(sound, confidence=_INFERRED) if beat.infers and not self._is_quiet(sound.centre, usual) else None
