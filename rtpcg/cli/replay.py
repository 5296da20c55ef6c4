"""rtpcg replay."""

from pathlib import Path
from typing import Annotated

import typer

from . import options


def replay(
    file: Annotated[Path, typer.Argument(help="WAV, FLAC, OGG or MP3.")],
    speed: Annotated[float, typer.Option(min=0, max=1000, help="Times real time. 0 is as fast as it can.")] = 1.0,
    no_window: options.NoWindow = False,
    json: options.Json = False,
    band: options.Band = None,
    order: options.Order = None,
    notch: options.Notch = None,
) -> None:
    """Play a recording through the live pipeline."""
    from ..audio.file_source import FileSource
    from .session import Session

    Session(no_window=no_window, json=json, band=band, order=order, notch=notch).run(FileSource(file, speed))
