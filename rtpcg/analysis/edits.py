"""A reviewer's changes to a recording's beats, which lie in a file beside the audio with the rest of their work.

Edits name times, never detections, so they still hold when a new analysis finds slightly different sounds.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple, Self

from ..errors import damage_reported
from ..files.sidecar import edits_path
from ..files.storage import checked_count, checked_seconds, read_json
from ..organs import organ_named
from ..results import STATE_OF_KIND, Sound
from .result import Analysis

EDITS_FORMAT = 3


class Span(NamedTuple):
    start: float
    end: float
    channel: int = 0

    @classmethod
    def read(cls, stored: Any) -> Self:
        """From JSON. Raises KeyError, TypeError or ValueError if it is damaged."""
        span = cls(checked_seconds(stored["start"]), checked_seconds(stored["end"]), checked_count(stored["channel"]))
        if span.end < span.start:
            raise ValueError(span)
        return span


@dataclass(frozen=True)
class BeatEdits:
    """`marks` are the person's own. A detected sound goes if it overlaps one, or has its centre in `cleared`."""

    marks: tuple[Sound, ...] = ()
    cleared: tuple[Span, ...] = ()

    def changes_sounds(self, organ: str, channel: int) -> bool:
        """Whether these edits alter the channel's sounds, when it is analysed as `organ`."""
        touched = any(mark.channel == channel for mark in self.marks) or any(s.channel == channel for s in self.cleared)
        return touched and bool(organ_named(organ).sound_kinds)

    def apply(self, detected: Sequence[Sound], channel: int = 0) -> list[Sound]:
        """A channel's sounds after the edits, in order and never overlapping an own mark."""
        own = [mark for mark in self.marks if mark.channel == channel]
        marked = _Cover((mark.start, mark.end) for mark in own)
        cleared = _Cover((span.start, span.end) for span in self.cleared if span.channel == channel)
        kept = [s for s in detected if not (marked.meets(s.start, s.end) or cleared.meets(s.centre, s.centre))]
        return sorted(own + kept, key=mark_order)

    def sounds_in(self, found: Analysis) -> dict[int, list[Sound]]:
        """The sounds of each channel whose beats were edited."""
        touched = (channel for channel in range(len(found.channels)) if self.changes_sounds(found.organ, channel))
        return {c: [s for s in self.apply(found.channels[c].sounds, c) if s.start < found.duration] for c in touched}


class _Cover:
    """Stretches of time, searched by bisection: an hour holds ten thousand."""

    def __init__(self, spans: Iterable[tuple[float, float]]) -> None:
        ordered = sorted(spans)
        self._starts = [start for start, _ in ordered]
        self._reach = list(accumulate((end for _, end in ordered), max))

    def meets(self, start: float, end: float) -> bool:
        begun = bisect_left(self._starts, round(end, 3))
        return begun > 0 and self._reach[begun - 1] > round(start, 3)


def own_mark(kind: str, start: float, end: float, channel: int = 0) -> Sound:
    """A sound as it is stored: certain, and to the millisecond."""
    return Sound(kind, round(start, 3), round(end, 3), 1.0, channel)


def mark_order(sound: Sound) -> tuple[float, int]:
    return sound.start, sound.channel


def read_beat_edits(recording: Path) -> tuple[BeatEdits, dict[str, Any]]:
    """With all that the file holds; both empty without one. Raises InputError if it is damaged, or too new."""
    path = edits_path(recording)
    try:
        path.lstat()
    except OSError:  # also a name too long to have edits
        return BeatEdits(), {}
    stored = read_json(path, EDITS_FORMAT)
    with parsing_edits(recording):
        marks = [own_mark(mark["kind"], *Span.read(mark)) for mark in stored["marks"]]
        if any(mark.kind not in STATE_OF_KIND for mark in marks):
            raise ValueError("a mark's kind is unknown")
        cleared = map(Span.read, stored["cleared"])
        return BeatEdits(tuple(sorted(marks, key=mark_order)), tuple(sorted(cleared))), stored


def parsing_edits(recording: Path) -> AbstractContextManager[None]:
    return damage_reported(f"{edits_path(recording)} is damaged: its marks, notes or patient cannot be read.")
