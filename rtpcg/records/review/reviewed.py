"""A recording's analysis, as it stands after a person's edits."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ... import __version__
from ...analysis import Analysis, analyze_edited
from ...analysis.edits import BeatEdits
from ...errors import InputError, log_warning
from ...files.reading import NO_OVERRIDES, Reading
from ...files.sidecar import sidecar_path
from .edits import Edits, read_edits

_CACHED, _LARGEST_CACHED_BYTES = 40, 2**24  # the takes of two whole visits


@dataclass(frozen=True)
class Reviewed:
    """A recording as its reviewer left it. In `analysis`, each channel's sounds, rate and findings follow the edits."""

    analysis: Analysis
    edits: Edits
    problem: str | None = None  # why an edits file was not used


def reviewed(path: Path, organ: str = "heart", reading: Reading = NO_OVERRIDES) -> Reviewed:
    """Analyse a recording, and apply its edits. Edits that cannot be read get a warning, and are left out."""
    try:
        edits, problem = read_edits(path), None
    except InputError as error:
        log_warning(error)
        edits, problem = Edits(), str(error)
    stamp, beats = file_stamp(map(str, (path, sidecar_path(path)))), BeatEdits(edits.marks, edits.cleared)
    analyse = _cached_analysis if _is_short(path) else _cached_analysis.__wrapped__
    return Reviewed(analyse(path, organ, reading, beats, stamp), edits, problem)


def file_stamp(paths: Iterable[str]) -> str:
    """A cache key. It changes when one of the files does, and with the release, whose findings may differ."""
    parts = [__version__]
    for path in paths:
        try:
            status = os.stat(path)  # noqa: PTH116
        except OSError:
            parts.append("-")
        else:
            parts.append(f"{status.st_size}:{status.st_mtime_ns}")
    return " ".join(parts)


def _is_short(path: Path) -> bool:
    return path.suffix == ".wav" and path.is_file() and path.stat().st_size < _LARGEST_CACHED_BYTES


@lru_cache(_CACHED)
def _cached_analysis(path: Path, organ: str, reading: Reading, beats: BeatEdits, _stamp: str) -> Analysis:
    """The list of visits, a visit's page and its reports share one analysis of each take."""
    return analyze_edited(path, organ, reading, beats)
