"""Label files: rows of start, end and state, as in CirCor, or of start, end and text, as in Audacity."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..errors import InputError, log_warning
from ..results import DIASTOLE, KIND_OF_STATE, LONGEST_CYCLE_S, S1, S2, STATE_OF_KIND, SYSTOLE, UNLABELLED, Label, Sound
from ..text import printable
from .limits import MAX_LABEL_BYTES, MAX_LABELS, QUOTED_CELL, QUOTED_ROW
from .tables import Table, number, read_table

_NAMES = {UNLABELLED: "unlabelled", S1: "S1", SYSTOLE: "systole", S2: "S2", DIASTOLE: "diastole"}
_STATE_OF_NAME = {name.casefold(): state for state, name in _NAMES.items()} | {"unlabeled": UNLABELLED}
AUDACITY_DECIMALS, _TSV_DECIMALS = 6, 3
_POINT_SOUND_S = 0.08  # the length of a sound that was marked with one click
_AUDACITY_FREQUENCIES = "\\"  # begins the extra row of a label that was made on a spectrogram


def read_labels(path: Path) -> list[Label]:
    """The states in a CirCor TSV file or an Audacity label track, in order of time. Other text is left out.

    Raises:
        InputError: naming the line that cannot be used.
    """
    labels, others = [], []
    for start, end, state, text in _rows(path):
        if state is None:
            others.append(text)
            continue
        half = min(_POINT_SOUND_S / 2, start) if start == end and state in KIND_OF_STATE else 0
        labels.append(Label(start - half, end + half, state))
    if others and not labels:
        first = others[0][:QUOTED_CELL]
        raise InputError(f'{path} marks no heart sounds: its first label is "{first}". Name them S1 and S2.')
    return sorted(labels)


def read_notes(path: Path) -> list[tuple[float, str]]:
    """The time and text of each label that `read_labels` leaves out."""
    return sorted((start, text) for start, _, state, text in _rows(path) if state is None and text)


def _rows(path: Path) -> Iterator[tuple[float, float, int | None, str]]:
    """Start, end, state and text. A number is a state only if most labels are; else it is a note, such as a pulse."""
    table = read_table(path, max_bytes=MAX_LABEL_BYTES)
    rows = list(_timed_rows(table))
    texts = Counter(_normalised(text) for *_, text in rows if text)
    codes = Counter[int]()
    for text, count in texts.items():
        if (code := number(text)) in _NAMES:
            codes[int(code or 0)] += count
    named_sounds = texts["s1"] + texts["s2"]
    coded = codes[S1] + codes[S2] > named_sounds if named_sounds else 2 * codes.total() > texts.total()
    for line, start, end, text in rows:
        code = number(text) if coded else None
        if code is None:
            state = _STATE_OF_NAME.get(_normalised(text)) if start >= 0 else None
        elif code in _NAMES or start == end:
            state = int(code) if code in _NAMES and end >= 0 else None
        else:
            raise table.error(line, f'the state "{text[:QUOTED_CELL]}" is unknown. Use 0 to 4, or S1 and S2.')
        yield max(start, 0.0), max(end, 0.0), state, text


def _normalised(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().removesuffix(".")


def _timed_rows(table: Table) -> Iterator[tuple[int, float, float, str]]:
    path = table.path
    # "17," in a title is no time, though it reads as a number with a decimal comma.
    if table.header and any(number(name) is not None and not name.endswith(",") for name in table.header):
        raise InputError(f'{path}: "{" ".join(table.header)[:QUOTED_ROW]}" is neither a label nor names of columns.')
    named = table.find("start", "start_s"), table.find("end", "end_s"), table.find("state", "kind", "label")
    if table.header and None in named and next(table.numbered_rows(), None) is None:
        raise InputError(f"{path} holds no labels. Each row needs a start, an end and a state.")
    columns = [column for column in named if column is not None] if None not in named else [0, 1, 2]
    for count, (line, cells) in enumerate(table.numbered_rows()):
        if count == MAX_LABELS:
            raise InputError(f"{path} has over {MAX_LABELS:,} labels. Split it into parts.")
        if cells[0] == _AUDACITY_FREQUENCIES:
            continue
        first, second, text = (cells[column] if column < len(cells) else "" for column in columns)
        start, end = number(first), number(second)
        if start is None or end is None or not (math.isfinite(start) and math.isfinite(end)):
            found = " ".join(cells).strip()[:QUOTED_ROW]
            raise table.error(line, f'expected a start and an end in seconds, then a label, not "{found}".')
        if end < start:  # some published files have such a row; it marks no time
            log_warning(table.error(line, "it ends before it starts, and is left out."))
            continue
        yield line, start, end, text


def labels_to_sounds(labels: Iterable[Label]) -> list[Sound]:
    """The S1 and S2 among `labels`, taken as certain."""
    return [Sound(KIND_OF_STATE[state], start, end, 1.0) for start, end, state in labels if state in KIND_OF_STATE]


def sounds_to_labels(sounds: Sequence[Sound], duration: float) -> list[Label]:
    """Rows that cover the recording. What lies between two sounds is labelled only if they alternate."""
    labels, at, before = [], 0.0, None
    for sound in sounds:
        if sound.start > at:
            state = UNLABELLED
            if before and before != sound.kind and sound.start - at < LONGEST_CYCLE_S:
                state = STATE_OF_KIND[before] + 1
            labels.append(Label(at, sound.start, state))
        labels.append(Label(sound.start, sound.end, STATE_OF_KIND[sound.kind]))
        at, before = sound.end, sound.kind
    return [*labels, Label(at, duration, UNLABELLED)] if duration - at >= 10**-_TSV_DECIMALS else labels


def format_tsv(rows: Iterable[tuple[float, float, object]], decimals: int = _TSV_DECIMALS) -> str:
    """Each row is a start, an end, and a state or a text."""
    return "".join(f"{start:.{decimals}f}\t{end:.{decimals}f}\t{label}\n" for start, end, label in rows)


def format_audacity(labels: Iterable[Label], notes: Iterable[tuple[float, str]] = ()) -> str:
    """A label track. Unlabelled stretches are left out; each note, a time and its text, becomes a point label."""
    rows = [(start, end, _NAMES[state]) for start, end, state in labels if state != UNLABELLED]
    for time, text in notes:
        line = printable(" ".join(text.split()))
        # A note that reads "S1" or "3" must not come back as a sound.
        rows.append((time, time, f"Note: {line}" if _reads_as_state(line) else line))
    return format_tsv(sorted(rows), AUDACITY_DECIMALS)


def _reads_as_state(text: str) -> bool:
    bare = text.strip('" \ufeff')
    return _normalised(bare) in _STATE_OF_NAME or number(bare) is not None
