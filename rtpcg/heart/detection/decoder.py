"""From the states' probabilities, frame by frame, to sounds.

Each run of frames that favours S1 or S2 is a candidate. A logistic "judge", fitted on validation recordings
and on sound with no heart in it, turns the evidence about a candidate into the chance that it is right.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...dsp.kernel import kernel
from ...results import KIND_OF_STATE, S1, S2, Sound
from ..features import FRAME_S
from .network import NO_HEART, STATES

LEAST_CONFIDENCE = 0.5
EVIDENCE = 10
_OPENS_AT = 0.15
_CLOSES_AT = 0.4  # of the run's peak
_LONGEST_FRAMES = 15
_SHORTEST_CYCLE_S = 0.2
_MEMORY_S = 1.5
_PEAK, _MASS, _MOMENT, _LENGTH = range(4)
_ABSENCE, _DOUBT = range(2)


class Candidate(NamedTuple):
    channel: int
    state: int
    centre: float
    length: float
    evidence: list[float]


@kernel
def _find_runs(probabilities: FloatArray, first: int, runs: FloatArray, means: FloatArray, found: FloatArray) -> int:
    count = 0
    for frame in range(max(-first, 0), probabilities.shape[0]):
        step = max(FRAME_S / _MEMORY_S, 1 / (first + frame + 1))
        for channel in range(probabilities.shape[1]):
            now, mean = probabilities[frame, channel], means[channel]
            mean[_ABSENCE] += step * (now[NO_HEART] - mean[_ABSENCE])
            mean[_DOUBT] += step * (1 - max(now[1], now[2], now[3], now[4]) - mean[_DOUBT])
            for which in range(2):
                state = S2 if which else S1
                p, run = now[state], runs[channel, which]
                if p > max(_OPENS_AT, _CLOSES_AT * run[_PEAK]) and run[_LENGTH] < _LONGEST_FRAMES:
                    run[_PEAK] = max(run[_PEAK], p)
                    run[_MASS] += p
                    run[_MOMENT] += p * (first + frame + 0.5)
                    run[_LENGTH] += 1
                elif run[_LENGTH]:
                    row, length = found[count], run[_MASS] / run[_PEAK] * FRAME_S
                    row[0], row[1], row[2], row[3] = channel, state, run[_MOMENT] / run[_MASS] * FRAME_S, length
                    row[4], row[5], row[6] = 1.0, run[_PEAK], math.log(1.003 - run[_PEAK])
                    row[7], row[8] = math.log(10 * length), math.log(10 * length) ** 2
                    row[9], row[10] = math.sqrt(now[NO_HEART]), math.sqrt(mean[_ABSENCE])
                    # At the very start, little has been heard to be sure of anything.
                    row[11], row[12], row[13] = mean[_ABSENCE], mean[_DOUBT], math.exp(-row[2])
                    count += 1
                    run[_PEAK] = run[_MASS] = run[_MOMENT] = run[_LENGTH] = 0.0
    return count


class Runs:
    """Finds the candidates, one frame after their probability falls away."""

    def __init__(self, channels: int = 1, lag_frames: int = 0) -> None:
        self._channels, self._lag = channels, lag_frames
        self.reset()

    def reset(self) -> None:
        self._frame = -self._lag
        self._runs = np.zeros((self._channels, 2, 4))
        self._means = np.zeros((self._channels, 2))

    def process(self, probabilities: FloatArray) -> list[Candidate]:
        """`probabilities` is float32 (frames, channels, states)."""
        found = np.empty(((len(probabilities) + 1) * self._channels, 4 + EVIDENCE))
        count = _find_runs(probabilities, self._frame, self._runs, self._means, found)
        self._frame += len(probabilities)
        if not count:
            return []
        return [Candidate(int(row[0]), int(row[1]), row[2], row[3], row[4:]) for row in found[:count].tolist()]

    def flush(self) -> list[Candidate]:
        return self.process(np.zeros((1, self._channels, STATES), np.float32))


class Decoder:
    """Keeps the candidates that are more likely right than wrong, and that a heart could have made."""

    def __init__(self, judge: FloatArray, channels: int = 1, lag_frames: int = 0) -> None:
        self._judge: list[float] = judge.tolist()
        self._channels = channels
        self._runs = Runs(channels, lag_frames)
        self.reset()

    def reset(self) -> None:
        self._runs.reset()
        self._last_end = [0.0] * self._channels
        self._last_centre: dict[tuple[int, int], float] = {}

    def process(self, probabilities: FloatArray) -> list[Sound]:
        return self._sounds(self._runs.process(probabilities))

    def flush(self) -> list[Sound]:
        return self._sounds(self._runs.flush())

    def _sounds(self, candidates: list[Candidate]) -> list[Sound]:
        sounds = []
        for channel, state, centre, length, evidence in candidates:
            confidence = 1 / (1 + math.exp(-sum(map(float.__mul__, self._judge, evidence))))
            too_soon = centre - self._last_centre.get((channel, state), -math.inf) < _SHORTEST_CYCLE_S
            half = min(length / 2, centre - self._last_end[channel])
            if confidence >= LEAST_CONFIDENCE and not too_soon and half >= FRAME_S / 2:
                self._last_end[channel], self._last_centre[channel, state] = centre + half, centre
                start, end = round(centre - half, 3), round(centre + half, 3)
                sounds.append(Sound(KIND_OF_STATE[state], start, end, round(confidence, 3), channel))
        return sounds
