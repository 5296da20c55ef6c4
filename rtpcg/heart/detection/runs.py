"""From the states' probabilities, frame by frame, to candidates: the runs of frames that favour S1 or S2."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...dsp.kernel import kernel
from ...results import S1, S2
from ..features import FRAME_S
from .network import NO_HEART, STATES

RUN_EVIDENCE = 12
_OPENS_AT = 0.15
_CLOSES_AT = 0.4  # of the run's peak
_LONGEST_FRAMES = 24
_MEMORY_S, _LONG_MEMORY_S = 1.5, 5.0
_PEAK, _MASS, _WEIGHT, _MOMENT, _RIVAL, _LENGTH = range(6)
_ABSENCE, _DOUBT, _LONG_ABSENCE = range(3)


class Candidate(NamedTuple):
    channel: int
    state: int
    centre: float
    length: float
    peak: float
    closed: int  # the frame of input with which the run was found to be over
    evidence: list[float]


@kernel
def _find_runs(probabilities: FloatArray, first: int, runs: FloatArray, means: FloatArray, found: FloatArray) -> int:
    count = 0
    for frame in range(max(-first, 0), probabilities.shape[0]):
        so_far = 1 / (first + frame + 1)
        step, long_step = max(FRAME_S / _MEMORY_S, so_far), max(FRAME_S / _LONG_MEMORY_S, so_far)
        for channel in range(probabilities.shape[1]):
            now, mean = probabilities[frame, channel], means[channel]
            mean[_ABSENCE] += step * (now[NO_HEART] - mean[_ABSENCE])
            mean[_LONG_ABSENCE] += long_step * (now[NO_HEART] - mean[_LONG_ABSENCE])
            mean[_DOUBT] += step * (1 - max(now[1], now[2], now[3], now[4]) - mean[_DOUBT])
            for which in range(2):
                state = S2 if which else S1
                p, run = now[state], runs[channel, which]
                if p > max(_OPENS_AT, _CLOSES_AT * run[_PEAK]) and run[_LENGTH] < _LONGEST_FRAMES:
                    run[_PEAK] = max(run[_PEAK], p)
                    run[_MASS] += p
                    run[_WEIGHT] += p * p  # so that a long wait for a sound does not drag its centre
                    run[_MOMENT] += p * p * (first + frame + 0.5)
                    run[_RIVAL] += now[S1 + S2 - state]
                    run[_LENGTH] += 1
                elif run[_LENGTH]:
                    row, length = found[count], run[_MASS] ** 2 / run[_WEIGHT] * FRAME_S
                    row[0], row[1], row[2], row[3] = channel, state, run[_MOMENT] / run[_WEIGHT] * FRAME_S, length
                    row[4], row[5], row[6] = 1.0, run[_PEAK], math.log(1.003 - run[_PEAK])
                    row[7], row[8], row[9] = math.log(10 * length), which, run[_RIVAL] / (run[_RIVAL] + run[_MASS])
                    row[10], row[11] = math.sqrt(now[NO_HEART]), math.sqrt(mean[_ABSENCE])
                    row[12], row[13] = math.sqrt(mean[_LONG_ABSENCE]), mean[_DOUBT]
                    # At the very start, little has been heard to be sure of anything.
                    row[14], row[15] = math.exp(-row[2]), now[state + 1]
                    row[16] = first + frame
                    count += 1
                    run[_PEAK] = run[_MASS] = run[_WEIGHT] = run[_MOMENT] = run[_RIVAL] = run[_LENGTH] = 0.0
    return count


class Runs:
    """Finds the candidates, one frame after their probability falls away."""

    def __init__(self, channels: int = 1, lag_frames: int = 0) -> None:
        self._channels, self._lag = channels, lag_frames
        self.reset()

    def reset(self) -> None:
        self._frame = -self._lag
        self._runs = np.zeros((self._channels, 2, 6))
        self._means = np.zeros((self._channels, 3))

    def process(self, probabilities: FloatArray) -> list[Candidate]:
        """`probabilities` is float32 (frames, channels, states)."""
        found = np.empty(((len(probabilities) + 1) * self._channels, 5 + RUN_EVIDENCE))
        count = _find_runs(probabilities, self._frame, self._runs, self._means, found)
        self._frame += len(probabilities)
        if not count:
            return []
        return [
            Candidate(int(r[0]), int(r[1]), r[2], r[3], r[5], int(r[-1]) + self._lag, r[4:-1])
            for r in found[:count].tolist()
        ]

    def flush(self) -> list[Candidate]:
        return self.process(np.zeros((1, self._channels, STATES), np.float32))
