"""Scores label files against a reference: two files, or two folders of them."""

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError, log_warning
from ...files.labels import read_labels
from ...files.limits import AUDIO_SUFFIXES
from ...files.tables import read_table
from ...heart.scoring import Score, score
from ...results import Label
from ...text import counted

_SUFFIXES = (".tsv", ".txt")
_GOOD_F1 = 0.9


def _label_files(folder: Path) -> dict[str, Path]:
    """By name without its ending. A .txt counts only in a folder without any .tsv, as it may be a read-me."""
    visible = [p for p in folder.rglob("*") if not any(part.startswith(".") for part in p.relative_to(folder).parts)]
    for suffix in _SUFFIXES:
        if paths := sorted(path for path in visible if path.suffix.lower() == suffix and path.is_file()):
            return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}
    return {}


def _selected(references: dict[str, Path], only: Path) -> dict[str, Path]:
    table, names = read_table(only), []
    # A list has no header, but its first name looks like one.
    for line in (row[0] for row in (table.header, *table.rows) if row):
        bare = line.rpartition(".")[0] if line.lower().endswith((*_SUFFIXES, *AUDIO_SUFFIXES)) else line
        names += [line] if line in references else [bare] if bare in references else line.split()
    if unknown := [name for name in names if name not in references]:
        log_warning(f'Left out, as without a reference: {counted(len(unknown), "name")}, such as "{unknown[0]}".')
    return {name: references[name] for name in names if name in references}


def _labels(path: Path, if_broken: str | None) -> list[Label]:
    """One broken file among many does not end the run. `if_broken` tells the user what is done instead."""
    try:
        return read_labels(path)
    except InputError as error:
        if if_broken is None:
            raise
        log_warning(f"{error} {if_broken}")
        return []


def score_files(reference: Path, detected: Path, tolerance_s: float, only: Path | None = None) -> dict[str, Score]:
    """The score of each recording that has a labelled sound. One without a file of detections is all missed."""
    for path in (reference, detected):
        if not path.exists():
            raise InputError(f"There is no file or folder {path}. Check the name.")
    if reference.is_dir() and not detected.is_dir():
        references = {name: path for name, path in _label_files(reference).items() if name == detected.stem}
    else:
        references = _label_files(reference) if reference.is_dir() else {reference.stem: reference}
    detections = _label_files(detected) if detected.is_dir() else dict.fromkeys(references, detected)
    scores = {}
    for name, path in (_selected(references, only) if only else references).items():
        truth = _labels(path, "It is left out." if reference.is_dir() and detected.is_dir() else None)
        if_broken = "All are missed." if len(references) > 1 else None
        found = _labels(detections[name], if_broken) if name in detections else []
        scores[name] = score(truth, found, tolerance_s)
    if not (scores := {name: counts for name, counts in scores.items() if counts.right + counts.missed}):
        raise InputError(f"There is no labelled S1 or S2 to score against in {reference}.")
    if absent := [name for name in scores if name not in detections]:
        some = f'{counted(len(absent), "recording")}, such as "{absent[0]}"'
        log_warning(f"All missed, as without a file in {detected}: {some}.")
    return scores


def summarise(scores: Sequence[Score]) -> dict[str, float]:
    """Counts are pooled over the recordings."""
    total = sum(scores, Score())
    return {
        "recordings": len(scores),
        "sounds": total.right + total.missed,
        "sensitivity": round(total.sensitivity, 4),
        "precision": round(total.precision, 4),
        "f1": round(total.f1, 4),
        f"recordings_at_f1_{_GOOD_F1}": round(sum(counts.f1 >= _GOOD_F1 for counts in scores) / len(scores), 4),
    }
