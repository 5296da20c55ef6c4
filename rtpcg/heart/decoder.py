"""From the states' probabilities, frame by frame, to sounds."""

import math

import numpy as np

from ..arrays import FloatArray
from ..dsp.kernel import kernel
from ..results import Sound
from ..states import KIND_OF_STATE, S1, S2
from .features import FRAME_S

_OPENS_AT = 0.15
_CLOSES_AT = 0.4  # of the run's peak
_LONGEST_FRAMES = 15
_LEAST_CONFIDENCE = 0.45
_SHORTEST_CYCLE_S = 0.2
_PEAK, _MASS, _MOMENT, _LENGTH = range(4)


@kernel
def _find_runs(probabilities: FloatArray, first: int, runs: FloatArray, found: FloatArray) -> int:
    count = 0
    for frame in range(probabilities.shape[0]):
        for channel in range(probabilities.shape[1]):
            for which in range(2):
                state = S2 if which else S1
                p, run = probabilities[frame, channel, state], runs[channel, which]
                if p > max(_OPENS_AT, _CLOSES_AT * run[_PEAK]) and run[_LENGTH] < _LONGEST_FRAMES:
                    run[_PEAK] = max(run[_PEAK], p)
                    run[_MASS] += p
                    run[_MOMENT] += p * (first + frame + 0.5)
                    run[_LENGTH] += 1
                elif run[_LENGTH]:
                    found[count, 0], found[count, 1], found[count, 2] = (
                        channel,
                        state,
                        run[_MOMENT] / run[_MASS],
                    )
                    found[count, 3], found[count, 4] = run[_MASS], run[_PEAK]
                    count += 1
                    run[_PEAK] = run[_MASS] = run[_MOMENT] = run[_LENGTH] = 0.0
    return count


class Decoder:
    """Gives out a sound one frame after its probability falls away."""

    def __init__(self, channels: int = 1, *, lag_frames: int = 0) -> None:
        self._channels, self._lag = channels, lag_frames
        self.reset()

    def reset(self) -> None:
        self._frame = -self._lag
        self._runs = np.zeros((self._channels, 2, 4))
        self._last_end = [0.0] * self._channels
        self._last_centre: dict[tuple[int, int], float] = {}

    def process(self, probabilities: FloatArray) -> list[Sound]:
        """`probabilities` is float32 (frames, channels, states)."""
        found = np.empty(((len(probabilities) + 1) * self._channels, 5))
        count = _find_runs(probabilities, self._frame, self._runs, found)
        self._frame += len(probabilities)
        if not count:
            return []
        sounds = (self._judge(int(c), int(state), *rest) for c, state, *rest in found[:count].tolist())
        return [sound for sound in sounds if sound]

    def flush(self) -> list[Sound]:
        return self.process(np.zeros((1, self._channels, 5), np.float32))

    def _judge(self, channel: int, state: int, centre: float, mass: float, peak: float) -> Sound | None:
        centre, half = centre * FRAME_S, mass / peak * FRAME_S / 2
        if peak < _LEAST_CONFIDENCE or centre <= self._last_end[channel]:
            return None
        if centre - self._last_centre.get((channel, state), -math.inf) < _SHORTEST_CYCLE_S:
            return None
        half = min(half, centre - self._last_end[channel])
        self._last_end[channel], self._last_centre[channel, state] = centre + half, centre
        return Sound(KIND_OF_STATE[state], round(centre - half, 3), round(centre + half, 3), round(peak, 3), channel)
