"""What is sent to a worker, and what comes back. Only the worker loads NumPy, SciPy and Numba."""

import hashlib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from .. import __version__
from ..files.reading import NO_OVERRIDES, Reading

Cell = str | int | float | None


@dataclass(frozen=True)
class Options:
    """All that a user can choose and that changes a result."""

    organ: str = "heart"
    segmenter: str | None = None  # None for the pipeline's own detector
    reading: Reading = NO_OVERRIDES
    follow_edits: bool = False
    beats: bool = False  # their table is written too


@dataclass(frozen=True)
class Job:
    path: str  # absolute
    shown: str  # the path as the user gave it, for messages
    name: str
    options: Options
    release: str | None = None  # on a cluster: what the worker's own must equal


@dataclass(frozen=True)
class Outcome:
    """One recording's result, ready to be written. A recording that could not be read has only `error`."""

    line: str = ""  # for people
    row: dict[str, Cell] = field(default_factory=dict)  # for summary.csv
    murmur: dict[str, Any] | None = None  # for the verdict on its exam
    files: dict[str, str] = field(default_factory=dict)  # the contents, by suffix
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


@cache
def release() -> str:
    """The version, and a digest of the shipped weights."""
    digest = hashlib.sha256()
    for weights in sorted(Path(__file__).parents[1].rglob("*.npz"), key=Path.as_posix):
        digest.update(weights.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:12]}"
