"""Lung recordings with what their labellers heard, in the published layouts or in the compact one."""

import json
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from .corpus import adult_lungs, lungs, read_table

FOLDS = 3
Mark = tuple[float, float, str]  # the start, the end and the kind of a breath


def fold_of(person: str) -> int:
    return zlib.crc32(f"fold {person}".encode()) % FOLDS


@dataclass(frozen=True)
class LungRecording:
    """`tonal` (a wheeze, rhonchi or stridor) and `crackles` are None where nobody has said."""

    path: Path
    person: str
    test: bool
    tonal: bool | None = None
    crackles: bool | None = None
    marks: list[Mark] = field(default_factory=list)
    usable: bool = True

    @property
    def fold(self) -> int:
        return fold_of(self.person)


def sprsound(data: Path) -> list[LungRecording]:
    table = data / "sprsound" / "recordings.csv"
    labels = {row["name"]: row["label"] for row in read_table(table)} if table.exists() else {}
    notes = {path.stem: path for path in table.parent.rglob("*.json")}
    found = []
    for recording in lungs(data):
        if recording.name in labels:
            rows = (line.split("\t") for line in recording.path.with_suffix(".txt").read_text().splitlines())
            label, marks = labels[recording.name], [(float(start), float(end), kind) for start, end, kind in rows]
        elif recording.name in notes:
            note = json.loads(notes[recording.name].read_text())
            label = note["record_annotation"]
            marks = [(float(e["start"]) / 1000, float(e["end"]) / 1000, e["type"]) for e in note["event_annotation"]]
        else:
            continue
        person, test = recording.name.split("_")[0], recording.split == "test"
        heard = "CAS" in label, "DAS" in label
        found.append(LungRecording(recording.path, person, test, *heard, sorted(marks), label != "Poor Quality"))
    return found


def kauh(data: Path) -> list[LungRecording]:
    """Each patient's recording through three filters. A published name is like `BP1_Asthma,I E W,P L L,70,M`."""
    table = data / "kauh" / "recordings.csv"
    sounds = {row["name"]: row["sound"] for row in read_table(table)} if table.exists() else {}
    found = []
    for recording in adult_lungs(data):
        if recording.device == "kauh":
            words = set((sounds.get(recording.name) or recording.name.split(",")[1]).split())
            person, test = recording.person, recording.split == "test"
            found.append(LungRecording(recording.path, person, test, "W" in words, bool(words & {"C", "Crep"})))
    return found


def copd(data: Path) -> list[LungRecording]:
    """RespiratoryDatabase@TR, which does not say what is heard."""
    found = (recording for recording in adult_lungs(data) if recording.device == "copd-tr")
    return [LungRecording(r.path, r.person, r.split == "test") for r in found]


def icbhi(data: Path) -> list[LungRecording]:
    """ICBHI 2017, whose terms allow scoring but no shipped weights. Every breath is marked."""
    folder = next((f for f in (data / "icbhi2017-joined", data / "icbhi2017") if f.exists()), data / "icbhi2017")
    table = folder / "recordings.csv"
    splits = {row["name"]: row["split"] for row in read_table(table)} if table.exists() else {}
    found = []
    for path in sorted(path for path in folder.rglob("*") if path.suffix in (".wav", ".flac")):
        rows = [line.split() for line in path.with_suffix(".txt").read_text().splitlines() if line.strip()]
        marks = [(float(a), float(b), "Crackle" * int(c) + "Wheeze" * int(w) or "Normal") for a, b, c, w in rows]
        tonal, crackles = (any(word in kind for _, _, kind in marks) for word in ("Wheeze", "Crackle"))
        test = splits.get(path.stem, "test") == "test"
        found.append(LungRecording(path, path.stem.split("_")[0], test, tonal, crackles, marks))
    return found
