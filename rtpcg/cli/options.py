"""Options that several commands share, and the names that they offer. Light to import, to keep --help quick."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from ..dsp.limits import MAX_CHANNELS
from ..files.reading import RAW_FORMATS, Reading
from ..organs import ORGANS
from .groups import Group

SEGMENTERS = ("springer", "springer-child", "shannon", "wavelet-entropy", "hilbert", "nase", "fahf")
DENOISERS = ("dwt", "stft", "fir", "coif5", "breathing")
FEATURE_SETS = ("mfcc", "cycle")
CLASSIFIERS = ("mfcc-svm", "mfcc-network", "cycle-svm", "cycle-trees")
_RATE_HELP = "The samples' rate, where it is not stated, or is stated wrongly."
_RAW_HELP = "How bare samples are coded, as ffmpeg names it: u8, s16le, s24le, s32le, f32le..."
_CHANNELS_HELP = "How many channels bare samples have."
_COLUMN_HELP = "The column or variable with the sound: names or numbers from 1, as in pcg,ecg."
_ECG_HELP = "This channel, counted from 1, is an ECG. Its R waves guide the beats, and it is never played."


def choice(names: Collection[str], help: str, *flags: str, metavar: str = "NAME") -> Any:
    """An option that takes one of `names`. They are listed at any {} in `help`, or in place of an empty `metavar`."""

    def check(value: str | None) -> str | None:
        if value is not None and value not in names:
            raise typer.BadParameter(f"must be one of: {', '.join(names)}.")
        return value

    return typer.Option(*flags, metavar=metavar or "|".join(names), callback=check, help=help.format(", ".join(names)))


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("must be more than 0.")
    return value


Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Recordings, or folders of them.")]
Seconds = Annotated[float | None, typer.Option(callback=_positive, help="Stop after this many seconds of sound.")]
Patient = Annotated[str, typer.Option(metavar="NAME", help="The simulated patient. An unknown name lists them all.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Organ = Annotated[str | None, choice(ORGANS, "What is listened to. heart by default.", metavar="")]
SameHeart = Annotated[bool, typer.Option("--same-heart", help="The channels are sites on one chest, with one beat.")]
ReduceNoise = Annotated[bool, typer.Option("--reduce-noise", help="For --listen: turn down what is not the organ.")]
FixedGain = Annotated[
    bool, typer.Option("--fixed-gain", help="For --listen: keep loudness as it is, to compare sites.")
]
FollowEdits = Annotated[
    bool, typer.Option("--follow-edits", help="Go by the beats as they were edited in review, as a report does.")
]
Raw = Annotated[str | None, choice(RAW_FORMATS, _RAW_HELP, metavar="FORMAT")]
EcgChannel = Annotated[int | None, typer.Option(metavar="N", min=1, max=MAX_CHANNELS, help=_ECG_HELP)]


def _reading(
    sample_rate: Annotated[float | None, typer.Option(metavar="HZ", min=1, help=_RATE_HELP)] = None,
    raw: Raw = None,
    channels: Annotated[int | None, typer.Option(metavar="N", min=1, max=MAX_CHANNELS, help=_CHANNELS_HELP)] = None,
    column: Annotated[str | None, typer.Option(metavar="NAME", help=_COLUMN_HELP)] = None,
    ecg_channel: EcgChannel = None,
) -> Reading:
    from_zero = None if ecg_channel is None else ecg_channel - 1
    return Reading(sample_rate=sample_rate, raw=raw, channels=channels, column=column, ecg_channel=from_zero)


FileOptions = Annotated[Reading, Group(_reading)]
