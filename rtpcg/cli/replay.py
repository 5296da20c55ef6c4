"""rtpcg replay."""

from pathlib import Path
from typing import Annotated

import typer

from . import options
from .file_options import FileOptions
from .session_options import SessionOptions

_MIN_SPEED = 0.1


def replay(
    file: Annotated[Path, typer.Argument(help="A recording: audio, a table, MATLAB, NumPy or WFDB.")],
    *,
    speed: Annotated[float, typer.Option(min=0, max=1000, help="Times real time. 0 is as fast as it can.")] = 1.0,
    same_heart: options.SameHeart = False,
    reading: FileOptions,
    session: SessionOptions,
) -> None:
    """Play a recording through the live pipeline, with the organ and the notch that it was recorded with."""
    from ..live.listening.tap import MAX_SPEED
    from ..live.sources.replay import FileSource
    from .session import run_session

    if not (speed == 0 or speed >= _MIN_SPEED):
        raise typer.BadParameter(f"must be 0, or {_MIN_SPEED} or more.", param_hint="--speed")
    if (session.listen or session.share) and not 0 < speed <= MAX_SPEED:
        limits = f"from {_MIN_SPEED} to {MAX_SPEED}"
        raise typer.BadParameter(f"must be {limits} with --listen or --share.", param_hint="--speed")
    run_session(session, FileSource(file, speed, reading=reading), same_heart=same_heart)
