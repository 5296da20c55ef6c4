"""An exam on disk: a folder of recordings, and the one JSON file that says what they are."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Literal, Self, TypeVar, get_args

from ... import __version__
from ...errors import InputError, StorageError
from ...files.limits import AUDIO_SUFFIXES
from ...files.locking import locked
from ...files.storage import read_json, write_json
from ..conclusion import Conclusion
from ..merging import merged, merged_text
from ..subject import NOBODY, Subject
from .sites import SITES, Site

EXAM_FORMAT = 2
EXAM_FILE = "exam.json"

# A take is stored as "interrupted" before its first sample, so a crash leaves the truth behind.
TakeState = Literal["complete", "partial", "interrupted", "discarded"]
SiteState = Literal["complete", "partial", "interrupted", "skipped", "pending"]
STATE_WORDS: dict[SiteState, str] = {
    "complete": "Done",
    "partial": "Cut short",
    "interrupted": "Interrupted",
    "skipped": "Skipped",
    "pending": "Not recorded",
}
_TYPED = ("subject", "examiner", "notes", "conclusion")  # what people say of an exam, in any window
_T = TypeVar("_T")


@dataclass
class Take:
    """One try at one site. Sites that were captured `together` share a file."""

    site: str
    file: str
    channel: int = 0
    together: bool = False
    simulated: bool = False
    state: TakeState = "interrupted"


@dataclass
class Exam:
    folder: Path
    organ: str
    start_time: str  # ISO 8601, with the offset from UTC
    subject: Subject = NOBODY
    notes: str = ""
    skipped: list[str] = field(default_factory=list)
    takes: list[Take] = field(default_factory=list)
    examiner: str = ""
    conclusion: Conclusion = field(default_factory=Conclusion)
    under_way: bool = False  # a guide has it; if none is running, the program crashed
    _seen_takes: list[Take] = field(default_factory=list, compare=False, repr=False)  # as last read or written

    @classmethod
    def new(cls, parent: Path, organ: str) -> Self:
        """An exam named for the time of day. Nothing is written until `save`."""
        now = datetime.now().astimezone()
        names = (f"{now:%Y-%m-%d_%H-%M-%S}_{organ}-exam{f'_{n}' if n > 1 else ''}" for n in count(1))
        folder = next(parent / name for name in names if not (parent / name).exists())
        return cls(folder, organ, now.isoformat(timespec="seconds"))

    @classmethod
    def load(cls, path: Path) -> Self:
        """From the exam's folder or its JSON file."""
        folder = path.parent if path.name == EXAM_FILE else path
        if not is_exam(folder):
            raise InputError(f"{folder} is not an exam: it has no {EXAM_FILE}. Name an exam's folder or a recording.")
        stored = read_json(folder / EXAM_FILE, EXAM_FORMAT)
        try:
            keys = [site.key for site in SITES[stored["organ"]]]
            datetime.fromisoformat(stored["start_time"])
            exam = cls(
                folder,
                stored["organ"],
                stored["start_time"],
                Subject.read(stored["subject"]),
                _checked(stored["notes"], str),
                [key for key in keys if key in stored["skipped"]],
                [_read_take(take, keys) for take in stored["takes"]],
                _checked(stored.get("examiner", ""), str),
                Conclusion.read(stored["conclusion"]) if "conclusion" in stored else Conclusion(),
                _checked(stored.get("under_way", False), bool),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{folder / EXAM_FILE} is damaged ({error}). The recordings beside it can still be opened one by one."
            ) from error
        exam._seen_takes = [replace(take) for take in exam.takes]
        return exam

    def save(self) -> None:
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise StorageError(f"Cannot create {self.folder}: {error.strerror}. Choose another folder.") from error
        contents = {
            "format": EXAM_FORMAT,
            "version": __version__,
            "organ": self.organ,
            "start_time": self.start_time,
            "subject": self.subject.stored(),
            "examiner": self.examiner,
            "conclusion": self.conclusion.stored(),
            "under_way": self.under_way,
            "notes": self.notes,
            "skipped": self.skipped,
            "takes": [asdict(take) for take in self.takes],
        }
        with locked(self.folder):
            write_json(self.folder / EXAM_FILE, contents)
        self._seen_takes = [replace(take) for take in self.takes]

    def save_progress(self) -> None:
        """Save the takes, and take over what another window has said of the exam, or added to it, meanwhile."""
        with locked(self.folder):
            with suppress(InputError):
                stored = Exam.load(self.folder)
                for name in _TYPED:
                    setattr(self, name, getattr(stored, name))
                self.takes = _merged_takes(self._seen_takes, self.takes, stored.takes)
            self.save()

    def amend(self, **changes: Any) -> None:
        """Save these fields, and leave the others on the disk as they are. After a failure nothing has changed."""
        with locked(self.folder):
            stored = self.stored()
            if (changed := replace(stored, **changes)) != stored:
                changed.save()
        for name in (*_TYPED, *changes):
            setattr(self, name, getattr(changed, name))

    def amend_notes(self, seen: str, notes: str) -> None:
        """Save `notes`, which their author made from `seen`. What was written elsewhere meanwhile is kept too."""
        with locked(self.folder):
            self.amend(notes=merged_text(seen, notes, self.stored().notes))

    def amend_conclusion(self, seen: Conclusion, conclusion: Conclusion) -> None:
        """As `amend_notes`."""
        with locked(self.folder):
            self.amend(conclusion=conclusion.merged(seen, self.stored().conclusion))

    def stored(self) -> "Exam":
        """As it is on the disk by now, or else itself."""
        return Exam.load(self.folder) if is_exam(self.folder) else self

    def remove_if_empty(self) -> None:
        """An exam that was opened and left, with no sound and no words, leaves no folder behind."""
        if not (self.takes or self.subject or self.notes.strip() or self.conclusion):
            with suppress(OSError):
                if [path.name for path in self.folder.iterdir()] == [EXAM_FILE]:
                    (self.folder / EXAM_FILE).unlink()
                    self.folder.rmdir()

    @property
    def sites(self) -> tuple[Site, ...]:
        return SITES[self.organ]

    @property
    def simulated(self) -> bool:
        return any(take.simulated for take in map(self.take_of, self.sites) if take)

    @property
    def remaining(self) -> list[Site]:
        return [site for site in self.sites if self.state_of(site) in ("pending", "interrupted")]

    def take_of(self, site: Site) -> Take | None:
        """The take that stands for `site`: a retake replaces an earlier one only once it has been finished."""
        takes = [take for take in reversed(self.takes) if take.site == site.key]
        finished = next((take for take in takes if take.state in ("complete", "partial")), None)
        if finished or site.key in self.skipped:
            return finished
        return next((take for take in takes if take.state == "interrupted"), None)

    def state_of(self, site: Site) -> SiteState:
        take = self.take_of(site)
        if take and take.state != "discarded":
            return take.state
        return "skipped" if site.key in self.skipped else "pending"

    def unused_file(self, stem: str) -> str:
        used = [take.file for take in self.takes] + [path.name for path in self.folder.glob(f"{stem}_*")]
        stems = {name.partition(".")[0] for name in used}
        return next(f"{stem}_{n}.wav" for n in count(1) if f"{stem}_{n}" not in stems)


