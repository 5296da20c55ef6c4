"""CinC 2016's recordings that have an ECG, as they are and made harder."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.results import Label
from training.datasets.corpus import cinc2016, load, read_table

_HEARD_BAND = butter(2, (25, 400), "bandpass", fs=RATE, output="sos")


class Pair(NamedTuple):
    name: str
    sound: FloatArray
    lead: FloatArray  # at the same rate
    labels: list[Label]

    @property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(zlib.crc32(self.name.encode()))


def pairs(data: Path, test: bool) -> Iterator[Pair]:
    """The usable ones of the test rows, or of all others."""
    for recording in cinc2016(data):
        path = data / "cinc2016-leads" / f"{recording.name}.flac"
        if recording.usable and (recording.split == "test") == test and path.exists():
            sound, lead = load(recording.path), load(path)
            length = min(len(sound), len(lead))
            yield Pair(recording.name, sound[:length], lead[:length], recording.labels)


def noises(data: Path, test: bool) -> list[FloatArray]:
    rows = read_table(data / "esc10" / "recordings.csv")
    return [load(data / "esc10" / f"{row['name']}.flac") for row in rows if (row["split"] == "test") == test]


def _level(sound: FloatArray) -> float:
    return float(sosfilt(_HEARD_BAND, sound).std())


def drowned(pair: Pair, clips: list[FloatArray], louder_db: float = 10) -> Pair:
    """Under one clip after another. Each is that much louder than the whole recording, from 25 to 400 Hz."""
    chosen = pair.rng.choice(len(clips), len(pair.sound) // min(map(len, clips)) + 1)
    noise = np.concatenate([clips[at] / _level(clips[at]) for at in chosen])[: len(pair.sound)]
    sound = pair.sound + noise * _level(pair.sound) * 10 ** (louder_db / 20)
    return pair._replace(sound=0.9 * sound / np.abs(sound).max())
