"""From a file or an array to its result."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Samples
from ..auscultation.advice import channel_rank
from ..auscultation.ecg_check import EcgCheck
from ..dsp.limits import check_ecg_channel
from ..ecg.review import EcgReview
from ..errors import InputError, log_warning
from ..files.places import record_header
from ..files.reading import NO_OVERRIDES, Reading
from ..files.sidecar import recorded_options
from ..files.sound.audio_file import AudioFile
from ..organs import organ_named
from ..results import Sound
from .channel import ChannelResult
from .edits import BeatEdits, read_beat_edits
from .result import Analysis, with_sounds
from .waveform import Waveform

_BLOCK_VALUES = 2**19  # samples times channels, read at a time


def analyze(
    recording: str | os.PathLike[str] | ArrayLike,
    sample_rate: float | None = None,
    *,
    organ: str = "heart",
    same_heart: bool | None = None,
    raw: str | None = None,
    channels: int | None = None,
    column: str | None = None,
    ecg_channel: int | None = None,
    follow_edits: bool = False,
) -> Analysis:
    """Review a file, or samples shaped (n,) or (n, channels) at `sample_rate`, as a "heart" or a "lung".

    For a file, `sample_rate`, `raw` (such as "s16le"), `channels` and `column` say what it does not, or says wrongly.
    `ecg_channel`, counted from 0, is an ECG. A file that names one, or was recorded with one, needs none.
    `same_heart` says that the channels are sites on one chest; by default, a file's sidecar does.
    With `follow_edits`, the result rests on the beats as they were edited in review, as a report does.

    Raises:
        RtpcgError: for input that cannot be used. It is also a ValueError.
    """
    organ_named(organ)
    if isinstance(recording, str | os.PathLike):
        path = record_header(Path(recording)) or Path(recording)
        reading = Reading(sample_rate=sample_rate, raw=raw, channels=channels, column=column, ecg_channel=ecg_channel)
        if (recorded := recorded_options(path).get("organ", organ)) != organ:
            log_warning(f"{path} was recorded from a {recorded}. Give --organ {recorded}.")
        try:
            edits = read_beat_edits(path)[0]
        except InputError as error:
            log_warning(error)
            edits = BeatEdits()
        if follow_edits:
            return analyze_edited(path, organ, reading, edits, same_heart)
        found = analyze_file(path, organ, reading, same_heart=same_heart)
        if not edits.sounds_in(found):
            return found
        log_warning(f"{path} has edited beats, which this result ignores. To use them, give --follow-edits.")
        return replace(found, edits="ignored")
    if sample_rate is None:
        raise InputError("Give the sample_rate of the samples.")
    samples = np.asarray(recording)
    if samples.ndim not in (1, 2):
        raise InputError(f"Expected samples shaped (n,) or (n, channels), not {samples.shape}.")
    blocks = partial(np.split, samples, range(_BLOCK_VALUES, len(samples), _BLOCK_VALUES))
    waveform = Waveform(blocks, sample_rate, samples.shape[1] if samples.ndim == 2 else 1, organ)
    return _review(waveform, ecg_channel, bool(same_heart))


def analyze_edited(
    path: Path, organ: str, reading: Reading, edits: BeatEdits, same_heart: bool | None = None
) -> Analysis:
    """Each channel's sounds, rate and findings follow the edits."""
    found = analyze_file(path, organ, reading, same_heart=same_heart)
    given = edits.sounds_in(found)
    return analyze_file(path, organ, reading, same_heart=same_heart, given=given) if given else found


def analyze_file(
    path: Path,
    organ: str = "heart",
    reading: Reading = NO_OVERRIDES,
    *,
    same_heart: bool | None = None,
    given: Mapping[int, Sequence[Sound]] | None = None,
) -> Analysis:
    """As its sidecar says. `given` may hold, by channel, edited sounds that take the place of the detector's."""
    if same_heart is None:
        same_heart = recorded_options(path).get("same_heart", False)
    with AudioFile(path, reading, keep_nan=True) as file:
        blocks = partial(file.blocks, _BLOCK_VALUES // file.channels)
        waveform = Waveform(blocks, file.sample_rate, file.channels, organ, file.gaps())
        result = _review(waveform, file.ecg_channel, same_heart, given, "wrong_coding" if file.likely_coding else None)
    waveform.blocks = partial(_blocks_of, path.absolute(), reading)
    result = replace(result, file=path.name)
    return replace(with_sounds(result, given), edits="followed") if given else result


def _blocks_of(path: Path, reading: Reading) -> Iterator[Samples]:
    with AudioFile(path, reading) as file:
        yield from file.blocks(_BLOCK_VALUES // file.channels)


def _review(
    waveform: Waveform,
    ecg_channel: int | None,
    same_heart: bool,
    given: Mapping[int, Sequence[Sound]] | None = None,
    advice: str | None = None,
) -> Analysis:
    """An `advice` is that of every channel."""
    organ = organ_named(waveform.organ)
    organ.front_end(waveform.sample_rate, waveform.channels)  # which refuses a format before memory is taken
    check_ecg_channel(ecg_channel, waveform.channels)
    layout, check = (waveform.channels, same_heart), EcgCheck(organ.rate, waveform.channels, ecg_channel)
    review: Any = organ.review(*layout) if ecg_channel is None else EcgReview(organ, *layout, ecg_channel)
    for prepared in waveform.first_pass():
        review.process(prepared)
        check.process(prepared.signal)
    found, not_sound = review.finish(waveform.gaps, *([given] if given else ())), check.results()
    no_heart: dict[str, Any] = {"heart_rate": None, "sounds": [], "_waveform": waveform}
    results = [ChannelResult(**no_heart | vars(not_sound.get(result.channel, result))) for result in found]
    results = [replace(result, advice=advice or result.advice) for result in results]
    best = max(results, key=lambda r: channel_rank(r.quality, r.advice, r.snr_db or 0))
    own: dict[str, Any] = {"duration": waveform.duration, "sample_rate": int(waveform.sample_rate), "organ": organ.name}
    return Analysis(**vars(best) | own, file=None, channels=results)
