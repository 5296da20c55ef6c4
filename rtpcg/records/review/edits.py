"""All that a person has added to a recording, kept in a file beside the audio: whose it is, marks, notes, conclusions.

Edits name times, never detections, so they still hold when a new analysis finds slightly different sounds.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple, Self

from ...errors import InputError
from ...files.storage import read_json, write_json
from ...results import STATE_OF_KIND, Event, Sound
from ..conclusion import Conclusion
from ..subject import NOBODY, Subject

EDITS_FORMAT = 2
EDITS_SUFFIX = ".edits.json"
_SAME_SOUND_S = 0.05  # two analyses may place one sound this far apart; its neighbours lie further off


class Note(NamedTuple):
    time: float
    text: str


class Span(NamedTuple):
    start: float
    end: float
    channel: int = 0


@dataclass(frozen=True)
class Edits:
    """`marks` are the person's own. A detected sound goes if it overlaps one, or has its centre in `cleared`."""

    marks: tuple[Sound, ...] = ()
    cleared: tuple[Span, ...] = ()
    notes: tuple[Note, ...] = ()
    heard: tuple[Event, ...] = ()  # where the person heard a sign, such as a murmur; its kind is the sign's key
    conclusions: tuple[tuple[int, Conclusion], ...] = ()  # by channel
    subject: Subject = NOBODY  # these three count only for a recording that is not part of an exam
    site: str = ""
    examiner: str = ""

    def with_mark(self, kind: str, start: float, end: float, channel: int = 0) -> Self:
        """Add a mark, which takes the place of any own mark that it overlaps."""
        new = own_mark(kind, start, end, channel)
        kept = [m for m in self.marks if m.channel != channel or m.end <= new.start or m.start >= new.end]
        return replace(self, marks=tuple(sorted([*kept, new], key=_order)))

    def without_marks(self, sounds: Iterable[Sound]) -> Self:
        """Delete own marks or detected sounds."""
        gone = set(sounds)
        cleared = {*self.cleared, *map(_place_of, gone)}
        return replace(self, marks=tuple(m for m in self.marks if m not in gone), cleared=tuple(sorted(cleared)))

    def with_only(self, sounds: Iterable[Sound], duration: float, channel: int = 0) -> Self:
        """Put `sounds` in the place of all of a channel's marks."""
        plain = self.as_detected(channel)
        marks = [*plain.marks, *(own_mark(s.kind, s.start, s.end, channel) for s in sounds)]
        cleared = (*plain.cleared, Span(0.0, round(duration, 3), channel))
        return replace(self, marks=tuple(sorted(marks, key=_order)), cleared=tuple(sorted(cleared)))

    def as_detected(self, channel: int = 0) -> Self:
        """Forget what was done to a channel's marks. The notes stay."""
        return replace(
            self,
            marks=tuple(mark for mark in self.marks if mark.channel != channel),
            cleared=tuple(span for span in self.cleared if span.channel != channel),
        )

    def with_notes(self, notes: Iterable[Note]) -> Self:
        return replace(self, notes=tuple(sorted({*self.notes, *notes})))

    def with_note(self, note: Note) -> Self:
        return self.with_notes([note])

    def without_note(self, note: Note) -> Self:
        return replace(self, notes=tuple(other for other in self.notes if other != note))

    def with_heard(self, sign: str, start: float, end: float, channel: int = 0) -> Self:
        new = Event(sign, round(start, 3), round(end, 3), channel)
        return replace(self, heard=tuple(sorted({*self.heard, new}, key=_heard_order)))

    def without_heard(self, marks: Iterable[Event]) -> Self:
        gone = set(marks)
        return replace(self, heard=tuple(mark for mark in self.heard if mark not in gone))

    def conclusion_on(self, channel: int) -> Conclusion:
        return dict(self.conclusions).get(channel, Conclusion())

    def with_conclusion(self, conclusion: Conclusion, channel: int = 0) -> Self:
        own = dict(self.conclusions) | {channel: conclusion}
        return replace(self, conclusions=tuple((number, own[number]) for number in sorted(own) if own[number]))

    def touches(self, channel: int) -> bool:
        return any(mark.channel == channel for mark in self.marks) or any(s.channel == channel for s in self.cleared)

    def apply(self, detected: Sequence[Sound], channel: int = 0) -> list[Sound]:
        """A channel's sounds after the edits, in order and never overlapping an own mark."""
        own = [mark for mark in self.marks if mark.channel == channel]
        marked = _Cover((mark.start, mark.end) for mark in own)
        cleared = _Cover((span.start, span.end) for span in self.cleared if span.channel == channel)
        kept = [s for s in detected if not (marked.meets(s.start, s.end) or cleared.meets(s.centre, s.centre))]
        return sorted(own + kept, key=_order)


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


