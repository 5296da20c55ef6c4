"""One line of the catalogue, as the files give it."""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

from ...errors import InputError
from ...files.sidecar import read_sidecar
from ...files.sound.audio_file import AudioFile
from ...organs import organ_named
from ...text import clock
from ..conclusion import Conclusion
from ..exam.store import Exam
from ..origin import local_time, origin_of
from ..results import Results
from ..review.edits import Edits, read_edits
from ..subject import NOBODY, Subject


@dataclass(frozen=True)
class Entry:
    """A recording or an exam. One that cannot be read is listed all the same, with its `problem`."""

    folder: Path  # of the catalogue
    name: str  # within it
    kind: str
    time: str  # such as 2026-03-04 09:30:00
    extent: str = ""
    subject: Subject = NOBODY
    organ: str = ""
    seconds: float = 0.0  # of a recording, times its channels
    listener: str = ""  # the listener's conclusion
    words: str = ""  # notes, and what the listener heard, for the search
    findings: str | None = None  # None until it has been analysed
    found: str = ""  # the findings for the search: never a sign that is absent
    simulated: bool = False
    is_exam: bool = False
    unfinished: bool = False
    problem: str | None = None

    @property
    def path(self) -> Path:
        return self.folder / self.name

    @property
    def when(self) -> str:
        return self.time[:16]

    @cached_property
    def text(self) -> str:
        """All that a search looks at."""
        parts = (self.name, self.kind, self.when, self.subject.label, self.words, self.found)
        return folded(" ".join((*parts, str(self.subject.birth_year or ""), "simulated" * self.simulated)))

    def with_results(self, results: Results) -> "Entry":
        several = len(results.sites) > 1
        lines = results.verdict if several else [results.sites[0].summary]
        heard = [words for site in results.sites for words in site.heard]
        untold = ["cannot tell"] * any(site.weak for site in results.sites if site.result)
        findings = ". ".join(line.removesuffix(".") for line in lines)
        return replace(self, findings=findings, found=" ".join(dict.fromkeys(heard + untold)))


def search(entries: Iterable[Entry], query: str) -> list[Entry]:
    """Those that hold each word somewhere, whatever its case and accents."""
    matches = list(entries)
    for word in folded(query).split():
        matches = [entry for entry in matches if word in entry.text]
    return matches


def folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    return "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))


def exam_entry(folder: Path, name: str) -> Entry:
    try:
        exam = Exam.load(folder / name)
    except InputError as error:
        return Entry(folder, name, "Exam", _time(None, folder / name), "Unreadable", is_exam=True, problem=str(error))
    takes = [take for take in map(exam.take_of, exam.sites) if take]
    done = sum(take.state != "interrupted" for take in takes)
    files = [exam.folder / file for file in sorted({take.file for take in takes})]
    edits = [_edits_of(file) for file in files]
    listener, words = _the_listeners(exam.organ, exam.conclusion, edits)
    return Entry(
        folder,
        name,
        f"{exam.organ.capitalize()} exam" + ", replayed" * any(map(_is_replayed, files)),
        _time(local_time(exam.start_time), exam.folder),
        f"{done} of {len(exam.sites)} sites" + (", unfinished" if exam.remaining else ""),
        exam.subject,
        exam.organ,
        listener=listener,
        words=f"{exam.notes} {exam.examiner} {words}",
        simulated=exam.simulated,
        is_exam=True,
        unfinished=bool(exam.remaining),
    )


def recording_entry(folder: Path, name: str) -> Entry:
    path = folder / name
    sidecar, edits = read_sidecar(path), _edits_of(path)
    origin = origin_of(path, edits)
    organ = str((sidecar.detection_options() if sidecar else {}).get("organ", "heart"))
    listener, words = _the_listeners(organ, Conclusion(), [edits])
    entry = Entry(
        folder,
        name,
        f"{organ.capitalize()} recording"
        + (f", {origin.site.name.lower()}" if origin.site else "")
        + ", replayed" * bool(sidecar and sidecar.replayed),
        _time(origin.time, path),
        subject=origin.subject,
        organ=organ,
        listener=listener,
        words=f"{origin.examiner} {words}",
        simulated=bool(sidecar and sidecar.simulated),
    )
    try:
        with AudioFile(path) as file:
            seconds, channels = file.length / file.sample_rate, file.channels
    except (InputError, OSError) as error:
        return replace(entry, kind="Recording", extent="Unreadable", problem=str(error))
    return replace(entry, extent=clock(seconds) + f", {channels} channels" * (channels > 1), seconds=seconds * channels)


def _time(known: datetime | None, path: Path) -> str:
    """Where it is not known, that of the file's last change."""
    with suppress(OSError, ValueError, OverflowError):
        return (known or datetime.fromtimestamp(path.stat().st_mtime)).isoformat(" ", "seconds")
    return ""


def _is_replayed(recording: Path) -> bool:
    return bool((sidecar := read_sidecar(recording)) and sidecar.replayed)


def _edits_of(recording: Path) -> Edits:
    with suppress(InputError):
        return read_edits(recording)
    return Edits()


def _the_listeners(organ: str, overall: Conclusion, edits: list[Edits]) -> tuple[str, str]:
    """The conclusion in a line, and the words to find it by. Signs that were heard at any site are added."""
    signs = organ_named(organ).summing.signs
    own = [conclusion for each in edits for _, conclusion in each.conclusions]
    keys = {opinion.sign for conclusion in (overall, *own) for opinion in conclusion.opinions if opinion.heard}
    keys |= {mark.kind for each in edits for mark in each.heard}
    heard = [sign.present for sign in signs if sign.key in keys]
    whole = overall or (own[0] if len(own) == len(edits) == 1 else Conclusion())
    lines = whole.lines(signs) + [sign.present for sign in signs if sign.key in keys and not whole.on(sign.key)]
    typed = [conclusion.words for conclusion in (overall, *own)] + [note.text for each in edits for note in each.notes]
    return "; ".join(filter(None, (*lines, " ".join(whole.words.split())))), " ".join(heard + typed)
