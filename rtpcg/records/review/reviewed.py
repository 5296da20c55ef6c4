"""A recording's analysis, as it stands after a person's edits."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis import Analysis, analyze_file
from ...errors import InputError
from ...files.reading import AS_STATED, Reading
from ...files.sidecar import gap_samples, read_sidecar
from ...heart.rate import cycles_of, rate_of
from ...organs import organ_named
from ...results import Sound
from .edits import Edits, read_edits

Beats = dict[int, list[Sound]]  # by channel


@dataclass(frozen=True)
class Reviewed:
    """A recording as its reviewer left it. In `analysis`, each channel's sounds, rate and findings follow the edits."""

    analysis: Analysis
    edits: Edits
    problem: str | None = None  # why an edits file was not used


def recorded_as(recording: Path) -> dict[str, Any]:
    """The options that decided what was detected while it was recorded; none without a sidecar."""
    sidecar = read_sidecar(recording)
    return sidecar.detection_options() if sidecar else {}


def analyze_as_recorded(
    recording: Path, organ: str = "heart", given: Beats | None = None, reading: Reading = AS_STATED
) -> Analysis:
    """Channels agree on their beats if they were recorded as sites on one chest. `given` beats replace those found."""
    return analyze_file(recording, organ, recorded_as(recording).get("same_heart", False), given, reading)


def gap_times(recording: Path, sample_rate: int) -> list[float]:
    return [sample / sample_rate for sample in gap_samples(recording)]


def edited_beats(found: Analysis, edits: Edits) -> Beats:
    """The sounds of each channel whose beats were edited."""
    touched = filter(edits.touches, range(len(found.channels))) if organ_named(found.organ).has_beats else ()
    return {c: [s for s in edits.apply(found.channels[c].sounds, c) if s.start < found.duration] for c in touched}


def with_beats(analysis: Analysis, beats: Beats, gaps: Sequence[float] = ()) -> Analysis:
    """With these sounds, and the rates that they give, even where the signal is too poor for anything else."""
    channels = list(analysis.channels)
    for index, sounds in beats.items():
        channels[index] = replace(channels[index], sounds=sounds, heart_rate=rate_of(cycles_of(sounds, gaps), fewest=2))
    best = channels[analysis.channel]
    return replace(analysis, sounds=best.sounds, heart_rate=best.heart_rate, channels=channels)


def reviewed(path: Path, organ: str = "heart", reading: Reading = AS_STATED) -> Reviewed:
    """Analyse a recording afresh, and apply its edits. Edits that cannot be read get a warning, and are left out."""
    analysis = analyze_as_recorded(path, organ, None, reading)
    try:
        edits = read_edits(path)
    except InputError as error:
        logging.getLogger(__name__).warning("%s", error)
        return Reviewed(analysis, Edits(), str(error))
    if beats := edited_beats(analysis, edits):
        analysis = analyze_as_recorded(path, organ, beats, reading)
        analysis = with_beats(analysis, beats, gap_times(path, analysis.sample_rate))
    return Reviewed(analysis, edits)
