"""Reads a teacher's cases: a folder of recordings with a table of answers, or CirCor or HLS-CMDS as published."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files.limits import MAX_ANSWER_BYTES
from ..files.search import find_recordings
from ..files.tables import Table, read_table
from ..files.tables.workbook import read_workbook
from ..text import counted
from .cases import Case

_FILE = ("file", "filename", "file name", "recording", "audio", "path", "name")
_ANSWER = ("answer", "answers", "finding", "findings", "sound", "label", "category", "class", "diagnosis")
_NOTES = ("notes", "note", "explanation", "comment", "comments", "description")
_HLS_CMDS = {"heart": ("heart sound id", "heart sound type"), "lung": ("lung sound id", "lung sound type")}
_CIRCOR = ("patient id", "murmur", "murmur locations")
_CIRCOR_SITES = {"AV": "aortic", "PV": "pulmonic", "TV": "tricuspid", "MV": "mitral"}
_TEXT_TABLES, _UNREAD_TABLES = (".csv", ".tsv", ".txt"), (".xls", ".ods", ".numbers")
_LUNG_WORDS = re.compile(r"wheez|crackl|crepit|rhonch|rales|stridor|pleur|bronch|vesicular|asthma|pneumonia|copd", re.I)
_LONGEST_KIND = 60  # characters
_HOW = 'Give it a table with the columns "file" and "answer", saved as CSV or .xlsx.'


class AnswerKey(NamedTuple):
    cases: list[Case]
    problems: list[str]  # a sentence for each row or file that was left out


class _Entry(NamedTuple):
    path: Path
    answer: Sequence[str]
    notes: str = ""
    organ: str = ""


def _normalised(name: str) -> str:
    """A spreadsheet drops the leading zeros of a name that is a number."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("\\", "/").removeprefix("./")
    return plain.lstrip("0") or "0" if plain.isdigit() else plain


class _Recordings:
    """Finds a recording of the folder by its name, with or without its ending and its sub-folder."""

    def __init__(self, folder: Path) -> None:
        self.paths, self._named = [], defaultdict[str, list[Path]](list)
        for recording in find_recordings([folder]):
            self.paths.append(recording.path)
            names = recording.name, recording.name.with_suffix("")
            for name in {_normalised(form) for own in names for form in (own.as_posix(), own.name)}:
                self._named[name].append(recording.path)

    def named(self, name: str) -> list[Path]:
        """The recordings of that name; or else of its last part, since it may be a path on the teacher's computer."""
        last = _normalised(name).rpartition("/")[2]
        return next(filter(None, map(self._named.get, (_normalised(name), last, last.rpartition(".")[0]))), [])


def _is_header(cells: list[str]) -> bool:
    names = {cell.casefold() for cell in cells}
    published = any(names.issuperset(columns) for columns in (_CIRCOR, *_HLS_CMDS.values()))
    return published or not (names.isdisjoint(_FILE) or names.isdisjoint(_ANSWER))


def _tables(folder: Path, recordings: _Recordings, problems: list[str]) -> Iterator[Table]:
    """The folder's tables that have answers. A file with a recording's name holds its labels, and is skipped."""
    stems = {path.with_suffix("") for path in recordings.paths}
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or path.with_suffix("") in stems:
            continue
        try:
            if (suffix := path.suffix.lower()) in _UNREAD_TABLES:
                raise InputError(f"{path} cannot be read. Save it as CSV or .xlsx.")
            tables = read_workbook(path, max_bytes=MAX_ANSWER_BYTES, is_header=_is_header) if suffix == ".xlsx" else []
            if suffix in _TEXT_TABLES:
                tables = [read_table(path, max_bytes=MAX_ANSWER_BYTES, is_header=_is_header)]
            yield from (table for table in tables if _is_header(table.header or []))
        except InputError as error:
            problems.append(str(error))


def _circor(table: Table, recordings: _Recordings) -> Iterator[_Entry]:
    """Patients labelled Unknown are left out, and so are the sites to which a murmur did not radiate."""
    patients = {row[0]: dict(zip(map(str.casefold, table.header or ()), row, strict=False)) for row in table.rows}
    for path in recordings.paths:
        patient, site, *_ = (*path.stem.split("_"), "")
        row, where = patients.get(patient, {}), f"At the {_CIRCOR_SITES[site]} area." if site in _CIRCOR_SITES else ""
        if row.get("murmur") == "Absent":
            yield _Entry(path, ["No murmur"], where, "heart")
        elif row.get("murmur") == "Present" and site in row["murmur locations"].split("+"):
            answer, notes = [], [where]
            for phase in ("systolic", "diastolic"):
                if (timing := row.get(f"{phase} murmur timing", "")) not in ("", "nan"):
                    answer.append(f"{timing.replace('Early-', 'Early ').replace('Late-', 'Late ')} murmur")
                    traits = (f"{t} {row.get(f'{phase} murmur {t}')}" for t in ("grading", "pitch", "quality", "shape"))
                    notes.append(f"{answer[-1]}: {', '.join(traits)}.")
            yield _Entry(path, answer or ["Murmur"], " ".join(notes).strip(), "heart")


