"""What the network's head says of a run of beats."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ...results import EXCHANGED_STATES, Sound
from ..frames import Frames
from ..network.model import head_logits, load_weights
from ..network.outputs import CHOICES, FINDINGS, NO_HEART, USABLE

_STARTS = dict(zip(CHOICES, accumulate(map(len, CHOICES.values()), initial=len(FINDINGS)), strict=False))
_HYSTERESIS = 0.7  # in log odds, for the name that was given before
_IN_ORDER = 0.75  # the chance that S1 and S2 are not exchanged, which a phase needs


class Head(NamedTuple):
    logits: list[float]
    probabilities: dict[str, float]  # of each of FINDINGS
    order: float  # the network's chance that S1 and S2 are as they were marked, and not exchanged
    marks_given: bool  # by the user or an ECG, and so not in doubt

    @property
    def in_order(self) -> bool:
        return self.marks_given or self.order >= _IN_ORDER

    def choice(self, name: str, before: str | None = None) -> Any:
        own = dict(zip(CHOICES[name], self.logits[_STARTS[name] :], strict=False))
        return max(own, key=lambda option: own[option] + _HYSTERESIS * (option == before))

    def grade(self, before: int | None = None) -> int:
        second, third = self.probabilities["grade_2"], self.probabilities["grade_3"]
        probabilities = {1: 1 - second, 2: second - third, 3: third}
        return max(probabilities, key=lambda grade: probabilities[grade] * (2 if grade == before else 1))


def head_of(frames: Frames, sounds: Sequence[Sound], marks_given: bool = False) -> Head:
    phases, usable = frames.phases(sounds), frames.outputs[:, USABLE]
    logits = head_logits(load_weights(), frames.embeddings, frames.energies, phases, usable)
    weights, rows = (phases != NO_HEART) * (usable + 0.02), np.arange(len(phases))
    orders = phases, np.take(EXCHANGED_STATES, phases)
    marked, exchanged = (float(weights @ frames.outputs[rows, order]) for order in orders)
    probabilities = dict(zip(FINDINGS, (0.5 + 0.5 * np.tanh(logits / 2)).tolist(), strict=False))
    return Head(logits.tolist(), probabilities, marked / (marked + exchanged + 1e-9), marks_given)
