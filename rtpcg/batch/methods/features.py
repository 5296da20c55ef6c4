"""The features of recordings on disk, and their table."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...arrays import FloatArray
from ...files.reading import NO_OVERRIDES, Reading
from ...files.storage import read_head
from ...methods.features.cycles import CYCLE_FEATURES, cycle_features
from ...methods.features.mel import mfcc_feature_names, mfcc_features
from ...results import Sound
from ...text import spreadsheet_cell
from .recordings import errors_naming, read_channels

FEATURE_NAMES = {"mfcc": mfcc_feature_names(), "cycle": CYCLE_FEATURES}


def extract_features(
    signal: FloatArray, fs: float, feature_set: str, segmenter: str, sounds: Sequence[Sound] | None = None
) -> FloatArray:
    """`sounds` take the place of the segmenter's."""
    if feature_set == "mfcc":
        return mfcc_features(signal, fs)
    return cycle_features(signal, fs, segmenter=segmenter, sounds=sounds)


def loudest_channel_features(
    path: Path, feature_set: str, segmenter: str, reading: Reading = NO_OVERRIDES
) -> FloatArray:
    samples, fs, _ = read_channels(path, reading)
    with errors_naming(path):
        loudest = samples.std(axis=0).argmax() if len(samples) else 0
        return extract_features(samples[:, loudest], fs, feature_set, segmenter)


def _header(feature_set: str) -> list[str]:
    return ["file", "channel", *FEATURE_NAMES[feature_set]]


def format_table(feature_set: str, rows: Iterable[tuple[str, int, FloatArray]]) -> str:
    """CSV, from each row's file, channel and features. What could not be measured is an empty cell."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(_header(feature_set))
    for name, channel, values in rows:
        writer.writerow([spreadsheet_cell(name), channel, *("" if math.isnan(x) else f"{x:.8g}" for x in values)])
    return text.getvalue()


def is_feature_table(path: Path) -> bool:
    """Not if someone has added a column to it."""
    return read_head(path).startswith(tuple(f"{','.join(_header(name))}\n".encode() for name in FEATURE_NAMES))
