"""Finds the public recordings, in their published layout or in the compact one, and splits them.

training/README.md describes both layouts.
"""

import csv
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import soundfile
from scipy.io import loadmat

from rtpcg.arrays import FloatArray
from rtpcg.dsp.decimator import Decimator
from rtpcg.files.labels import read_labels
from rtpcg.heart.features import RATE
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE, UNLABELLED, Label

_VALIDATION_SHARE = {
    "circor": 8,
    "cinc2016": 6,
    "sprsound": 6,
    "esc10": 6,
    "kauh": 6,
    "copd-tr": 6,
}  # one person in this many
_TEST_SHARE = 5  # likewise, where no table gives the split
_CINC_STATES = {"S1": S1, "systole": SYSTOLE, "S2": S2, "diastole": DIASTOLE}


@dataclass(frozen=True)
class Recording:
    path: Path
    device: str  # "circor", or "cinc2016-" and the subset's letter
    split: str  # "train", "validation" or "test"
    labels: list[Label] = field(default_factory=list)
    usable: bool = True
    person: str = ""  # of a noise, the recording that it was cut from
    kind: str = ""  # of a noise
    facts: dict[str, str] = field(default_factory=dict)  # its row of the data set's table, or its patient's

    @property
    def loud_murmur(self) -> bool:
        """Of grade two or more, at this site."""
        loud = self.facts.get("Systolic murmur grading") in ("II/VI", "III/VI")
        return loud and self.name.split("_")[1] in self.facts["Murmur locations"]

    @property
    def name(self) -> str:
        return self.path.stem


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def load(path: Path, rate: int = RATE) -> FloatArray:
    """The first channel of a recording, through the same decimator as live sound."""
    samples, file_rate = soundfile.read(path, always_2d=True)
    decimator = Decimator(file_rate, rate)
    return np.concatenate((decimator.process(np.ascontiguousarray(samples[:, :1])), decimator.flush()))[:, 0]


def split_of(data_set: str, person: str, given: str | None) -> str:
    """Test rows stay as given; validation is carved from the rest, by person."""
    if given == "test" or (given is None and zlib.crc32(f"test {person}".encode()) % _TEST_SHARE == 0):
        return "test"
    return "validation" if zlib.crc32(person.encode()) % _VALIDATION_SHARE[data_set] == 0 else "train"


def _mat_labels(path: Path, duration_s: float) -> list[Label]:
    """The 2016 Challenge's corrected labels: the sample, counted from 1, at which each state begins."""
    rows = loadmat(path, squeeze_me=True)["state_ans"]
    starts = [(float(np.ravel(sample)[0]) - 1) / RATE for sample, _ in rows]
    labels, noisy = [], False
    for start, end, (_, cell) in zip(starts, [*starts[1:], duration_s], rows, strict=True):
        name = str(np.ravel(cell)[0])
        noisy = name == "(N" or (noisy and name != "N)")
        labels.append(Label(start, end, UNLABELLED if noisy else _CINC_STATES.get(name, UNLABELLED)))
    return labels


def circor(data: Path) -> list[Recording]:
    folder = data / "circor"
    if (folder / "recordings.csv").exists():
        patients = {row["Patient ID"]: row for row in read_table(folder / "patients.csv")}
        paths = [folder / f"{row['name']}.flac" for row in read_table(folder / "recordings.csv")]
    else:
        patients = {row["Patient ID"]: row for row in read_table(folder / "training_data.csv")}
        paths = sorted((folder / "training_data").glob("*.wav"))
    recordings = []
    for path in paths:
        patient = patients[path.stem.split("_")[0]]
        # A child seen in both campaigns has two ids.
        ids = (patient["Patient ID"], patient["Additional ID"].removesuffix(".0"))
        person = patient.get("person") or min((i for i in ids if i.isdigit()), key=int)
        if path.with_suffix(".tsv").exists():
            split = split_of("circor", person, patient.get("split"))
            labels = read_labels(path.with_suffix(".tsv"))
            recordings.append(Recording(path, "circor", split, labels, person=person, facts=patient))
    return recordings


