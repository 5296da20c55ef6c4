"""rtpcg live, and rtpcg with no command."""

from pathlib import Path
from typing import Annotated

import typer

from . import options
from .console import warn


def live(
    device: options.Device = None,
    channels: options.Channels = None,
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Also record to this new WAV file.")] = None,
    seconds: options.Seconds = None,
    no_window: options.NoWindow = False,
    json: options.Json = False,
    band: options.Band = None,
    order: options.Order = None,
    notch: options.Notch = None,
) -> None:
    """Listen to a stethoscope or a sound card."""
    from ..audio.device_source import DeviceSource
    from .session import Session

    session = Session(
        no_window=no_window, json=json, seconds=seconds, record=record, band=band, order=order, notch=notch
    )
    session.run(DeviceSource(device, channels))


def usual_input() -> None:
    """The remembered input, or the default one. Without it, the simulated patient, and never another device."""
    from ..audio.device_source import DeviceSource
    from ..audio.devices import portaudio
    from ..audio.simulated_source import SimulatedSource
    from ..errors import DeviceError
    from ..settings import load_settings
    from .session import Session

    portaudio()
    try:
        source = DeviceSource(load_settings().device or None)
    except DeviceError as error:
        notice = f"{error} Showing a simulated patient."
        warn(notice)
        Session(notice=notice).run(SimulatedSource())
    else:
        Session().run(source)
