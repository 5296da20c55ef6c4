"""rtpcg replay."""

from pathlib import Path
from typing import Annotated

import typer

from . import options

_SLOWEST = 0.1


def replay(
    file: Annotated[Path, typer.Argument(help="WAV, FLAC, OGG or MP3.")],
    speed: Annotated[float, typer.Option(min=0, max=1000, help="Times real time. 0 is as fast as it can.")] = 1.0,
    no_window: options.NoWindow = False,
    json: options.Json = False,
    organ: options.Organ = None,
    same_heart: options.SameHeart = False,
    listen: options.Listen = None,
    output_device: options.OutputDevice = None,
    volume: options.Volume = None,
    small_speaker: options.SmallSpeaker = False,
    band: options.Band = None,
    order: options.Order = None,
    notch: options.Notch = None,
) -> None:
    """Play a recording through the live pipeline, with the organ and the notch that it was recorded with."""
    from ..audio.file_source import FileSource
    from ..audio.listener import MAX_SPEED
    from .session import Session, listen_options

    if not (speed == 0 or speed >= _SLOWEST):
        raise typer.BadParameter(f"must be 0, or {_SLOWEST} or more.", param_hint="--speed")
    if listen and not 0 < speed <= MAX_SPEED:
        raise typer.BadParameter(f"must be from {_SLOWEST} to {MAX_SPEED} with --listen.", param_hint="--speed")
    session = Session(
        no_window=no_window,
        json=json,
        band=band,
        order=order,
        notch=notch,
        organ=organ,
        same_heart=same_heart,
        listen=listen_options(listen, output_device, volume, small_speaker),
    )
    session.run(FileSource(file, speed))
