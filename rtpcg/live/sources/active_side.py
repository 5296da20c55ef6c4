"""Finds the side of a stereo input that the chest piece is on."""

from collections import deque

import numpy as np

from ...arrays import Samples

_FRAME_S = 0.1  # whole cycles of 50 Hz and of 60 Hz, so that hum has the same power in every frame
_MEMORY_S = 5
_SWITCH_RATIO = 4.0  # the other side takes over once its power ranges this many times as widely
_KNOCKS = 2  # this many of the loudest frames are ignored


class ActiveSide:
    """Passes one of two channels unchanged. Mixing them would halve a lone side and cancel two in antiphase.

    The side is the one whose loudness varies more: an empty socket may hum or hiss loudly, but it does so steadily.
    """

    def __init__(self, sample_rate: int) -> None:
        self.side = 0
        self._frame = round(_FRAME_S * sample_rate)
        self._waiting: list[Samples] = []
        self._powers: deque[list[float]] = deque(maxlen=round(_MEMORY_S / _FRAME_S))
        self._has_signal = False

    def process(self, block: Samples) -> Samples:
        """Take (samples, 2), and give (samples, 1)."""
        if not self._has_signal and len(block):
            varies = (block != block[0]).any(axis=0)
            self._has_signal, self.side = bool(varies.any()), int(varies.argmax())
        self._waiting.append(block)
        if sum(map(len, self._waiting)) >= self._frame:
            self._powers.append(np.concatenate(self._waiting).T.astype(float, order="C").var(axis=1).tolist())
            self._waiting.clear()
            if self._power_range(1 - self.side) > _SWITCH_RATIO * self._power_range(self.side):
                self.side = 1 - self.side
        return block[:, self.side : self.side + 1]

    def _power_range(self, side: int) -> float:
        powers = sorted(frame[side] for frame in self._powers)
        return powers[-1 - _KNOCKS] - powers[_KNOCKS] if len(powers) > 2 * _KNOCKS + 1 else 0.0
