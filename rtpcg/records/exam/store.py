"""An exam on disk: a folder of recordings, and the one JSON file that says what they are."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, get_args

from ... import __version__
from ...errors import InputError, StorageError
from ...files.limits import AUDIO_SUFFIXES
from ...files.locking import locked
from ...files.storage import checked, read_json, write_json
from ...text import timestamp
from ..conclusion import Conclusion
from ..merging import merged, merged_text
from ..sites import SITES, Site, in_order, site_with
from ..subject import NOBODY, Subject

EXAM_FORMAT = 3
EXAM_FILE = "exam.json"
FINAL = "This note is final, so it cannot be changed. Write an addendum."

# A take is stored as "interrupted" before its first sample, so that its state is right after a crash.
TakeState = Literal["complete", "accepted", "partial", "interrupted", "discarded"]
SiteState = Literal["complete", "accepted", "partial", "interrupted", "skipped", "pending"]
FINISHED = ("complete", "accepted", "partial")
STATE_WORDS: dict[SiteState, str] = {
    "complete": "Done",
    "accepted": "Accepted by the examiner",
    "partial": "Cut short",
    "interrupted": "Interrupted",
    "skipped": "Skipped",
    "pending": "Not recorded",
}
# What people write in an exam, from any window.
NOTE_FIELDS = ("subject", "examiner", "clinic", "notes", "conclusion", "signature", "addenda")
_AMENDABLE_WHEN_FINAL = ("subject", "addenda", "under_way")
_LATEST_CHECKED = 3  # of the names that look like an exam's, for one that was cut off


@dataclass
class Take:
    """One try at one site. Sites that were captured `together` share a file."""

    site: str
    file: str
    channel: int = 0
    together: bool = False
    simulated: bool = False
    state: TakeState = "interrupted"
    manoeuvre: str = ""

    def is_of(self, site: Site) -> bool:
        return (self.site, self.manoeuvre) == (site.key, site.manoeuvre)


class Signature(NamedTuple):
    """Who finalised a note and when, and the automatic findings then, which a later release may not repeat."""

    examiner: str
    time: str  # ISO 8601, with the offset from UTC
    automatic: dict[str, list[str]]  # by organ


class Addendum(NamedTuple):
    author: str
    time: str
    text: str


@dataclass
class Exam:
    """One visit: the sites of heart and lungs that are to be heard, their takes, and the note."""

    folder: Path
    sites: list[Site]
    start_time: str  # ISO 8601, with the offset from UTC
    subject: Subject = NOBODY
    notes: str = ""
    skipped: list[Site] = field(default_factory=list)
    takes: list[Take] = field(default_factory=list)
    examiner: str = ""
    conclusion: Conclusion = field(default_factory=Conclusion)
    under_way: bool = False  # a guide has it; if none is running, the program crashed
    clinic: str = ""  # the heading of the note
    signature: Signature | None = None
    addenda: tuple[Addendum, ...] = ()
    _seen_takes: list[Take] = field(default_factory=list, compare=False, repr=False)  # as last read or written
    _seen_sites: list[Site] = field(default_factory=list, compare=False, repr=False)

    @classmethod
    def new(cls, parent: Path, *organs: str) -> Self:
        """A routine exam of `organs`, named for the time of day. Nothing is written until `save`."""
        now = datetime.now().astimezone()
        names = (f"{now:%Y-%m-%d_%H-%M-%S}_exam{f'_{n}' if n > 1 else ''}" for n in count(1))
        folder = next(parent / name for name in names if not (parent / name).exists())
        return cls(folder, [site for organ in organs for site in SITES[organ]], now.isoformat(timespec="seconds"))

    @classmethod
    def load(cls, path: Path) -> Self:
        """From the exam's folder or its JSON file."""
        folder = path.parent if path.name == EXAM_FILE else path
        if not is_exam(folder):
            raise InputError(f"{folder} is not an exam: it has no {EXAM_FILE}. Name an exam's folder or a recording.")
        stored = read_json(folder / EXAM_FILE, EXAM_FORMAT)
        try:
            sites, skipped = _read_sites(stored)
            signature = stored.get("signature")
            exam = cls(
                folder,
                sites,
                _checked_time(stored["start_time"]),
                Subject.read(stored["subject"]),
                checked(stored["notes"], str),
                skipped,
                [_read_take(take, sites) for take in stored["takes"]],
                checked(stored.get("examiner", ""), str),
                Conclusion.read(stored["conclusion"]) if "conclusion" in stored else Conclusion(),
                checked(stored.get("under_way", False), bool),
                checked(stored.get("clinic", ""), str),
                None if signature is None else _read_signature(signature),
                tuple(map(_read_addendum, stored.get("addenda", ()))),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{folder / EXAM_FILE} is damaged ({error}). The recordings beside it can still be opened one by one."
            ) from error
        exam._mark_seen()
        return exam

    def save(self) -> None:
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise StorageError(f"Cannot create {self.folder}: {error.strerror}. Choose another folder.") from error
        contents = {
            "format": EXAM_FORMAT,
            "version": __version__,
            "start_time": self.start_time,
            "subject": self.subject.stored(),
            "examiner": self.examiner,
            "clinic": self.clinic,
            "conclusion": self.conclusion.stored(),
            "under_way": self.under_way,
            "notes": self.notes,
            "signature": self.signature and self.signature._asdict(),
            "addenda": [addendum._asdict() for addendum in self.addenda],
            "sites": [{"site": s.key, "manoeuvre": s.manoeuvre, "skipped": s in self.skipped} for s in self.sites],
            "takes": [asdict(take) for take in self.takes],
        }
        with locked(self.folder):
            write_json(self.folder / EXAM_FILE, contents)
        self._mark_seen()

    def save_progress(self) -> None:
        """Save the takes, and take over what another window has said of the exam, or added to it, meanwhile."""
        with locked(self.folder):
            with suppress(InputError):
                stored = Exam.load(self.folder)
                if stored.signature:
                    raise StorageError(FINAL)
                for name in NOTE_FIELDS:
                    setattr(self, name, getattr(stored, name))
                self.takes = _merged_takes(self._seen_takes, self.takes, stored.takes)
                theirs = [s for s in stored.sites if s not in self._seen_sites or self.takes_at(s)]
                self.sites = in_order(self.sites + theirs)
            self.save()

    def amend(self, **changes: Any) -> None:
        """Save these fields, and leave the others on the disk as they are. After a failure nothing has changed.

        A final note takes only addenda and a correction of its patient, which leaves an addendum.
        """
        with locked(self.folder):
            stored = self.stored()
            changed = replace(stored, **changes)
            if stored.signature:
                if replace(changed, **{name: getattr(stored, name) for name in _AMENDABLE_WHEN_FINAL}) != stored:
                    raise StorageError(FINAL)
                if changed.subject != stored.subject:
                    changed.addenda += (Addendum("", timestamp(), _correction(stored.subject, changed.subject)),)
            if changed != stored:
                changed.save()
        for name in (*NOTE_FIELDS, *changes):
            setattr(self, name, getattr(changed, name))

    def finalise(self, examiner: str, clinic: str, automatic: dict[str, list[str]]) -> None:
        """Sign and lock the note as this object has it. Raises InputError if the stored one differs."""
        if not examiner.strip():
            raise InputError("Give the examiner's name, to finalise the note.")
        with locked(self.folder):
            if self.stored() != self:
                raise InputError("This visit was changed elsewhere meanwhile. Read it again before you finalise it.")
            signature = Signature(examiner.strip(), timestamp(), automatic)
            named = self.examiner or signature.examiner
            self.amend(signature=signature, examiner=named, clinic=clinic, under_way=False)

    def add_addendum(self, author: str, text: str) -> None:
        if not (author.strip() and text.strip()):
            raise InputError("An addendum needs its text and its author's name.")
        with locked(self.folder):
            self.amend(addenda=(*self.stored().addenda, Addendum(author.strip(), timestamp(), text.strip())))

    def amend_notes(self, seen: str, notes: str) -> None:
        """Save `notes`, which their author made from `seen`. What was written elsewhere meanwhile is kept too."""
        with locked(self.folder):
            self.amend(notes=merged_text(seen, notes, self.stored().notes))

    def amend_conclusion(self, seen: Conclusion, conclusion: Conclusion) -> None:
        """As `amend_notes`."""
        with locked(self.folder):
            self.amend(conclusion=conclusion.merged(seen, self.stored().conclusion))

    def stored(self) -> "Exam":
        """This exam as it is on the disk by now; itself, if it was never saved."""
        return Exam.load(self.folder) if is_exam(self.folder) else self

    def remove_if_empty(self) -> None:
        """An exam that was opened and left, with no sound and no words, leaves no folder behind."""
        if not (self.takes or self.subject or self.notes.strip() or self.conclusion):
            with suppress(OSError):
                if [path.name for path in self.folder.iterdir()] == [EXAM_FILE]:
                    (self.folder / EXAM_FILE).unlink()
                    self.folder.rmdir()

    @property
    def organs(self) -> list[str]:
        return list(dict.fromkeys(site.organ for site in self.sites))

    @property
    def simulated(self) -> bool:
        return any(take.simulated for take in map(self.take_of, self.sites) if take)

    @property
    def remaining(self) -> list[Site]:
        return [site for site in self.sites if self.state_of(site) in ("pending", "interrupted")]

    def takes_at(self, site: Site) -> list[Take]:
        return [take for take in self.takes if take.is_of(site)]

    def take_of(self, site: Site) -> Take | None:
        """The take that stands for `site`: a retake replaces an earlier one only once it has been finished."""
        takes = self.takes_at(site)[::-1]
        finished = next((take for take in takes if take.state in FINISHED), None)
        if finished or site in self.skipped:
            return finished
        return next((take for take in takes if take.state == "interrupted"), None)

    def state_of(self, site: Site) -> SiteState:
        take = self.take_of(site)
        if take and take.state != "discarded":
            return take.state
        return "skipped" if site in self.skipped else "pending"

    def site_of(self, take: Take) -> Site:
        return next(site for site in self.sites if take.is_of(site))

    def unused_file(self, stem: str) -> str:
        used = [take.file for take in self.takes] + [path.name for path in self.folder.glob(f"{stem}_*")]
        stems = {name.partition(".")[0] for name in used}
        return next(f"{stem}_{n}.wav" for n in count(1) if f"{stem}_{n}" not in stems)

    def _mark_seen(self) -> None:
        self._seen_takes, self._seen_sites = [replace(take) for take in self.takes], list(self.sites)


