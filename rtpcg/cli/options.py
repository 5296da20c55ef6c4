"""Options that several commands share, and the names that they offer. Light to import, to keep --help quick."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from ..organs import ORGANS

SEGMENTERS = ("springer", "springer-child", "shannon", "wavelet-entropy", "hilbert", "nase", "fahf")
DENOISERS = ("dwt", "stft", "fir", "coif5", "breathing")
FEATURE_SETS = ("mfcc", "cycle")
CLASSIFIERS = ("mfcc-svm", "mfcc-network", "cycle-svm", "cycle-trees")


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
