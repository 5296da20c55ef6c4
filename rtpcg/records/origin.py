"""Whose a recording is, and from which site: as its exam says, or else its own edits."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..files.locking import locked
from ..files.sidecar import read_sidecar
from .conclusion import Conclusion
from .exam.store import Exam, is_exam
from .merging import conflicts, merged
from .review.edits import Edits, read_edits, write_edits
from .sites import Site, site_with
from .subject import NOBODY, Subject


class Assignment(NamedTuple):
    """Whose a recording or an exam is. A field that is None does not apply, and is neither shown nor changed."""

    subject: Subject
    site: str | None = None  # its key; empty if it is not stated
    examiner: str | None = None


@dataclass(frozen=True)
class Origin:
    subject: Subject = NOBODY
    examiner: str = ""
    time: datetime | None = None
    exam: Path | None = None  # the folder of the exam that it is a take of
    site: Site | None = None  # of every channel
    sites: dict[int, Site] = field(default_factory=dict)  # by channel, where several were taken at once
    channel: int | None = None  # the one that its exam used
    exam_conclusion: Conclusion = field(default_factory=Conclusion)

    @property
    def assignment(self) -> Assignment:
        return Assignment(self.subject, self.site.key if self.site else "", self.examiner)

    def site_on(self, channel: int) -> Site | None:
        return self.sites.get(channel, self.site)

    def channel_name(self, channel: int) -> str:
        return self.sites[channel].name if channel in self.sites else f"Channel {channel + 1}"

    def title(self, channel: int = 0) -> str:
        """Who, where and when, as far as they are known."""
        site = self.site_on(channel)
        return " · ".join(filter(None, (self.subject.label, site.name if site else "", when(self.time))))


def local_time(stamp: str | None) -> datetime | None:
    """The time on the clock of the place where the recording was made."""
    try:
        return datetime.fromisoformat(stamp or "").replace(tzinfo=None)
    except ValueError:
        return None


def when(time: datetime | None) -> str:
    return time.isoformat(" ", "minutes") if time else ""


def origin_of(recording: Path, edits: Edits | None = None) -> Origin:
    """`edits` stand in for the stored ones. What cannot be read is unknown."""
    sidecar = read_sidecar(recording)
    time = local_time(sidecar.start_time if sidecar else None)
    with suppress(InputError, OSError):
        exam = Exam.load(recording.parent) if is_exam(recording.parent) else None
        if exam and (takes := [take for take in exam.takes if take.file == recording.name]):
            time = time or local_time(exam.start_time)
            known = Origin(exam.subject, exam.examiner, time, exam.folder, exam_conclusion=exam.conclusion)
            if takes[0].together:
                return replace(known, sites={take.channel: exam.site_of(take) for take in takes})
            channel = None if takes[0].state == "interrupted" else takes[0].channel
            return replace(known, site=exam.site_of(takes[0]), channel=channel)
    with suppress(InputError):
        edits = edits or read_edits(recording)
        return Origin(edits.subject, edits.examiner, time, site=site_with(edits.site))
    return Origin(time=time)


def is_replayed(recording: Path) -> bool:
    """Whether it was recorded from a file, and not captured live."""
    return bool((sidecar := read_sidecar(recording)) and sidecar.replayed)


def self_contained_edits(recording: Path, edits: Edits) -> Edits:
    """`edits` with the patient, site and examiner filled in, for a copy that will lie outside its exam."""
    return replace(edits, **origin_of(recording, edits).assignment._asdict())


def assign(
    path: Path, subject: Subject, site: str | None = None, examiner: str | None = None, seen: Assignment | None = None
) -> None:
    """Give an exam's folder, or a recording that is not part of one, to `subject`. What is None stays as it is.

    Raises InputError rather than overwrite what has changed since the user had `seen` it.
    """
    if not path.exists():
        raise InputError(f"{path} is no longer there.")
    if path.is_dir():
        reassign_exam(Exam.load(path), Assignment(subject, None, examiner), seen)
        return
    with locked(path.parent):
        edits = read_edits(path)
        if (changed := replace(edits, **changed_fields(edits, Assignment(subject, site, examiner), seen))) != edits:
            write_edits(path, changed)


def reassign_exam(exam: Exam, own: Assignment, seen: Assignment | None) -> None:
    """As `assign`, for an exam that may not be on the disk yet."""
    with locked(exam.folder):
        exam.amend(**changed_fields(exam.stored(), own, seen))


def changed_fields(stored: Exam | Edits, own: Assignment, seen: Assignment | None) -> dict[str, Any]:
    """The fields to change in `stored`. Raises InputError where one of them was changed elsewhere too."""
    changes = {}
    for name, value in own._asdict().items():
        if value is not None:
            versions = getattr(seen or stored, name), value, getattr(stored, name)
            if conflicts(*versions):
                what = "patient" if name == "subject" else name
                raise InputError(f"The {what} was changed elsewhere meanwhile. Cancel, and open this again to see it.")
            changes[name] = merged(*versions)
    return changes
