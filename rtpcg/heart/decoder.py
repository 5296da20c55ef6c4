"""From each frame's phase probabilities to sounds: a fixed-lag Viterbi decoder that knows the order of the phases."""

import math
from operator import mul
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..dsp.kernel import kernel
from ..results import FRAME_S, HEARD_CONFIDENCE, KIND_OF_STATE, S1, S2, Sound
from .network.outputs import FRAME_OUTPUTS, HEARD, NO_HEART, USABLE

LIVE_LAG_FRAMES, REVIEW_LAG_FRAMES = 1, 40
# State 0 is "no heart". Each phase has two states in a row, of which the second repeats: it lasts 40 ms or more.
_STATES = 9
_OUT_OF_ORDER = -5.0  # the log probability of any other step, as when the chest piece is put down or lifted
_FLOOR = 1e-4
_HISTORY = 64  # frames, more than any lag
_PHASE, _FRAMES, _MASS, _MOMENT, _PEAK, _SOUND_PEAK, _ABSENCE, _USABLE, _HEARD, _CHANNEL = range(10)

_SHORTEST_CYCLE_S = 0.2
_LONGEST_SOUND_S = 0.2
# A mark is kept if it has this chance of being right, or else that chance of lying on a beat at all.
_LEAST_CORRECT, _LEAST_ON_BEAT = 0.5, 0.8


class Run(NamedTuple):
    """Consecutive frames that were decoded as S1, or as S2."""

    phase: int
    centre: float
    length: float
    peak: float  # of its probability
    sound_peak: float  # of that of S1 and S2 together
    absence: float  # the mean probability of no heart, and likewise:
    usable: float
    heard: float
    channel: int

    @property
    def evidence(self) -> tuple[float, ...]:
        """What the calibration weighs."""
        doubt, absence = math.log(1.003 - self.peak), math.sqrt(self.absence)
        early = math.exp(-self.centre)  # at the start of a stream, little has been heard to be sure of
        return 1.0, doubt, self.peak, self.sound_peak, absence, self.usable, min(self.length, 0.1), early


@kernel
def _decode(
    outputs: FloatArray,
    seen: int,
    lag: int,
    scores: FloatArray,
    pointers: IntArray,
    history: FloatArray,
    runs: FloatArray,
    found: FloatArray,
) -> int:
    count = 0
    for frame in range(len(outputs)):
        now = seen + frame
        for channel in range(outputs.shape[1]):
            old, new = scores[channel, now % 2], scores[channel, 1 - now % 2]
            came_from, run = pointers[channel], runs[channel]
            for column in range(FRAME_OUTPUTS):
                history[channel, now % _HISTORY, column] = outputs[frame, channel, column]
            leader = best = 0
            for state in range(_STATES):
                leader = state if old[state] > old[leader] else leader
            for state in range(_STATES):
                source = (state - 2) % (_STATES - 1) + 1 if state else state
                if state % 2 == 0 and old[state] > old[source]:
                    source = state
                score = old[source] - old[leader]
                if score < _OUT_OF_ORDER:
                    source, score = leader, _OUT_OF_ORDER
                came_from[now % _HISTORY, state] = source
                new[state] = score + math.log(outputs[frame, channel, (state + 1) // 2] + _FLOOR)
                best = state if new[state] > new[best] else best
            if now < lag:
                continue
            for back in range(lag):
                best = came_from[(now - back) % _HISTORY, best]
            phase, own = (best + 1) // 2, history[channel, (now - lag) % _HISTORY]
            if run[_FRAMES] and phase != run[_PHASE]:
                for column in range(_CHANNEL):
                    found[count, column], run[column] = run[column], 0.0
                found[count, _CHANNEL] = channel
                count += 1
            if phase in (S1, S2):
                weight = own[phase] ** 2 + _FLOOR  # squared, so that a long wait for a sound does not drag its centre
                run[_PHASE], run[_PEAK] = phase, max(run[_PEAK], own[phase])
                run[_SOUND_PEAK] = max(run[_SOUND_PEAK], own[S1] + own[S2])
                run[_ABSENCE] += weight * own[NO_HEART]
                run[_FRAMES] += 1
                run[_MASS] += weight
                run[_MOMENT] += weight * (now - lag + 0.5)
                run[_USABLE] += weight * own[USABLE]
                run[_HEARD] += weight * own[HEARD]
    return count


class Viterbi:
    """Gives out each run `lag` frames after the one that ends it."""

    def __init__(self, channels: int, lag: int) -> None:
        self._channels, self._lag = channels, lag
        self.reset()

    def reset(self) -> None:
        self._seen = 0
        self._work = (
            np.zeros((self._channels, 2, _STATES)),
            np.zeros((self._channels, _HISTORY, _STATES), np.int8),
            np.zeros((self._channels, _HISTORY, FRAME_OUTPUTS), np.float32),
            np.zeros((self._channels, _CHANNEL)),
        )

    def process(self, outputs: FloatArray) -> list[Run]:
        """`outputs` is float32 (frames, channels, FRAME_OUTPUTS)."""
        found = np.empty((len(outputs) * self._channels, _CHANNEL + 1))
        count = _decode(outputs, self._seen, self._lag, *self._work, found)
        self._seen += len(outputs)
        if not count:
            return []
        return [
            Run(int(phase), FRAME_S * t / mass, FRAME_S * n, peak, both, a / mass, u / mass, h / mass, int(channel))
            for phase, n, mass, t, peak, both, a, u, h, channel in found[:count].tolist()
        ]

    def flush(self) -> list[Run]:
        nothing = np.zeros((self._lag + 2, self._channels, FRAME_OUTPUTS), np.float32)
        nothing[..., NO_HEART] = 1
        return self.process(nothing)


class Decoder:
    """Gives each run its confidence, from one of the weights' `confidence`. Sounds never overlap.

    The `calibration` has two logistic models: of the mark being right, and of a heart sound being near it.
    """

    def __init__(self, calibration: FloatArray, channels: int, lag: int) -> None:
        self._calibration, self._channels = calibration.tolist(), channels
        self._viterbi = Viterbi(channels, lag)
        self.reset()

    def reset(self) -> None:
        self._viterbi.reset()
        self._last_end = [0.0] * self._channels
        self._last_centre: dict[tuple[int, int], float] = {}

    def process(self, outputs: FloatArray, last: bool = False) -> list[Sound]:
        runs = self._viterbi.process(outputs) + (self._viterbi.flush() if last else [])
        return [sound for run in runs if (sound := self._sound(run))]

    def _sound(self, run: Run) -> Sound | None:
        phase, centre, channel = run.phase, run.centre, run.channel
        evidence = run.evidence
        correct, on_beat = (0.499 + 0.499 * math.tanh(sum(map(mul, row, evidence)) / 2) for row in self._calibration)
        too_soon = centre - self._last_centre.get((channel, phase), -math.inf) < _SHORTEST_CYCLE_S
        half = min(min(run.length, _LONGEST_SOUND_S) / 2, centre - self._last_end[channel])
        if too_soon or half < FRAME_S / 2 or (correct < _LEAST_CORRECT and on_beat < _LEAST_ON_BEAT):
            return None
        # It stays below 1, which is kept for a mark that the user has placed.
        confidence = (
            correct if min(correct, run.heard) >= HEARD_CONFIDENCE else HEARD_CONFIDENCE * max(correct, on_beat)
        )
        self._last_end[channel], self._last_centre[channel, phase] = centre + half, centre
        start, end = round(centre - half, 3), round(centre + half, 3)
        return Sound(KIND_OF_STATE[phase], start, end, round(confidence, 3), channel)
