"""Options that several commands share."""

import math
from typing import Annotated

import typer

from ..limits import MAX_CHANNELS


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("must be more than 0.")
    return value


Device = Annotated[str | None, typer.Option(metavar="NAME|INDEX", help="The input, as rtpcg devices lists it.")]
Channels = Annotated[
    int | None, typer.Option(min=1, max=MAX_CHANNELS, help="How many channels to take. One by default.")
]
Seconds = Annotated[float | None, typer.Option(callback=_positive, help="Stop after this many seconds of sound.")]
Patient = Annotated[str, typer.Option(metavar="NAME", help="The simulated patient. An unknown name lists them all.")]
NoWindow = Annotated[bool, typer.Option("--no-window", help="Show a live view in the terminal.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Band = Annotated[
    tuple[float, float] | None,
    typer.Option(metavar="LOW HIGH", help="The waveform's band in Hz. 25 400 by default."),
]
Order = Annotated[int | None, typer.Option(min=1, max=12, help="The filter's order at each edge. 2 by default.")]


def _notch(value: str | None) -> str | None:
    if value not in (None, "auto", "50", "60", "off"):
        raise typer.BadParameter("must be auto, 50, 60 or off.")
    return value


Notch = Annotated[
    str | None,
    typer.Option(metavar="auto|50|60|off", callback=_notch, help="Removes mains hum. auto by default."),
]
