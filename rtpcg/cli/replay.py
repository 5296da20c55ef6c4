"""rtpcg replay."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..files.reading import Reading
from . import options
from .file_options import with_reading
from .session_options import with_session

if TYPE_CHECKING:
    from .session import Session

_SLOWEST = 0.1


@with_session
@with_reading
def replay(
    session: "Session",
    file: Annotated[Path, typer.Argument(help="A recording: audio, a table, MATLAB, NumPy or WFDB.")],
    reading: Reading,
    speed: Annotated[float, typer.Option(min=0, max=1000, help="Times real time. 0 is as fast as it can.")] = 1.0,
    same_heart: options.SameHeart = False,
) -> None:
    """Play a recording through the live pipeline, with the organ and the notch that it was recorded with."""
    from ..live.listening.listener import MAX_SPEED
    from ..live.sources.replay import FileSource

    if not (speed == 0 or speed >= _SLOWEST):
        raise typer.BadParameter(f"must be 0, or {_SLOWEST} or more.", param_hint="--speed")
    if (session.listen or session.share) and not 0 < speed <= MAX_SPEED:
        raise typer.BadParameter(
            f"must be from {_SLOWEST} to {MAX_SPEED} with --listen or --share.", param_hint="--speed"
        )
    replace(session, same_heart=same_heart).run(FileSource(file, speed, reading=reading))
