"""rtpcg record."""

from pathlib import Path
from typing import Annotated

import typer

from . import options


def record(
    file: Annotated[Path, typer.Argument(help="A new WAV file.")],
    device: options.Device = None,
    channels: options.Channels = None,
    seconds: options.Seconds = None,
    organ: options.Organ = None,
) -> None:
    """Record without a window, until Ctrl-C."""
    from ..live.sources.device import DeviceSource
    from .session import Session

    Session(no_window=True, seconds=seconds, record=file, only_records=True, organ=organ).run(
        DeviceSource(device, channels)
    )
