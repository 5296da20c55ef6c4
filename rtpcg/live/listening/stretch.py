"""Changes speed and keeps pitch, by waveform-similarity overlap-add (Verhelst and Roelands, 1993)."""

import numpy as np

from ...arrays import FloatArray

_HOP_S = 0.025  # half a frame: a frame holds a cycle of the lowest heart sounds, and is shorter than an S2
_SEARCH_S = 0.0125  # each way, so that a match is found down to 40 Hz
_SEARCH_RATE = 8_000  # over twice the highest band's edge


class TimeStretch:
    """One channel, already band-limited. The output lasts 1 / `speed` times as long as the input."""

    def __init__(self, sample_rate: int, speed: float) -> None:
        self.speed = speed
        self._hop, self._search = round(_HOP_S * sample_rate), round(_SEARCH_S * sample_rate)
        self._stride = max(sample_rate // _SEARCH_RATE, 1)
        self._fade_in = np.sin(np.pi / 2 * np.arange(self._hop) / self._hop) ** 2
        # The extra silence puts the middle of each frame at its due time, and not its start.
        self._held: FloatArray = np.zeros(self._search + round(self._hop * max(1 - speed, 0)))
        self._due = float(self._search)  # where in _held the next frame would begin, if it need not match
        self._continuation: FloatArray = np.zeros(self._hop)  # what followed the last frame in the input

    def process(self, samples: FloatArray) -> FloatArray:
        held, hop = np.concatenate((self._held, samples)), self._hop
        out: list[FloatArray] = [np.empty(0)]
        while (first := int(self._due) - self._search) + 2 * (self._search + hop) <= len(held):
            start = first + self._best_match(held[first : first + 2 * self._search + hop])
            out.append(self._continuation + (held[start : start + hop] - self._continuation) * self._fade_in)
            self._continuation = held[start + hop : start + 2 * hop]
            self._due += hop * self.speed
        used = min(first, len(held))
        self._held, self._due = held[used:], self._due - used
        return np.concatenate(out)

    def _best_match(self, stretch: FloatArray) -> int:
        candidates, wanted = stretch[:: self._stride], self._continuation[:: self._stride]
        energy = np.correlate(candidates**2, np.ones(len(wanted)))
        correlation = np.correlate(candidates, wanted) / np.sqrt(energy + 1e-20)
        return min(int(correlation.argmax()) * self._stride, 2 * self._search)
