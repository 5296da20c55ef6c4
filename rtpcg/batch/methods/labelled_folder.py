"""Finds the class, and where it can the patient, of each recording in a user's folder."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, log_warning
from ...files.reading import NO_OVERRIDES, Reading
from ...files.search import Recording
from ...files.tables import read_table
from ...text import counted
from ..exams import exam_and_site
from .recordings import recordings_in

_FILE_COLUMNS = ("file", "filename", "fname", "name", "recording", "path")
_LABEL_COLUMNS = ("label", "class", "category", "diagnosis")
_PATIENT_COLUMNS = ("person", "patient", "patient_id", "patient id", "subject", "subject_id")
_SITES = ("av", "pv", "tv", "mv", "phc", "aortic", "pulmonic", "pulmonary", "tricuspid", "mitral", "erb", "apex")
_MISSING = ("", "na", "n/a", "#n/a", "nan", "null")


class Example(NamedTuple):
    path: Path
    label: str
    patient: str | None


def _key(text: str) -> str:
    """The same for two spellings of one word, as where macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFKC", text).casefold()


def _patient_in_name(name: Path) -> str | None:
    # Only known sites count: New_N_001.wav is no patient "New".
    patient, site = exam_and_site(Path(name.name))
    return _key(patient) if site.lower() in _SITES else None


def _by_sub_folder(folder: Path, recordings: Sequence[Recording]) -> list[Example]:
    sorted_in = [recording for recording in recordings if len(recording.name.parts) > 1]
    if not sorted_in:
        raise InputError(f"{folder} has no labels. Put each class in a sub-folder, or give a table with --labels.")
    if loose := len(recordings) - len(sorted_in):
        log_warning(f"Left out, as in no class's sub-folder: {counted(loose, 'recording')}.")
    return [
        Example(r.path, r.name.parts[0], _patient_in_name(r.name) or (r.name.parts[1] if r.name.parts[2:] else None))
        for r in sorted_in
    ]


def _by_table(path: Path, column: str | None, recordings: Sequence[Recording]) -> list[Example]:
    label_columns = [column.casefold()] if column else _LABEL_COLUMNS

    def is_header(cells: list[str]) -> bool:
        names = {cell.casefold().lstrip("# ") for cell in cells}
        return bool(names.intersection(_FILE_COLUMNS) and names.intersection(label_columns))

    table = read_table(path, is_header=is_header)
    file_at, label_at, patient_at = (table.find(*names) for names in (_FILE_COLUMNS, label_columns, _PATIENT_COLUMNS))
    if file_at is None or label_at is None:
        has = f"It has {', '.join(table.header)}" if table.header else "It has no names"
        raise InputError(f"{path} needs columns named file and {column or 'label'}. {has}. --column picks the label.")
    by_name: dict[str, set[Recording]] = defaultdict(set)
    by_last_part: dict[str, set[Recording]] = defaultdict(set)
    for recording in recordings:
        for form in (recording.name, recording.stem):
            by_name[_key(form.as_posix())].add(recording)
            by_last_part[_key(form.name)].add(recording)
    examples: dict[Recording, Example] = {}
    spellings: dict[str, str] = {}
    absent = []
    for line, cells in table.numbered_rows():
        name = _key(cells[file_at]).replace("\\", "/").removeprefix("./")
        if not name or _key(cells[label_at]) in _MISSING:
            continue
        matches = by_name.get(name) or by_last_part.get(name)
        if not matches:
            absent.append(cells[file_at])
            continue
        if len(matches) > 1:
            raise table.error(line, f'several recordings are named "{cells[file_at]}". Give its folder and ending too.')
        (recording,) = matches
        given = "" if patient_at is None else _key(cells[patient_at]).removesuffix(".0")
        patient = _patient_in_name(recording.name) if given in _MISSING else given
        label = spellings.setdefault(_key(cells[label_at]).rstrip("."), cells[label_at])
        example = Example(recording.path, label, patient)
        if examples.setdefault(recording, example) != example:
            raise table.error(line, f'"{cells[file_at]}" was given another label or patient above. Keep one row.')
    if absent:
        log_warning(f'Left out, as not in the folder: {counted(len(absent), "row")}, such as "{absent[0]}".')
    if unlabelled := len(recordings) - len(examples):
        log_warning(f"Left out, as without a label in {path}: {counted(unlabelled, 'recording')}.")
    return list(examples.values())


def labelled_recordings(
    folder: Path, table: Path | None = None, column: str | None = None, reading: Reading = NO_OVERRIDES
) -> list[Example]:
    """Classes from `table`, or the folder's labels.csv, or else its sub-folders.

    Patients come from the table's patient column, from names such as 17_AV.wav, or from CLASS/PATIENT/ sub-folders.
    """
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the folder that holds the labelled recordings.")
    recordings = recordings_in([folder], reading)
    if table or column or (folder / "labels.csv").exists():
        return _by_table(table or folder / "labels.csv", column, recordings)
    return _by_sub_folder(folder, recordings)
