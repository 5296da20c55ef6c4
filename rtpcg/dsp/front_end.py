"""From a device's or a file's samples to a clean stream at the working rate, for any organ."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from ..arrays import FloatArray, Samples
from .decimator import Decimator
from .hum import HumNotch, Notch
from .intake import InputLevel, Intake
from .limits import check_format


class InputHealth(NamedTuple):
    """One channel of the input, over one second."""

    level: InputLevel
    hum: bool
    top_hz: float = math.inf  # half its sample rate


class Prepared(NamedTuple):
    raw: FloatArray  # only resampled
    signal: FloatArray  # also free of hum
    health: list[list[InputHealth]]  # for each second that `signal` completes, for each channel
    gaps: Sequence[float] = ()  # where the input held NaN, in seconds; they may lie just beyond `signal`


class FrontEnd:
    def __init__(self, sample_rate: float, output_rate: int, channels: int, notch: Notch, pass_share: float) -> None:
        check_format(sample_rate, channels)
        self._intake = Intake(int(sample_rate), channels)
        self._decimator = Decimator(int(sample_rate), output_rate, channels, pass_share=pass_share)
        self._hum = HumNotch(output_rate, channels, notch)
        self._top_hz = sample_rate / 2
        self._levels: deque[list[InputLevel]] = deque()

    def reset(self) -> None:
        self._intake.reset()
        self._decimator.reset()
        self._hum.reset()
        self._levels.clear()

    def process(self, block: Samples) -> Prepared:
        floats, levels = self._intake.process(block)
        self._levels += levels
        return self._prepare(self._decimator.process(floats))

    def flush(self) -> Prepared:
        return self._prepare(self._decimator.flush())

    def _prepare(self, raw: FloatArray) -> Prepared:
        signal, humming = self._hum.process(raw)
        # Rounding up can complete an output second that the input falls just short of.
        health = [
            [InputHealth(level, c in channels, self._top_hz) for c, level in enumerate(self._levels.popleft())]
            for channels in humming
            if self._levels
        ]
        return Prepared(raw, signal, health, self._intake.take_gaps())
