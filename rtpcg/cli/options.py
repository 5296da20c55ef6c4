"""Options that several commands share."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from ..dsp.limits import MAX_CHANNELS
from ..enhancement.options import MODES
from ..organs import ORGANS
from .choices import one_of


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("must be more than 0.")
    return value


def _choice(names: Collection[str], help: str) -> Any:
    return typer.Option(metavar="|".join(names), callback=one_of(names), help=help)


Device = Annotated[str | None, typer.Option(metavar="NAME|INDEX", help="The input, as rtpcg devices lists it.")]
Channels = Annotated[
    int | None,
    typer.Option(
        min=1, max=MAX_CHANNELS, help="How many channels to take. By default one: the side that the chest piece is on."
    ),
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
Notch = Annotated[str | None, _choice(("auto", "50", "60", "off"), "Removes mains hum. auto by default.")]
Organ = Annotated[str | None, _choice(ORGANS, "What is listened to. heart by default.")]
SameHeart = Annotated[bool, typer.Option("--same-heart", help="The channels are sites on one chest, with one beat.")]
Listen = Annotated[str | None, _choice(MODES, "Play the sound to headphones, through this band.")]
OutputDevice = Annotated[
    str | None, typer.Option(metavar="NAME|INDEX", help="For --listen, as rtpcg devices --outputs lists it.")
]
Volume = Annotated[int | None, typer.Option(min=0, max=100, help="For --listen. 50 by default.")]
ReduceNoise = Annotated[bool, typer.Option("--reduce-noise", help="For --listen: turn down what is not the organ.")]
FixedGain = Annotated[
    bool, typer.Option("--fixed-gain", help="For --listen: keep loudness as it is, to compare sites.")
]
SmallSpeaker = Annotated[bool, typer.Option("--small-speaker", help="For --listen: raise the pitch for a laptop.")]
Share = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Let others listen in a browser, at this address. Port 0 picks one."),
]
ShareCert = Annotated[
    Path | None, typer.Option(metavar="FILE", help="For --share over HTTPS: the certificate, as PEM.")
]
ShareKey = Annotated[Path | None, typer.Option(metavar="FILE", help="The certificate's private key, as PEM.")]
FollowEdits = Annotated[
    bool, typer.Option("--follow-edits", help="Go by the beats as they were edited in review, as a report does.")
]
