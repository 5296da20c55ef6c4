"""What a review gives for a whole recording."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal

from ..errors import InputError
from ..heart.rate import cycles_of, heart_rate_of
from ..organs import organ_named
from ..results import Sound, to_plain
from .channel import ChannelResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ANALYSIS_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Analysis(ChannelResult):
    """A recording's result: that of the channel that is heard best, and in `channels` that of each.

    `edits` is None unless a reviewer has edited the recording's beats.
    """

    file: str | None
    duration: float
    sample_rate: int
    channels: list[ChannelResult] = field(repr=False)
    organ: str = "heart"
    edits: Literal["followed", "ignored"] | None = None
    format: int = ANALYSIS_FORMAT

    def to_dict(self) -> dict[str, Any]:
        """The object that `rtpcg analyze` writes as JSON."""
        plain: dict[str, Any] = dict.fromkeys(("format", "file", "organ", "duration", "sample_rate")) | to_plain(self)
        own = {f.name for f in fields(organ_named(self.organ).result)}
        for part in (plain, *plain["channels"]):
            for name in {f.name for f in fields(ChannelResult)} - own:
                part.pop(name, None)
        if len(self.channels) == 1:
            del plain["channels"]
        return plain

    def plot(self, start: float = 0.0, end: float | None = None, *, channel: int | None = None) -> "Figure":
        """A Matplotlib figure of the sound with its marks, its spectrogram and any ECG, between two times in seconds.

        It shows the channel that is heard best, unless another is named.
        """
        from .figure import figure_of  # Matplotlib takes long to load

        if (channel := self.channel if channel is None else channel) not in range(len(self.channels)):
            raise InputError(f"The channel must be from 0 to {len(self.channels) - 1}, not {channel!r}.")
        heading = [self.file or "", "beats as edited" * (self.edits == "followed")]
        return figure_of(self.channels[channel], self._waveform, heading, start, end)


def gaps_of(analysis: Analysis) -> list[float]:
    """The times at which samples were lost, by the sidecar or by a stretch of NaN."""
    return analysis._waveform.gaps


def with_sounds(analysis: Analysis, given: Mapping[int, Sequence[Sound]]) -> Analysis:
    """With these channels' sounds, and the rates that they give, even where the signal is too poor for more."""
    channels = list(analysis.channels)
    for index, sounds in given.items():
        rate = heart_rate_of(cycles_of(sounds, gaps_of(analysis)), fewest=2)
        channels[index] = replace(channels[index], sounds=list(sounds), heart_rate=rate)
    best = channels[analysis.channel]
    return replace(analysis, sounds=best.sounds, heart_rate=best.heart_rate, channels=channels)