def listeners_label(mark: Event) -> str:
    """What one of `Edits.heard` is called beside the automatic marks."""
    return f"listener: {mark.kind.replace('_', ' ')}"


def _place_of(sound: Sound) -> Span:
    start, end = min(sound.start, sound.centre - _SAME_SOUND_S), max(sound.end, sound.centre + _SAME_SOUND_S)
    return Span(round(max(start, 0.0), 3), round(end, 3), sound.channel)


def _order(sound: Sound) -> tuple[float, int]:
    return sound.start, sound.channel


def _heard_order(mark: Event) -> tuple[float, float, str, int]:
    return mark.start, mark.end, mark.kind, mark.channel


def edits_path(recording: Path) -> Path:
    """The whole name is kept, so that a.wav and a.flac never share their edits."""
    return recording.with_name(recording.name + EDITS_SUFFIX)


def read_edits(recording: Path) -> Edits:
    """Empty when there are none. Raises InputError for a file that is damaged, or from a newer release."""
    path = edits_path(recording)
    try:
        path.lstat()
    except OSError:  # also a name too long to have edits
        return Edits()
    stored = read_json(path, EDITS_FORMAT)
    try:
        marks = [own_mark(_kind(mark["kind"]), *_span(mark)) for mark in stored["marks"]]
        cleared = [_span(span) for span in stored["cleared"]]
        notes = [Note(_seconds(note["time"]), _text(note["text"])) for note in stored["notes"]]
        edits = Edits(tuple(sorted(marks, key=_order)), tuple(sorted(cleared)), tuple(sorted(notes)))
        return edits if stored["format"] < 2 else _with_the_listeners(edits, stored)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is damaged: its marks, notes or subject cannot be read.") from error


def _with_the_listeners(edits: Edits, stored: dict[str, Any]) -> Edits:
    """What format 2 added."""
    for each in stored["conclusions"]:
        edits = edits.with_conclusion(Conclusion.read(each), _channel(each["channel"]))
    return replace(
        edits,
        heard=tuple(sorted((Event(_text(mark["sign"]), *_span(mark)) for mark in stored["heard"]), key=_heard_order)),
        subject=Subject.read(stored["subject"]),
        site=_text(stored["site"]),
        examiner=_text(stored["examiner"]),
    )


def _channel(value: Any) -> int:
    if type(value) is not int or value < 0:
        raise ValueError(value)
    return value


def _seconds(value: Any) -> float:
    if isinstance(value, bool) or not 0 <= value < math.inf:
        raise ValueError(value)
    return float(value)


def _span(stored: dict[str, Any]) -> Span:
    span = Span(_seconds(stored["start"]), _seconds(stored["end"]), _channel(stored["channel"]))
    if span.end < span.start:
        raise ValueError(span)
    return span


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(value)
    return value


def _kind(value: Any) -> str:
    if value not in STATE_OF_KIND:
        raise ValueError(value)
    return str(value)


def write_edits(recording: Path, edits: Edits) -> None:
    """Replace the edits in one step. Raises InputError rather than overwrite a file that cannot be read."""
    read_edits(recording)
    write_json(
        edits_path(recording),
        {
            "format": EDITS_FORMAT,
            "marks": [{"kind": m.kind, "start": m.start, "end": m.end, "channel": m.channel} for m in edits.marks],
            "cleared": [span._asdict() for span in edits.cleared],
            "notes": [note._asdict() for note in edits.notes],
            "heard": [{"sign": m.kind, "start": m.start, "end": m.end, "channel": m.channel} for m in edits.heard],
            "conclusions": [{"channel": channel} | conclusion.stored() for channel, conclusion in edits.conclusions],
            "subject": edits.subject.stored(),
            "site": edits.site,
            "examiner": edits.examiner,
        },
    )
