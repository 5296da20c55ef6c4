"""Finds the recordings in the files and folders that a user names, and gives each a name of its own."""

import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count, starmap, takewhile
from pathlib import Path
from typing import NamedTuple

from ..errors import log_warning
from ..text import counted
from .limits import AUDIO_SUFFIXES, DATA_SUFFIXES
from .places import record_header
from .reading import NO_OVERRIDES, Reading

_SYSTEM_FOLDERS = ("__MACOSX", "$RECYCLE.BIN", "System Volume Information")


@dataclass(frozen=True, slots=True)
class Recording:
    """`name` is relative, such as `ward/a.wav`. `stem` is `ward/a`, or `ward/a.wav` if there is also an `a.flac`."""

    path: Path
    name: Path
    stem: Path

    def output(self, folder: Path, suffix: str) -> Path:
        """Where a result goes. No other recording of the same search has this place."""
        return folder / f"{self.stem}{suffix}"


class _Listing(NamedTuple):
    folder: Path
    recordings: list[str]
    folders: Sequence[str] = ()
    readable: bool = True


def find_recordings(
    paths: Iterable[Path], reading: Reading = NO_OVERRIDES, skipped: list[Path] | None = None
) -> Iterator[Recording]:
    """Each recording once, in a fixed order, holding only one folder's names in memory at a time.

    Folders are searched at every depth, without their hidden files. Names are relative to the folder that was
    given; where two would clash, all are relative to the folder that `paths` share. A path that is missing or
    cannot be listed is given out too, so that opening it reports the cause. A folder's tables and arrays count only
    if they hold sound; `skipped` gets those that may, but cannot be opened with this `reading`.
    """

    def walk(listing: _Listing, prefix: Path, above: frozenset[Path], keep_suffix: bool = False) -> Iterator[Recording]:
        if (real := _absolute(listing.folder)) in above:  # a link back up the tree
            return
        if not listing.readable:
            name = prefix if prefix.name else Path(real.name)
            yield Recording(listing.folder, name, name)
        for file, stem in _unique_stems(listing.recordings, keep_suffix):
            yield Recording(listing.folder / file, prefix / file, prefix / stem)
        for child in listing.folders:
            yield from walk(_list(listing.folder / child, reading, skipped), prefix / child, above | {real})

    folders, files = _roots(paths, reading)
    tops = [_list(folder, reading, skipped) for folder in folders] + list(starmap(_Listing, files.items()))
    prefixes = _prefixes([top.folder for top in tops]) if _names_clash(tops) else [Path()] * len(tops)
    for n, (top, prefix) in enumerate(zip(tops, prefixes, strict=True)):
        # A file that a folder's search skips, such as a.dat, may lie beside an a.wav that it finds.
        beside = n >= len(folders) and any(_absolute(top.folder).is_relative_to(_absolute(f)) for f in folders)
        yield from walk(top, prefix, frozenset(), keep_suffix=beside)


def list_folder(folder: Path) -> tuple[list[str], list[str]]:
    """The names of the recordings and of the sub-folders that a search finds directly in `folder`."""
    listing = _list(folder, NO_OVERRIDES)
    return listing.recordings, list(listing.folders)


def _absolute(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _roots(paths: Iterable[Path], reading: Reading) -> tuple[list[Path], dict[Path, list[str]]]:
    """The folders, and the names of the files by folder, less those that the search of another folder finds."""
    folders: dict[Path, Path] = {}
    parents: dict[Path, Path] = {}
    files: dict[Path, dict[str, None]] = defaultdict(dict)
    for path in map(Path, paths):
        if os.path.isdir(path):  # noqa: PTH112, as Path.is_dir raises where it may not look
            folders.setdefault(_absolute(path), path)
        else:
            path = path if os.path.lexists(path) else record_header(path) or path
            files[parents.setdefault(_absolute(path.parent), path.parent)][path.name] = None

    def reached(path: Path) -> bool:
        ways = (path.relative_to(up).parts for up in path.parents if up in folders)
        return any(not any(map(_is_hidden, parts)) for parts in ways) and os.path.lexists(path)

    names_in = cache(lambda folder: set(_list(folder, reading).recordings))

    def listed(path: Path) -> bool:
        return _is_audio(path.name) or path.name in names_in(path.parent)

    named = {
        parent: [name for name in files[parent] if not (reached(real / name) and listed(real / name))]
        for real, parent in parents.items()
    }
    return [path for real, path in folders.items() if not reached(real)], {p: n for p, n in named.items() if n}


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name in _SYSTEM_FOLDERS


def _is_audio(name: str) -> bool:
    return name.lower().endswith(AUDIO_SUFFIXES)


def _list(folder: Path, reading: Reading, skipped: list[Path] | None = None) -> _Listing:
    names, inner, data = list[str](), list[str](), list[str]()
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                if _is_hidden(entry.name):
                    continue
                if os.path.isdir(entry) if entry.is_symlink() else entry.is_dir():  # noqa: PTH112
                    inner.append(entry.name)
                elif _is_audio(entry.name):
                    names.append(entry.name)
                elif entry.name.lower().endswith(DATA_SUFFIXES):
                    data.append(entry.name)
    except OSError:
        return _Listing(folder, [], readable=False)
    # What shares a recording's name is its labels, its header or a copy; a record is found by its header.
    sounds = {_key(_stem(name)) for name in names}
    records = {_key(_stem(name)) for name in data if name.endswith(".hea")}
    for name in sorted(data):
        if _key(_stem(name)) not in sounds and (name.endswith(".hea") or _key(_stem(name)) not in records):
            from .signals.sniffing import holds_sound  # which loads NumPy and SciPy

            if verdict := holds_sound(folder / name, reading):
                names.append(name)
            elif verdict is None and skipped is not None:
                skipped.append(folder / name)
    return _Listing(folder, sorted(names), sorted(inner))


def warn_of_skipped(skipped: Sequence[Path]) -> None:
    if skipped:
        some = f"{counted(len(skipped), 'file')} that may hold sound, such as {skipped[0]}"
        log_warning(f"Passed over {some}. Name it by itself to see what it needs: --sample-rate, --column or --raw.")


def _key(name: str) -> str:
    """Names with one key are one file on Windows or macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def _stem(name: str) -> str:
    return name.rpartition(".")[0] or name


def _names_clash(tops: Sequence[_Listing]) -> bool:
    seen: set[str] = set()
    for top in tops if len(tops) > 1 else ():
        names = top.recordings if top.readable else [""]
        keys = {_key(form) for name in names for form in (name, _stem(name))} | {f"{_key(n)}/" for n in top.folders}
        if keys & seen:
            return True
        seen |= keys
    return False


def _prefixes(folders: Sequence[Path]) -> list[Path]:
    """Each folder, relative to what they share. On Windows, a drive becomes a folder."""
    parts = [[part.strip("\\/:").replace("\\", "_") for part in _absolute(folder).parts] for folder in folders]
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*parts, strict=False))))
    return [Path(*own[shared:]) for own in parts]


def _unique_stems(names: list[str], keep_suffix: bool) -> Iterator[tuple[str, str]]:
    """Each name with its stem. Where two would share one, each keeps its ending, with a number if need be."""
    uses = Counter(_key(_stem(name)) for name in names)
    taken: set[str] = set()
    for file in names:
        stem = _stem(file)
        if keep_suffix or uses[_key(stem)] > 1:
            forms = (file if n == 1 else f"{file}-{n}" for n in count(1))
            stem = next(form for form in forms if _key(form) not in taken and _key(form) not in uses)
            taken.add(_key(stem))
        yield file, stem
