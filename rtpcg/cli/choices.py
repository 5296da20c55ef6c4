"""The names of the published methods that the commands offer. Light to import, to keep --help quick."""

from collections.abc import Callable, Collection
from typing import Annotated

import typer

SEGMENTERS = ("springer", "springer-child", "shannon", "wavelet-entropy", "hilbert", "nase", "fahf")
DENOISERS = ("dwt", "stft", "fir", "coif5", "breathing")
FEATURE_SETS = ("mfcc", "cycle")
CLASSIFIERS = ("mfcc-svm", "mfcc-network", "cycle-svm", "cycle-trees")


def one_of(names: Collection[str]) -> Callable[[str | None], str | None]:
    """An option's callback that refuses other names."""

    def check(value: str | None) -> str | None:
        if value is not None and value not in names:
            raise typer.BadParameter(f"must be one of: {', '.join(names)}.")
        return value

    return check


CycleSegmenter = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        callback=one_of(SEGMENTERS),
        help=f"Finds the beats for cycle features: {', '.join(SEGMENTERS)}.",
    ),
]
