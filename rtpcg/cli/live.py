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
    """Listen to a stethoscope or a sound card."""
    from ..audio.device_source import DeviceSource
    from .session import Session, listen_options

    session = Session(
        no_window=no_window,
        json=json,
        band=band,
        order=order,
        notch=notch,
        organ=organ,
        same_heart=same_heart,
        seconds=seconds,
        record=record,
        listen=listen_options(listen, output_device, volume, small_speaker),
    )
    session.run(DeviceSource(device, channels))


def usual_input() -> None:
    """The remembered input, or the default one. Without it, the simulated patient, and never another device."""
    from ..audio.device_source import DeviceSource
    from ..audio.driver import portaudio
    from ..audio.simulated_source import SimulatedSource
    from ..errors import DeviceError
    from ..settings import load_settings
    from .session import Session

    portaudio()
    settings = load_settings()
    try:
        source = DeviceSource(settings.device or None, settings.channels if settings.channels > 1 else None)
    except DeviceError as error:
        notice = f"{error} Showing a simulated patient."
        warn(notice)
        Session(notice=notice).run(SimulatedSource())
    else:
        Session().run(source)