def cinc2016(data: Path, name: str = "cinc2016") -> list[Recording]:
    folder = data / name
    if (folder / "recordings.csv").exists():
        return [
            Recording(
                folder / f"{row['name']}.flac",
                f"cinc2016-{row['subset']}",
                split_of("cinc2016", person, row["split"]),
                read_labels(folder / f"{row['name']}.tsv"),
                row["usable"] == "1",
                person,
                facts=row,
            )
            for row in read_table(folder / "recordings.csv")
            for person in (row.get("person") or row["name"],)
        ]
    corrected = {path.name.split("_")[0]: path for path in folder.rglob("*_StateAns.mat")}
    usable = {
        row[0]: row[2].strip() == "1"
        for table in folder.rglob("REFERENCE*SQI.csv")
        for row in csv.reader(table.read_text().splitlines())
        if len(row) > 2
    }
    lines = (line for table in folder.rglob("REFERENCE.csv") for line in table.read_text().split())
    normal = {line.split(",")[0] for line in lines if line.endswith(",-1")}
    return [
        Recording(
            path,
            f"cinc2016-{path.stem[0]}",
            split_of("cinc2016", path.stem, None),
            _mat_labels(corrected[path.stem], soundfile.info(path).duration),
            usable.get(path.stem, True),
            path.stem,
            facts={"diagnosis": "Normal" if path.stem in normal else ""},
        )
        for path in sorted(folder.rglob("training-[a-f]/*.wav"))
        if path.stem in corrected
    ]


def hearts(data: Path, hard_devices: bool = False) -> list[Recording]:
    """The labelled heart recordings under `data`. The `hard_devices` are the 2016 Challenge's subsets c and f."""
    return circor(data) + cinc2016(data) + (cinc2016(data, "cinc2016-other") if hard_devices else [])


def _sounds_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix in (".wav", ".flac", ".ogg"))


def _given_splits(folder: Path) -> dict[str, str]:
    table = folder / "recordings.csv"
    return {row["name"]: row["split"] for row in read_table(table)} if table.exists() else {}


def lungs(data: Path) -> list[Recording]:
    """SPRSound's recordings, whose names begin with the patient's id. As published, their folders give the split."""
    folder, found = data / "sprsound", {}
    given = _given_splits(folder)
    for path in _sounds_in(folder):
        folders = " ".join(path.relative_to(folder).parts[:-1]).lower()
        own = "test" if "test" in folders or "valid" in folders else "train" if "train" in folders else None
        split = split_of("sprsound", path.stem.split("_")[0], given.get(path.stem, own))
        if path.stem not in found or split == "test":  # each year's challenge repeats earlier recordings
            found[path.stem] = Recording(path, "sprsound", split)
    return list(found.values())


def noises(data: Path) -> list[Recording]:
    """ESC-10's clips, named for their kind or, as published, in a folder such as `004 - Baby cry`."""
    given, found = _given_splits(data / "esc10"), []
    for path in _sounds_in(data / "esc10"):
        name = path.stem if given else f"{path.parent.name.split(' - ')[-1].lower().replace(' ', '-')}-{path.stem}"
        source, kind = name[:-2], name.rsplit("-", 3)[0]
        found.append(Recording(path, "esc10", split_of("esc10", source, given.get(name)), person=source, kind=kind))
    return found


def adult_lungs(data: Path) -> list[Recording]:
    """KAUH's and RespiratoryDatabase@TR's recordings. Many hold a heart too."""
    given, found = _given_splits(data / "kauh"), []
    for name, prefix in (("kauh", 2), ("copd-tr", 0)):  # KAUH's names begin with the filter, as in BP1
        for path in _sounds_in(data / name):
            person = path.stem.split("_")[0][prefix:]
            found.append(Recording(path, name, split_of(name, person, given.get(path.stem)), person=person))
    return found


def manikin_lungs(data: Path) -> list[Recording]:
    """HLS-CMDS's lungs. The female manikin is for training; the male one plays some of the same sounds."""
    paths = sorted(data.glob("hls-cmds/LS/*.flac"))
    return [Recording(path, "hls-cmds", "train" if path.stem.startswith("F") else "test") for path in paths]