def _rows(table: Table) -> Iterator[tuple[int, list[str], str, str, str]]:
    """The line, the names that its recording may have, and its answer, notes and organ."""
    published = {organ: columns for organ, columns in _HLS_CMDS.items() if table.find(columns[0]) is not None}
    for line, cells in table.numbered_rows():

        def cell(*names: str, cells: list[str] = cells) -> str:
            return "" if (column := table.find(*names)) is None else cells[column]

        for organ, (identifier, kind) in published.items():
            # Its table has C and G where the files have the initials of Fine and Coarse Crackles.
            initials = "".join(word[0] for word in re.findall(r"[A-Za-z]+", cell(kind)))
            yield line, [cell(identifier), re.sub("_[CG]_", f"_{initials}_", cell(identifier))], cell(kind), "", organ
        if not published:
            yield line, [cell(*_FILE)], cell(*_ANSWER), cell(*_NOTES), cell("organ").casefold().removesuffix("s")


def _entries(table: Table, recordings: _Recordings, problems: list[str]) -> Iterator[_Entry]:
    for line, names, answer, notes, organ in _rows(table):
        paths = next(filter(None, map(recordings.named, names)), [])
        kinds = [" ".join(kind.split()) for kind in re.split(r"[;+\n]", answer) if kind.strip()]
        too_long = any(len(kind) > _LONGEST_KIND for kind in kinds)
        faults = {
            "it names no recording.": not names[0],
            f'there is no recording "{names[0][:80]}".': not paths,
            f'"{names[0][:80]}" may be {len(paths)} recordings. Give its sub-folder and its ending.': len(paths) > 1,
            "it has no answer.": not kinds,
            f'an answer is over {_LONGEST_KIND} characters. Put the rest under "notes".': too_long,
            f'the organ "{organ[:40]}" is neither heart nor lung.': organ not in ("", "heart", "lung"),
        }
        if fault := next((text for text, holds in faults.items() if holds), ""):
            problems.append(str(table.error(line, fault)))
        else:
            yield _Entry(paths[0], kinds, notes, organ)


def read_answer_key(folder: Path) -> AnswerKey:
    """The cases that can be used. The table may also lie beside `folder`. Raises InputError if there are none."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name one with recordings and a table of answers.")
    recordings, problems, entries = _Recordings(folder), list[str](), list[_Entry]()
    try:
        tables = list(_tables(folder, recordings, problems))
        beside = not tables and not problems
        for table in list(_tables(folder.resolve().parent, recordings, [])) if beside else tables:
            is_circor, own = None not in map(table.find, _CIRCOR), list[str]()
            try:
                found = list(_circor(table, recordings) if is_circor else _entries(table, recordings, own))
                found = sorted(found, key=lambda entry: str(entry.answer)) if is_circor else found
            except InputError as error:
                found, own = [], [str(error)]
            entries += found
            problems += own if found or not beside else []
            if is_circor and found:  # it leaves recordings out on purpose
                recordings.paths = [entry.path for entry in entries]
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
    if not entries:
        raise InputError(f"{folder} has no cases. {problems[0] if problems else _HOW}")
    if unanswered := sorted(set(recordings.paths) - {entry.path for entry in entries}):
        some = f"{counted(len(unanswered), 'recording')}, such as {unanswered[0].name}"
        problems.append(f"No answer was read for {some}.")
    return AnswerKey(_cases(entries), problems)


def _cases(entries: Sequence[_Entry]) -> list[Case]:
    """One for each recording, however many rows it has. A kind is spelt as it was first."""
    spellings: dict[str, str] = {}
    rows_of: defaultdict[Path, list[_Entry]] = defaultdict(list)
    for entry in entries:
        rows_of[entry.path].append(entry)
    cases = []
    for path, rows in rows_of.items():
        kinds = (spellings.setdefault(_normalised(kind), kind) for row in rows for kind in row.answer)
        answer = tuple(dict.fromkeys(kinds))
        organ = next((row.organ for row in rows if row.organ), "lung" if _LUNG_WORDS.search(str(answer)) else "heart")
        notes = " ".join(word for own in dict.fromkeys(row.notes for row in rows) for word in own.split())
        cases.append(Case(path.stem, answer, notes, organ, path))
    return cases
