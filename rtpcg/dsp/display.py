"""The traces that are drawn: band-pass, spike guard and envelope, with the raw signal held back to match."""

import numpy as np

from ..arrays import FloatArray
from ..results import Spike, Traces
from .envelope import Envelope
from .filters import CausalFilter
from .front_end import Prepared
from .spike_guard import SpikeGuard


class Display:
    def __init__(self, sos: FloatArray, rate: int, channels: int, guards_spikes: bool) -> None:
        self._rate, self._channels, self._guards = rate, channels, guards_spikes
        self._band_pass, self._guard = CausalFilter(sos), SpikeGuard(rate, channels)
        self._envelope = Envelope(rate, channels)
        self.reset()

    def reset(self) -> None:
        for stage in (self._band_pass, self._guard, self._envelope):
            stage.reset()
        self._held_raw: FloatArray = np.empty((0, self._channels))
        self._shown = 0

    def process(self, prepared: Prepared, flat: bool, last: bool = False) -> Traces:
        """With `flat`, the traces have no axis for the channel."""
        raw, filtered = prepared.raw, self._band_pass.process(prepared.signal)
        spikes: list[Spike] = []
        if self._guards:
            filtered, spikes = self._guard.process(filtered)
            if last:
                rest, more = self._guard.flush()
                filtered, spikes = np.concatenate((filtered, rest)), spikes + more
            waiting = np.concatenate((self._held_raw, raw))
            raw, self._held_raw = waiting[: len(filtered)], waiting[len(filtered) :]
        smooth = self._envelope.process(filtered)
        start, self._shown = self._shown / self._rate, self._shown + len(filtered)
        if flat:
            raw, filtered, smooth = raw[:, 0], filtered[:, 0], smooth[:, 0]
        return Traces(start, raw, filtered, smooth, spikes)
