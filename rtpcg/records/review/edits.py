"""All that a person has added to a recording, kept in a file beside it: whose it is, marks, notes, conclusions."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self

from ...analysis.edits import EDITS_FORMAT, BeatEdits, Span, mark_order, own_mark, parsing_edits, read_beat_edits
from ...files.locking import locked
from ...files.sidecar import edits_path
from ...files.storage import checked, checked_count, checked_seconds, write_json
from ...results import Event, Sound
from ..conclusion import Conclusion
from ..subject import NOBODY, Subject

_SAME_SOUND_S = 0.05  # two analyses may place one sound this far apart; its neighbours lie further off


class Note(NamedTuple):
    time: float
    text: str


@dataclass(frozen=True)
class Edits(BeatEdits):
    notes: tuple[Note, ...] = ()
    sign_marks: tuple[Event, ...] = ()  # where the person heard a sign, such as a murmur; its kind is the sign's key
    conclusions: tuple[tuple[int, Conclusion], ...] = ()  # by channel
    subject: Subject = NOBODY  # these three count only for a recording that is not part of an exam
    site: str = ""
    examiner: str = ""

    def with_mark(self, kind: str, start: float, end: float, channel: int = 0) -> Self:
        """Add a mark, which takes the place of any own mark that it overlaps."""
        new = own_mark(kind, start, end, channel)
        kept = [m for m in self.marks if m.channel != channel or m.end <= new.start or m.start >= new.end]
        return replace(self, marks=tuple(sorted([*kept, new], key=mark_order)))

    def without_marks(self, sounds: Iterable[Sound]) -> Self:
        """Delete own marks or detected sounds."""
        gone = set(sounds)
        cleared = {*self.cleared, *map(_span_around, gone)}
        return replace(self, marks=tuple(m for m in self.marks if m not in gone), cleared=tuple(sorted(cleared)))

    def with_only(self, sounds: Iterable[Sound], duration: float, channel: int = 0) -> Self:
        """Put `sounds` in the place of all of a channel's marks."""
        plain = self.as_detected(channel)
        marks = [*plain.marks, *(own_mark(s.kind, s.start, s.end, channel) for s in sounds)]
        cleared = (*plain.cleared, Span(0.0, round(duration, 3), channel))
        return replace(self, marks=tuple(sorted(marks, key=mark_order)), cleared=tuple(sorted(cleared)))

    def as_detected(self, channel: int = 0) -> Self:
        """Forget what was done to a channel's marks. The notes stay."""
        return replace(
            self,
            marks=tuple(mark for mark in self.marks if mark.channel != channel),
            cleared=tuple(span for span in self.cleared if span.channel != channel),
        )

    def with_notes(self, notes: Iterable[Note]) -> Self:
        return replace(self, notes=tuple(sorted({*self.notes, *notes})))

    def without_note(self, note: Note) -> Self:
        return replace(self, notes=tuple(other for other in self.notes if other != note))

    def with_sign_mark(self, sign: str, start: float, end: float, channel: int = 0) -> Self:
        new = Event(sign, round(start, 3), round(end, 3), channel)
        return replace(self, sign_marks=tuple(sorted({*self.sign_marks, new}, key=_event_order)))

    def without_sign_mark(self, mark: Event) -> Self:
        return replace(self, sign_marks=tuple(other for other in self.sign_marks if other != mark))

    def conclusion_on(self, channel: int) -> Conclusion:
        return dict(self.conclusions).get(channel, Conclusion())

    def with_conclusion(self, conclusion: Conclusion, channel: int = 0) -> Self:
        own = dict(self.conclusions) | {channel: conclusion}
        return replace(self, conclusions=tuple((number, own[number]) for number in sorted(own) if own[number]))


def examiners_label(mark: Event) -> str:
    """What one of `Edits.sign_marks` is called beside the automatic marks."""
    return f"examiner: {mark.kind.replace('_', ' ')}"


def _span_around(sound: Sound) -> Span:
    start, end = min(sound.start, sound.centre - _SAME_SOUND_S), max(sound.end, sound.centre + _SAME_SOUND_S)
    return Span(round(max(start, 0.0), 3), round(end, 3), sound.channel)


def _event_order(mark: Event) -> tuple[float, float, str, int]:
    return mark.start, mark.end, mark.kind, mark.channel


def read_edits(recording: Path) -> Edits:
    """Empty when there are none. Raises InputError for a file that is damaged, or from a newer release."""
    beats, stored = read_beat_edits(recording)
    if not stored:
        return Edits()
    with parsing_edits(recording):
        notes = [Note(checked_seconds(note["time"]), checked(note["text"], str)) for note in stored["notes"]]
        edits = Edits(beats.marks, beats.cleared, tuple(sorted(notes)))
        if stored["format"] < 2:
            return edits
        for each in stored["conclusions"]:
            edits = edits.with_conclusion(Conclusion.read(each), checked_count(each["channel"]))
        marks = (Event(checked(mark["sign"], str), *Span.read(mark)) for mark in stored["heard"])
        return replace(
            edits,
            sign_marks=tuple(sorted(marks, key=_event_order)),
            subject=Subject.read(stored["subject"]),
            site=checked(stored["site"], str),
            examiner=checked(stored["examiner"], str),
        )


def write_edits(recording: Path, edits: Edits) -> None:
    """Replace the edits in one step. Raises InputError rather than overwrite a file that cannot be read."""
    contents = {
        "format": EDITS_FORMAT,
        "marks": [{"kind": m.kind, "start": m.start, "end": m.end, "channel": m.channel} for m in edits.marks],
        "cleared": [span._asdict() for span in edits.cleared],
        "notes": [note._asdict() for note in edits.notes],
        "heard": [{"sign": m.kind, "start": m.start, "end": m.end, "channel": m.channel} for m in edits.sign_marks],
        "conclusions": [{"channel": channel} | conclusion.stored() for channel, conclusion in edits.conclusions],
        "subject": edits.subject.stored(),
        "site": edits.site,
        "examiner": edits.examiner,
    }
    with locked(recording.parent):
        read_edits(recording)
        write_json(edits_path(recording), contents)
