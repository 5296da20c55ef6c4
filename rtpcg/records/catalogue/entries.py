"""One line of the catalogue, as the files give it."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

import soundfile

from ...errors import InputError
from ...files.sidecar import Sidecar, read_sidecar
from ...files.sound.audio_file import AudioFile
from ...text import clock, folded, in_sentence
from ..conclusion import Conclusion
from ..exam.store import Exam
from ..origin import is_replayed, local_time, origin_of
from ..results import Results, signs_of
from ..review.edits import Edits, read_edits
from ..sites import organs_title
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
    organs: tuple[str, ...] = ()
    seconds: float = 0.0  # of a recording, times its channels
    conclusion: str = ""  # the clinician's, in a line
    words: str = ""  # notes, and what the clinician heard, for the search
    findings: str | None = None  # None until it has been analysed
    found: str = ""  # the findings for the search: never a sign that is absent
    simulated: bool = False
    is_exam: bool = False
    recorded: bool = True  # it holds sound
    unfinished: bool = False
    final: bool = False  # its note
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
        return folded(" ".join((*parts, self.subject.born, "simulated" * self.simulated)))

    def with_results(self, results: Results) -> "Entry":
        several = len(results.sites) > 1
        lines = [own[0] for own in results.automatic.values()] if several else [results.sites[0].summary]
        heard = [words for site in results.sites for words in site.heard]
        indeterminate = ["cannot tell"] * any(site.indeterminate for site in results.sites if site.result)
        findings = ". ".join(line.removesuffix(".") for line in lines)
        return replace(self, findings=findings, found=" ".join(dict.fromkeys(heard + indeterminate)))


def search(entries: Iterable[Entry], query: str) -> list[Entry]:
    """The entries that hold every word of `query`, whatever its case and accents."""
    matches = list(entries)
    for word in folded(query).split():
        matches = [entry for entry in matches if word in entry.text]
    return matches


def exam_entry(folder: Path, name: str) -> Entry:
    try:
        exam = Exam.load(folder / name)
    except InputError as error:
        return Entry(folder, name, "Exam", _time(None, folder / name), "Unreadable", is_exam=True, problem=str(error))
    takes = [take for take in map(exam.take_of, exam.sites) if take]
    done = sum(take.state != "interrupted" for take in takes)
    unfinished = bool(exam.remaining) and not exam.signature
    files = [exam.folder / file for file in sorted({take.file for take in takes})]
    edits = [_edits_of(file) for file in files]
    conclusion, words = _conclusion_texts(exam.organs, exam.conclusion, edits)
    return Entry(
        folder,
        name,
        f"{organs_title(exam.organs)} exam" + ", replayed" * any(map(is_replayed, files)),
        _time(local_time(exam.start_time), exam.folder),
        f"{done} of {len(exam.sites)} sites" + ", unfinished" * unfinished,
        exam.subject,
        tuple(exam.organs),
        conclusion=conclusion,
        words=" ".join((exam.notes, exam.examiner, words, *(addendum.text for addendum in exam.addenda))),
        simulated=exam.simulated,
        is_exam=True,
        recorded=done > 0,
        unfinished=unfinished,
        final=exam.signature is not None,
    )


def recording_entry(folder: Path, name: str) -> Entry:
    path = folder / name
    sidecar, edits = read_sidecar(path), _edits_of(path)
    origin = origin_of(path, edits)
    organ = str((sidecar.detection_options() if sidecar else {}).get("organ", "heart"))
    conclusion, words = _conclusion_texts([organ], Conclusion(), [edits])
    entry = Entry(
        folder,
        name,
        f"{organ.capitalize()} recording"
        + (f", {in_sentence(origin.site.name)}" if origin.site else "")
        + ", replayed" * bool(sidecar and sidecar.replayed),
        _time(origin.time, path),
        subject=origin.subject,
        organs=(organ,),
        conclusion=conclusion,
        words=f"{origin.examiner} {words}",
        simulated=bool(sidecar and sidecar.simulated),
    )
    try:
        seconds, channels = _extent(path, sidecar)
    except (InputError, OSError) as error:
        return replace(entry, kind="Recording", extent="Unreadable", problem=str(error))
    return replace(entry, extent=clock(seconds) + f", {channels} channels" * (channels > 1), seconds=seconds * channels)


def _extent(path: Path, sidecar: Sidecar | None) -> tuple[float, int]:
    """Seconds and channels. Opening a file checks its coding, which is slow, and needless for a whole one of ours."""
    if sidecar and sidecar.samples:
        with suppress(soundfile.SoundFileError), path.open("rb") as raw, soundfile.SoundFile(raw) as sound:
            if sound.frames == sidecar.samples:
                return sound.frames / sound.samplerate, sound.channels
    with AudioFile(path) as file:
        return file.length / file.sample_rate, file.channels


def _time(known: datetime | None, path: Path) -> str:
    """The `known` time as text, or else that of the file's last change."""
    with suppress(OSError, ValueError, OverflowError):
        return (known or datetime.fromtimestamp(path.stat().st_mtime)).isoformat(" ", "seconds")
    return ""


def _edits_of(recording: Path) -> Edits:
    with suppress(InputError):
        return read_edits(recording)
    return Edits()


def _conclusion_texts(organs: list[str], overall: Conclusion, edits: list[Edits]) -> tuple[str, str]:
    """The conclusion in a line, and the words to find it by. Signs that were heard at any site are added."""
    signs = signs_of(organs)
    own = [conclusion for each in edits for _, conclusion in each.conclusions]
    keys = {opinion.sign for conclusion in (overall, *own) for opinion in conclusion.opinions if opinion.heard}
    keys |= {mark.kind for each in edits for mark in each.sign_marks}
    heard = [sign.present for sign in signs if sign.key in keys]
    heard += [o.line(s) for each in (overall, *own) for s in signs if (o := each.on(s.key)) and o.heard]
    whole = overall or (own[0] if len(own) == len(edits) == 1 else Conclusion())
    lines = whole.lines(sorted(signs, key=lambda sign: not ((own := whole.on(sign.key)) and own.heard)))
    lines += [sign.present for sign in signs if sign.key in keys and not whole.on(sign.key)]
    typed = [conclusion.words for conclusion in (overall, *own)] + [note.text for each in edits for note in each.notes]
    return " · ".join(filter(None, (" ".join(whole.words.split()), "; ".join(lines)))), " ".join(heard + typed)