def is_exam(folder: Path) -> bool:
    """Whether it has an exam's JSON file, and not merely the sidecar of a recording called exam.wav."""
    path = folder / EXAM_FILE
    return path.is_file() and not any(path.with_suffix(suffix).exists() for suffix in AUDIO_SUFFIXES)


def is_final(folder: Path) -> bool:
    """Whether it is an exam whose note has been finalised."""
    with suppress(InputError, OSError):
        return is_exam(folder) and Exam.load(folder).signature is not None
    return False


def crashed_exam(parent: Path) -> Exam | None:
    """The latest exam in `parent`, if it has sound and was never closed."""
    with suppress(InputError, OSError):
        latest = max(filter(is_exam, sorted(parent.glob("[0-9]*[-_]exam*"))[-_LATEST_CHECKED:]), default=None)
        if latest and (exam := Exam.load(latest)).under_way and exam.takes and exam.remaining:
            return exam
    return None


def _merged_takes(seen: list[Take], own: list[Take], stored: list[Take]) -> list[Take]:
    old, new, theirs = ({(take.file, take.site): take for take in takes} for takes in (seen, own, stored))
    # A take under way must stay the same object, so an own one is preferred to its equal.
    takes = (merged(old.get(key), new.get(key), theirs.get(key)) for key in theirs | new)
    return [own[own.index(take)] if take in own else take for take in takes if take]


