"""SPRSound's recordings with their marked breaths, in the published layout or in the compact one."""

import json
import zlib
from dataclasses import dataclass
from pathlib import Path

from .corpus import lungs, read_table

FOLDS = 5


@dataclass(frozen=True)
class LungRecording:
    path: Path
    test: bool
    label: str  # Normal, CAS, DAS, CAS & DAS, or Poor Quality
    marks: list[tuple[float, float, str]]  # start, end and kind of each marked breath

    @property
    def fold(self) -> int:
        """All of a patient's recordings share a fold."""
        return zlib.crc32(self.path.stem.split("_")[0].encode()) % FOLDS

    @property
    def usable(self) -> bool:
        return self.label != "Poor Quality"


def sprsound(data: Path) -> list[LungRecording]:
    table = data / "sprsound" / "recordings.csv"
    labels = {row["name"]: row["label"] for row in read_table(table)} if table.exists() else {}
    notes = {path.stem: path for path in table.parent.rglob("*.json")}
    found = []
    for recording in lungs(data):
        if recording.name in labels:
            rows = (line.split("\t") for line in recording.path.with_suffix(".txt").read_text().splitlines())
            label, marks = labels[recording.name], [(float(start), float(end), kind) for start, end, kind in rows]
        else:
            note = json.loads(notes[recording.name].read_text())
            label = note["record_annotation"]
            marks = [(float(e["start"]) / 1000, float(e["end"]) / 1000, e["type"]) for e in note["event_annotation"]]
        found.append(LungRecording(recording.path, recording.split == "test", label, sorted(marks)))
    return found
