"""From the states' probabilities, frame by frame, to sounds.

A small "judge", fitted on validation recordings and on sound with no heart in it, weighs each candidate's run and how
well it keeps the patient's time. It gives two chances: that the mark is right, and that its beat is there at all.
"""

import math

import numpy as np

from ...arrays import FloatArray
from ...results import HEARD_CONFIDENCE, KIND_OF_STATE, Sound
from ..features import FRAME_S
from .durations import DURATION_EVIDENCE, Durations
from .prominence import Prominence
from .runs import RUN_EVIDENCE, Candidate, Runs

EVIDENCE = RUN_EVIDENCE + DURATION_EVIDENCE
_SURELY_THERE = 0.6  # the beat of a mark that may well be out of place
_AUDIBLE_DB = 5.0  # noise alone gives 2 to 4, and 99% of labelled sounds over 6
_SHORTEST_CYCLE_S = 0.2
_LONGEST_SOUND_S = 0.2


def chances_of(judge: FloatArray, evidence: list[float]) -> tuple[float, float]:
    """Each row of `judge` is a rectified unit: its weights for the evidence, then its say in the two chances."""
    right, there = (np.maximum(judge[:, :EVIDENCE] @ evidence, 0) @ judge[:, EVIDENCE:]).tolist()
    return 0.5 + 0.5 * math.tanh(right / 2), 0.5 + 0.5 * math.tanh(max(right, there) / 2)


class Decoder:
    """Keeps the candidates that are more likely right than wrong, and that a heart could have made."""

    def __init__(self, judge: FloatArray, channels: int = 1, lag_frames: int = 0) -> None:
        self._judge, self._channels = judge.astype(float), channels
        self._runs, self._prominence = Runs(channels, lag_frames), Prominence(channels, lag_frames)
        self.reset()

    def reset(self) -> None:
        self._runs.reset()
        self._prominence.reset()
        self._durations = [Durations() for _ in range(self._channels)]
        self._last_end = [0.0] * self._channels
        self._last_centre: dict[tuple[int, int], float] = {}

    def process(self, probabilities: FloatArray, features: FloatArray) -> list[Sound]:
        """Both are (frames, channels, ...), and as the network gave and took them."""
        self._prominence.process(features)
        return self._sounds(self._runs.process(probabilities))

    def flush(self) -> list[Sound]:
        return self._sounds(self._runs.flush())

    def _sounds(self, candidates: list[Candidate]) -> list[Sound]:
        sounds = []
        for candidate in candidates:
            channel, state, centre = candidate.channel, candidate.state, candidate.centre
            right, there = chances_of(self._judge, candidate.evidence + self._durations[channel].evidence(candidate))
            too_soon = centre - self._last_centre.get((channel, state), -math.inf) < _SHORTEST_CYCLE_S
            half = min(min(candidate.length, _LONGEST_SOUND_S) / 2, centre - self._last_end[channel])
            if too_soon or half < FRAME_S / 2 or (right < HEARD_CONFIDENCE and there < _SURELY_THERE):
                continue
            heard = self._prominence.of(candidate) >= _AUDIBLE_DB and right >= HEARD_CONFIDENCE
            # 1 is kept for a mark that the user has placed.
            confidence = min(right, 0.999) if heard else HEARD_CONFIDENCE * min(there, 0.998)
            self._last_end[channel], self._last_centre[channel, state] = centre + half, centre
            start, end = round(centre - half, 3), round(centre + half, 3)
            sounds.append(Sound(KIND_OF_STATE[state], start, end, round(confidence, 3), channel))
        return sounds
