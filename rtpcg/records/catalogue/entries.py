"""The recordings and exams in a folder: listed, searched and moved to the trash."""

import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from send2trash import send2trash

from ..errors import InputError, StorageError
from ..files.limits import AUDIO_SUFFIXES
from ..files.search import find_recordings
from ..files.sidecar import read_sidecar, sidecar_path
from ..files.sound.audio_file import AudioFile
from ..text import clock
from .exam.store import EXAM_FILE, Exam, is_exam
from .review.edits import edits_path, read_edits


@dataclass(frozen=True)
class Entry:
    """A recording or an exam. One that cannot be read is listed all the same, with its `problem`."""

    path: Path
    name: str
    kind: str
    time: datetime
    extent: str = ""
    subject: str = ""
    notes: str = ""
    simulated: bool = False
    is_exam: bool = False
    problem: str | None = None

    @property
    def when(self) -> str:
        return f"{self.time:%Y-%m-%d %H:%M}"

    def matches(self, query: str) -> bool:
        """Each word is somewhere in the entry, whatever its case and accents."""
        parts = (self.name, self.kind, self.when, self.subject, self.notes, "simulated" * self.simulated)
        text = _folded(" ".join(parts))
        return all(word in text for word in _folded(query).split())


def list_entries(folder: Path) -> list[Entry]:
    """Newest first, from every depth. An exam's own recordings are listed only if the exam is damaged."""
    if not folder.is_dir():
        return []
    exams = {path.parent for path in folder.rglob(EXAM_FILE) if is_exam(path.parent)}
    entries = [_exam_entry(path, str(path.relative_to(folder))) for path in exams]
    whole = {entry.path for entry in entries if not entry.problem}
    recordings = (found for found in find_recordings([folder]) if found.path.parent not in whole)
    entries += [_recording_entry(found.path, str(found.name)) for found in recordings if found.path.is_file()]
    return sorted(entries, key=lambda entry: (entry.time, entry.name), reverse=True)


def move_to_trash(path: Path) -> None:
    """An exam's folder, or a recording with its sidecar and edits. Nothing is ever erased instead."""
    paths = [path]
    if not is_exam(path):
        others = (path.with_suffix(suffix) for suffix in AUDIO_SUFFIXES)
        shared = any(other.exists() and not other.samefile(path) for other in others) if path.exists() else True
        paths += [sidecar_path(path)] if read_sidecar(path) and not shared else []
        paths += filter(Path.exists, [edits_path(path)])
    for each in paths:
        try:
            send2trash(each)
        except OSError as error:
            reason = error.strerror or error
            raise StorageError(f"Cannot move {each} to the trash: {reason}. It is left as it is.") from error


def same_site(first: Path, second: Path, name: str | None = None) -> tuple[Path, Path]:
    """Two exams' recordings of the site called `name`, or of the first site that both have."""
    one, other = Exam.load(first), Exam.load(second)
    for site in one.sites:
        if name in (None, site.name) and (a := one.take_of(site)) and (b := other.take_of(site)):
            return one.folder / a.file, other.folder / b.file
    raise InputError(f"The two exams do not both have {f'the {name.lower()}' if name else 'any'} site. Choose others.")


def local_time(stamp: str | None) -> datetime | None:
    """The time on the clock of the place where the recording was made."""
    try:
        return datetime.fromisoformat(stamp or "").replace(tzinfo=None)
    except ValueError:
        return None


def _changed(path: Path) -> datetime:
    try:
        return datetime.fromtimestamp(path.stat().st_mtime)
    except (OSError, ValueError, OverflowError):
        return datetime.min


def _folded(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))


def _notes_of(recording: Path) -> list[str]:
    with suppress(InputError):
        return [note.text for note in read_edits(recording).notes]
    return []


def _exam_entry(folder: Path, name: str) -> Entry:
    try:
        exam = Exam.load(folder)
    except InputError as error:
        return Entry(folder, name, "Exam", _changed(folder), "Unreadable", is_exam=True, problem=str(error))
    takes = [take for take in map(exam.take_of, exam.sites) if take]
    done = sum(take.state != "interrupted" for take in takes)
    notes = [exam.notes, *(note for file in sorted({t.file for t in takes}) for note in _notes_of(folder / file))]
    return Entry(
        folder,
        name,
        f"{exam.organ.capitalize()} exam",
        local_time(exam.start_time) or _changed(folder),
        f"{done} of {len(exam.sites)} sites" + (", unfinished" if exam.remaining else ""),
        exam.subject,
        "\n".join(notes),
        exam.simulated,
        is_exam=True,
    )


def _recording_entry(path: Path, name: str) -> Entry:
    sidecar = read_sidecar(path)
    time = local_time(sidecar.start_time if sidecar else None) or _changed(path)
    try:
        with AudioFile(path) as file:
            extent = clock(file.length / file.sample_rate) + (f", {file.channels} channels" * (file.channels > 1))
    except (InputError, OSError) as error:
        return Entry(path, name, "Recording", time, "Unreadable", problem=str(error))
    kind = "Lung recording" if sidecar and sidecar.settings.get("organ") == "lung" else "Recording"
    return Entry(
        path, name, kind, time, extent, notes="\n".join(_notes_of(path)), simulated=bool(sidecar and sidecar.simulated)
    )
