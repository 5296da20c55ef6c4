"""The signal that a review heard, kept for measuring its beats and drawing it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import FloatArray, Samples
from ..dsp.front_end import Prepared
from ..organs import organ_named

_MOST_KEPT = 2**23  # samples times channels: 32 MB, or 70 minutes of one channel of heart sound


@dataclass
class Waveform:
    """The input at the organ's rate, free of hum. A long one is not held in memory, but read again when needed."""

    blocks: Callable[[], Iterable[Samples]] = list
    sample_rate: float = 0  # of the input
    channels: int = 1
    organ: str = "heart"
    gaps: list[float] = field(default_factory=list)  # the times at which samples were lost
    duration: float = 0.0
    _kept: Sequence[FloatArray] = ()

    @property
    def rate(self) -> int:
        return organ_named(self.organ).rate

    def first_pass(self) -> Iterator[Prepared]:
        """The blocks for the review. Afterwards, `gaps` also has the ends of each stretch of NaN."""
        count, kept = 0, []
        for prepared in self._prepared():
            self.gaps += prepared.gaps
            if (count := count + prepared.signal.size) <= _MOST_KEPT:
                kept.append(prepared.signal.astype(np.float32))
            yield prepared
        self.gaps.sort()
        if count <= _MOST_KEPT:
            self._kept, self.blocks = kept, list

    def samples(self) -> FloatArray:
        """Shaped (samples, channels)."""
        return np.concatenate(self._kept or [prepared.signal.astype(np.float32) for prepared in self._prepared()])

    def _prepared(self) -> Iterator[Prepared]:
        front_end, length = organ_named(self.organ).front_end(self.sample_rate, self.channels), 0
        for block in self.blocks():
            length += len(block)
            yield front_end.process(block)
        self.duration = length / self.sample_rate
        yield front_end.flush()
