"""Teaching clips, valve patients, phones and a manikin."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

from rtpcg.analysis import Analysis, analyze
from rtpcg.heart.findings import exam_verdict
from rtpcg.heart.findings.wording import murmur_name
from training.datasets.corpus import read_table

from ..pages import table
from .figures import VERDICTS, area, confusion, share
from .hosts import chance, reviewed, valve_patients

_CATEGORIES = {"normal": "normal", "murmur": "murmur", "extrahls": "extra_sound", "extrastole": "extrasystole"}
_MICHIGAN_SOUNDS = {
    "S3": "-s3-",
    "S4": "-s4-",
    "click": "click",
    "opening_snap": "-os-",
    "split_S2": "pulm-split-s2-[ep]",
}


def _systolic(result: Analysis) -> str | None:
    return result.murmur.systolic.timing if result.murmur.systolic else None


def _has(result: Analysis, sound: str) -> bool:
    return sound in (result.extra_sounds or ())


_TEXTBOOK: dict[str, tuple[str, Callable[[Analysis], bool]]] = {
    "AS": ("Mid-systolic", lambda r: _systolic(r) == "mid"),
    "MR": ("Holosystolic", lambda r: _systolic(r) == "holo"),
    "MS": ("Diastolic", lambda r: r.murmur.diastolic is not None),
    "MVP": ("A click, or a late murmur", lambda r: _has(r, "click") or _systolic(r) == "late"),
    "N": ("Nothing", lambda r: r.murmur.verdict == "absent" and not r.extra_sounds),
}


def _counted(words: Iterable[str]) -> str:
    return ", ".join(f"{word} ({count})" for word, count in Counter(words).most_common())


def yaseen(data: Path, _split: str) -> str:
    rows = []
    for name, (expected, is_right) in _TEXTBOOK.items():
        results = [analyze(path) for path in sorted((data / "yaseen2018" / name).iterdir())]
        verdicts = [result.murmur.verdict for result in results]
        present = share(verdict == "present" for verdict in verdicts)
        rows.append((name, present, verdicts.count("absent"), expected, share(map(is_right, results))))
    return table(("Class", "Said present", "Said absent", "The textbook's sound", "Described so"), rows)


def valves(data: Path, _split: str) -> str:
    pairs = []
    for row, paths in valve_patients(data):
        verdict = exam_verdict([(path.stem, reviewed(path)) for path in paths]).verdict
        pairs += [(label, verdict) for label in ("AS", "AR", "MR", "MS", "N") if row[label] == "1"]
        pairs += [("A recording of valve disease", reviewed(path).murmur.verdict) for path in paths if row["N"] != "1"]
    return confusion(pairs, ("AS", "AR", "MR", "MS", "N", "A recording of valve disease"), VERDICTS)


def pascal(data: Path, _split: str) -> str:
    folder = data / "pascal2011"
    paths = {path.stem: path for path in folder.rglob("*") if path.suffix in (".wav", ".flac")}
    found = [
        (_CATEGORIES.get(row["category"], "artifact"), analyze(paths[row["name"]]))
        for row in read_table(folder / "recordings.csv")
    ]
    two = [(label == "murmur", chance(result)) for label, result in found if label in ("murmur", "normal")]
    rows = [("AUC, murmur against normal", area([truth for truth, _ in two], [score for _, score in two]))]
    for name in ("extrasystole", "normal"):
        flagged = (r.rhythm in ("premature_beats", "irregular") for label, r in found if label == name)
        rows.append((f"Rhythm flagged in {name} clips", share(flagged)))
    names = [*_CATEGORIES.values(), "artifact"]
    said = confusion([(label, result.category) for label, result in found], names, [*names, None])
    return f"{table(('PASCAL 2011', 'Result'), rows)}\n\n{said}"


def _in_short(result: Analysis) -> str:
    murmur, rhythm = result.murmur, result.rhythm
    words = [murmur_name(murmur).lower() if murmur.verdict == "present" else murmur.verdict]
    return " + ".join([*words, *(result.extra_sounds or ()), *([rhythm] if rhythm and rhythm != "regular" else ())])


def _is_as_named(name: str, result: Analysis) -> bool:
    """Whether all that a Michigan file's `name` says is found, and nothing else."""
    murmur, timing = result.murmur, re.search(r"(early|mid|late|holo|eject)-sys-mur", name)
    sounds = {sound for sound, pattern in _MICHIGAN_SOUNDS.items() if re.search(pattern, name)}
    if result.quality == "none" or set(result.extra_sounds or ()) != sounds:
        return False
    phases = "sys-mur" in name or "sys-dias" in name, "dias-mur" in name
    if (murmur.systolic is not None, murmur.diastolic is not None) != phases or (murmur.verdict == "present") != any(
        phases
    ):
        return False
    if "early-dias" in name and murmur.timing != "early":
        return False
    return timing is None or _systolic(result) in (("early", "mid") if timing[1] == "eject" else (timing[1],))


def michigan(data: Path, _split: str) -> str:
    found = {path.stem: analyze(path) for path in sorted((data / "michigan").iterdir())}
    wrong = [f"{name}: {_in_short(result)}" for name, result in found.items() if not _is_as_named(name, result)]
    row = (
        share(_is_as_named(name, result) for name, result in found.items()),
        sum(result.quality == "none" for result in found.values()),
        sum(result.murmur.verdict == "unknown" or result.extra_sounds is None for result in found.values()),
        "; ".join(wrong) or "none",
    )
    return table(("Described rightly", "No heart heard", 'With a "cannot tell"', "Wrong"), [row])


def manikin(data: Path, _split: str) -> str:
    found = [
        (path.stem.split("_")[1], _in_short(analyze(path))) for path in sorted((data / "hls-cmds" / "HS").iterdir())
    ]
    rows = [(kind, _counted(said for own, said in found if own == kind)) for kind in sorted(dict(found))]
    return table(("Sound", "Said (files)"), rows)
