"""Reviews a whole recording."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Samples
from .auscultation.advice import promise
from .auscultation.organ import Organ
from .dsp.limits import check_ecg_channel
from .ecg.review import review_of
from .errors import InputError
from .files.reading import AS_STATED, Reading
from .files.sidecar import gap_samples
from .files.sound.audio_file import AudioFile
from .organs import ORGANS, organ_named
from .results import QUALITY_RANK, Sound, to_plain

ANALYSIS_FORMAT = 1
_BLOCK_VALUES = 2**19  # samples times channels, read at a time


if TYPE_CHECKING:
    from .heart.review import HeartResult
    from .lung.results import LungResult

    @dataclass(frozen=True, kw_only=True)
    class _EveryOrgan(HeartResult, LungResult): ...
else:
    _EveryOrgan = type("_EveryOrgan", tuple(organ_named(name).result for name in ORGANS), {})


@dataclass(frozen=True, kw_only=True)
class ChannelResult(_EveryOrgan):
    """What one channel holds. The fields of the organ that was not listened to are empty."""


@dataclass(frozen=True, kw_only=True)
class Analysis(ChannelResult):
    """A recording's result: that of the channel that is heard best, and in `channels` that of each."""

    file: str | None
    duration: float
    sample_rate: int
    channels: list[ChannelResult] = field(repr=False)
    organ: str = "heart"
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


def analyze(
    recording: str | os.PathLike[str] | ArrayLike,
    sample_rate: float | None = None,
    *,
    organ: str = "heart",
    same_heart: bool = False,
    raw: str | None = None,
    channels: int | None = None,
    column: str | None = None,
    ecg_channel: int | None = None,
) -> Analysis:
    """Review a file, or samples shaped (n,) or (n, channels) at `sample_rate`, as a "heart" or a "lung".

    For a file, `sample_rate`, `raw` (such as "s16le"), `channels` and `column` say what it does not, or says wrongly.
    `ecg_channel`, counted from 0, is an ECG. A file that names one, or was recorded with one, needs none.

    Raises:
        RtpcgError: for input that cannot be used. It is also a ValueError.
    """
    chosen = organ_named(organ)
    if isinstance(recording, str | os.PathLike):
        reading = Reading(sample_rate=sample_rate, raw=raw, channels=channels, column=column, ecg_channel=ecg_channel)
        return analyze_file(Path(recording), organ, same_heart, reading=reading)
    if sample_rate is None:
        raise InputError("Give the sample_rate of the samples.")
    samples = np.asarray(recording)
    if samples.ndim not in (1, 2):
        raise InputError(f"Expected samples shaped (n,) or (n, channels), not {samples.shape}.")
    pieces = (samples[at : at + _BLOCK_VALUES] for at in range(0, len(samples), _BLOCK_VALUES))
    count = samples.shape[1] if samples.ndim == 2 else 1
    return _review(pieces, sample_rate, count, ecg_channel, (), None, chosen, same_heart)


def analyze_file(
    path: Path,
    organ: str,
    same_heart: bool,
    given: Mapping[int, Sequence[Sound]] | None = None,
    reading: Reading = AS_STATED,
) -> Analysis:
    """For an organ with beats, `given` may hold, by channel, sounds that take the place of the detector's."""
    with AudioFile(path, reading) as file:
        gaps = [sample / file.sample_rate for sample in gap_samples(path)]
        blocks = file.blocks(_BLOCK_VALUES // file.channels)
        layout = file.sample_rate, file.channels, file.ecg_channel
        return _review(blocks, *layout, gaps, path.name, organ_named(organ), same_heart, given)


def _review(
    blocks: Iterable[Samples],
    sample_rate: float,
    channels: int,
    ecg_channel: int | None,
    gaps: Sequence[float],
    name: str | None,
    organ: Organ,
    same_heart: bool,
    given: Mapping[int, Sequence[Sound]] | None = None,
) -> Analysis:
    front_end = organ.front_end(sample_rate, channels)
    check_ecg_channel(ecg_channel, channels)
    review = review_of(organ, channels, same_heart, ecg_channel)
    length = 0
    for block in blocks:
        review.process(front_end.process(block))
        length += len(block)
    review.process(front_end.flush())
    no_heart: dict[str, Any] = {"heart_rate": None, "sounds": []}
    results = [ChannelResult(**no_heart | vars(result)) for result in review.finish(gaps, given)]
    best = max(results, key=lambda r: (QUALITY_RANK[r.quality], promise(r.advice), r.snr_db or 0))
    return Analysis(
        **vars(best),
        file=name,
        duration=length / sample_rate,
        sample_rate=int(sample_rate),
        channels=results,
        organ=organ.name,
    )