def is_exam(folder: Path) -> bool:
    """Not where the JSON is only the sidecar of a recording called exam.wav."""
    path = folder / EXAM_FILE
    return path.is_file() and not any(path.with_suffix(suffix).exists() for suffix in AUDIO_SUFFIXES)


def crashed_exam(parent: Path) -> Exam | None:
    """The latest exam in `parent`, if it has sound and was never closed."""
    with suppress(InputError, OSError):
        latest = max(filter(is_exam, sorted(parent.glob("[0-9]*-exam*"))[-3:]), default=None)
        if latest and (exam := Exam.load(latest)).under_way and exam.takes and exam.remaining:
            return exam
    return None


def _merged_takes(seen: list[Take], own: list[Take], stored: list[Take]) -> list[Take]:
    old, new, theirs = ({(take.file, take.site): take for take in takes} for takes in (seen, own, stored))
    # A take under way must stay the same object, so an own one is preferred to its equal.
    takes = (merged(old.get(key), new.get(key), theirs.get(key)) for key in theirs | new)
    return [own[own.index(take)] if take in own else take for take in takes if take]


def _checked(value: Any, kind: type[_T]) -> _T:
    if not isinstance(value, kind):
        raise TypeError(f"expected {kind.__name__}, not {type(value).__name__}")
    return value


def _read_take(stored: dict[str, Any], sites: list[str]) -> Take:
    take = Take(
        stored["site"],
        _checked(stored["file"], str),
        _checked(stored["channel"], int),
        _checked(stored["together"], bool),
        _checked(stored["simulated"], bool),
        stored["state"],
    )
    if take.site not in sites or take.state not in get_args(TakeState) or take.channel < 0:
        raise ValueError("a take has an unknown site, state or channel")
    if take.file in ("", ".", "..") or any(char in take.file for char in "/\\:\0"):
        raise ValueError("a take's file lies outside the exam")
    return take
