"""What a review gives for one channel."""

from dataclasses import dataclass, field
from functools import cached_property

from ..heart.review import HeartResult
from ..lung.results import LungResult
from .beats import Beat, beat_table
from .waveform import Waveform


@dataclass(frozen=True, kw_only=True)
class ChannelResult(HeartResult, LungResult):
    """What one channel holds. The fields of the organ that was not listened to are empty."""

    _waveform: Waveform = field(default_factory=Waveform, repr=False, compare=False, metadata={"json": False})

    @cached_property
    def beats(self) -> list[Beat]:
        """`sounds` as a table, with a row for each beat. `pandas.DataFrame` takes it as it is."""
        if not self.sounds:
            return []
        timed = zip(self.intervals.times, self.intervals.lengths_ms, strict=True) if self.intervals else ()
        waveform = self._waveform
        return beat_table(self.sounds, waveform.samples()[:, self.channel], waveform.rate, waveform.gaps, list(timed))
