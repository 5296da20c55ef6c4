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
from ...files.storage import read_json, write_json
from .sites import SITES, Site

EXAM_FORMAT = 1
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
    subject_name: str = ""
    subject_id: str = ""
    notes: str = ""
    skipped: list[str] = field(default_factory=list)
    takes: list[Take] = field(default_factory=list)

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
            return cls(
                folder,
                stored["organ"],
                stored["start_time"],
                _checked(stored["subject"]["name"], str),
                _checked(stored["subject"]["id"], str),
                _checked(stored["notes"], str),
                [key for key in keys if key in stored["skipped"]],
                [_read_take(take, keys) for take in stored["takes"]],
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{folder / EXAM_FILE} is damaged ({error}). The recordings beside it can still be opened one by one."
            ) from error

    def save(self) -> None:
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise StorageError(f"Cannot create {self.folder}: {error.strerror}. Choose another folder.") from error
        write_json(
            self.folder / EXAM_FILE,
            {
                "format": EXAM_FORMAT,
                "version": __version__,
                "organ": self.organ,
                "start_time": self.start_time,
                "subject": {"name": self.subject_name, "id": self.subject_id},
                "notes": self.notes,
                "skipped": self.skipped,
                "takes": [asdict(take) for take in self.takes],
            },
        )

    def set_details(self, subject_name: str, subject_id: str, notes: str) -> None:
        """Save them, if they have changed. After a failure they still count as changed."""
        changed = replace(self, subject_name=subject_name, subject_id=subject_id, notes=notes)
        if changed != self:
            changed.save()
            self.subject_name, self.subject_id, self.notes = subject_name, subject_id, notes

    def remove_if_empty(self) -> None:
        """An exam that was opened and left, with no sound and no words, leaves no folder behind."""
        if not (self.takes or self.subject or self.notes.strip()):
            with suppress(OSError):
                if [path.name for path in self.folder.iterdir()] == [EXAM_FILE]:
                    (self.folder / EXAM_FILE).unlink()
                    self.folder.rmdir()

    @property
    def sites(self) -> tuple[Site, ...]:
        return SITES[self.organ]

    @property
    def subject(self) -> str:
        return " · ".join(filter(None, (self.subject_name.strip(), self.subject_id.strip())))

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
