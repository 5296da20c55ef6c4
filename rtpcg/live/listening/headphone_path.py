"""The stages between a source's blocks and the headphones' buffer."""

import numpy as np

from ...arrays import FloatArray
from ...enhancement.chain import ListeningChain, finite_samples
from ...enhancement.options import ListenOptions
from ..sources.source import Block
from .drift import DriftBuffer
from .stretch import TimeStretch

_CROSSFADE_S = 0.01


class HeadphonePath:
    """One channel → the listening chain → slower or faster → `buffer`."""

    def __init__(self, source_rate: int, output_rate: int, options: ListenOptions, margin_s: float) -> None:
        self.buffer = DriftBuffer(output_rate, margin_s)
        self._rate = output_rate
        self._chain = ListeningChain(source_rate, output_rate, options)
        self._stretch: TimeStretch | None = None
        self._channel, self._discontinuous = 0, False
        self._last_in = self._last_out = 0.0

    def continue_from(self, earlier: "HeadphonePath") -> None:
        """Take over the gain of a path from the same source, so that an output that is opened again is as loud."""
        if earlier._rate == self._rate:
            self._chain, self._discontinuous = earlier._chain, True

    def feed(self, block: Block, options: ListenOptions, channel: int = 0, speed: float = 1.0) -> None:
        self._discontinuous |= bool(block.loss) or block.jump_to is not None or channel != self._channel
        if not len(block.samples):
            return
        samples = finite_samples(block.samples[:, channel])
        if self._discontinuous:
            self._chain.cleaner.hum.reset()  # its phase has jumped
            self._crossfade(self._last_in, samples)
        self._channel, self._discontinuous, self._last_in = channel, False, samples[-1]
        self._chain.options = options
        self.buffer.write(self._at_speed(self._chain.process(samples), speed))

    def _at_speed(self, samples: FloatArray, speed: float) -> FloatArray:
        if speed != (self._stretch.speed if self._stretch else 1):
            self._stretch = None if speed == 1 else TimeStretch(self._rate, speed)
            bridge = self._crossfade(self._last_out, np.zeros(round(_CROSSFADE_S * self._rate)))
            samples = self._crossfade(0, samples)
            samples = np.concatenate((bridge, self._stretch.process(samples) if self._stretch else samples))
        elif self._stretch:
            samples = self._stretch.process(samples)
        self._last_out = samples[-1] if len(samples) else self._last_out
        return samples

    def _crossfade(self, before: float, samples: FloatArray) -> FloatArray:
        """Fade `samples` in from the value `before`, in place, since a step would click."""
        count = min(len(samples), round(_CROSSFADE_S * self._rate))
        samples[:count] += (before - samples[:count]) * np.cos(np.linspace(0, np.pi / 2, count)) ** 2
        return samples
