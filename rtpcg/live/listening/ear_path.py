"""The stages between a source's blocks and the headphones' buffer."""

from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray
from ...dsp.decimator import Decimator
from ..sources.source import Block
from .drift import DriftBuffer
from .shaping import Limiter, Tone, check_mode, finite
from .stretch import TimeStretch

_JOIN_S = 0.01


@dataclass(frozen=True)
class ListenOptions:
    mode: str = "extended"  # a key of MODES
    device: str | None = None  # an output's name or index; the default one for None or ""
    volume: float = 0.5  # from 0 to 1
    small_speaker: bool = False

    def __post_init__(self) -> None:
        check_mode(self.mode)
        object.__setattr__(self, "volume", min(self.volume, 1.0) if self.volume > 0 else 0.0)


class EarPath:
    """One channel → the output's rate → the mode's band → slower or faster → limiter → `buffer`."""

    def __init__(self, source_rate: int, output_rate: int, options: ListenOptions, margin_s: float) -> None:
        self.buffer = DriftBuffer(output_rate, margin_s)
        self._rate = output_rate
        self._resampler = Decimator(source_rate, output_rate)
        self._tone = Tone(output_rate, options.mode, options.small_speaker)
        self._limiter = Limiter(output_rate, options.volume)
        self._stretch: TimeStretch | None = None
        self._channel, self._broken = 0, False
        self._last_in = self._last_out = 0.0

    def feed(self, block: Block, options: ListenOptions, channel: int = 0, speed: float = 1.0) -> None:
        self._broken |= bool(block.loss) or block.jump_to is not None or channel != self._channel
        if not len(block.samples):
            return
        samples = finite(block.samples[:, channel])
        if self._broken:
            self._join(self._last_in, samples)
        self._channel, self._broken, self._last_in = channel, False, samples[-1]
        self._tone.choose(options.mode, options.small_speaker)
        self._limiter.volume = options.volume
        shaped = self._tone.process(self._resampler.process(samples[:, None])[:, 0])
        self.buffer.write(self._limiter.process(self._at_speed(shaped, speed)))

    def _at_speed(self, samples: FloatArray, speed: float) -> FloatArray:
        if speed != (self._stretch.speed if self._stretch else 1):
            self._stretch = None if speed == 1 else TimeStretch(self._rate, speed)
            bridge, samples = self._join(self._last_out, np.zeros(round(_JOIN_S * self._rate))), self._join(0, samples)
            samples = np.concatenate((bridge, self._stretch.process(samples) if self._stretch else samples))
        elif self._stretch:
            samples = self._stretch.process(samples)
        self._last_out = samples[-1] if len(samples) else self._last_out
        return samples

    def _join(self, before: float, samples: FloatArray) -> FloatArray:
        """Ease `samples` in from the value `before`, in place, since a step would click."""
        count = min(len(samples), round(_JOIN_S * self._rate))
        samples[:count] += (before - samples[:count]) * np.cos(np.linspace(0, np.pi / 2, count)) ** 2
        return samples