def _correction(old: Subject, new: Subject) -> str:
    """The addendum for a corrected patient. It leaves out the old details, which may be another person's."""
    parts = {"name": "name", "id": "ID", "born": "date of birth", "sex": "sex"}
    changed = (words for part, words in parts.items() if getattr(old, part) != getattr(new, part))
    return f"The patient's details were corrected: {', '.join(changed)}."


def _checked_time(value: Any) -> str:
    datetime.fromisoformat(value)
    return str(value)


def _read_signature(stored: dict[str, Any]) -> Signature:
    automatic = checked(stored["automatic"], dict)
    lines = {organ: [checked(line, str) for line in checked(own, list)] for organ, own in automatic.items()}
    return Signature(checked(stored["examiner"], str), _checked_time(stored["time"]), lines)


def _read_addendum(stored: dict[str, Any]) -> Addendum:
    return Addendum(checked(stored["author"], str), _checked_time(stored["time"]), checked(stored["text"], str))


def _read_sites(stored: dict[str, Any]) -> tuple[list[Site], list[Site]]:
    """All the sites, and those that were skipped. Before format 3, an exam had the routine sites of one organ."""
    if stored["format"] < 3:
        sites = list(SITES[stored["organ"]])
        return sites, [site for site in sites if site.key in stored["skipped"]]
    skipped = {}
    for each in stored["sites"]:
        if (site := site_with(each["site"])) is None:
            raise ValueError("a site is unknown")
        skipped[site.during(each["manoeuvre"])] = checked(each["skipped"], bool)
    if not skipped:
        raise ValueError("it has no sites")
    return list(skipped), [site for site in skipped if skipped[site]]


def _read_take(stored: dict[str, Any], sites: list[Site]) -> Take:
    stored = {"manoeuvre": ""} | stored  # which format 3 added
    kinds: dict[str, Any] = {each.name: str if each.name == "state" else each.type for each in fields(Take)}
    take = Take(**{name: checked(stored[name], kind) for name, kind in kinds.items()})
    if not any(map(take.is_of, sites)) or take.state not in get_args(TakeState) or take.channel < 0:
        raise ValueError("a take has an unknown site, state or channel")
    if take.file in ("", ".", "..") or any(char in take.file for char in "/\\:\0"):
        raise ValueError("a take's file lies outside the exam")
    return take
