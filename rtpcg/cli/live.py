"""rtpcg live, and rtpcg with no command."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .console import warn
from .session_options import with_session

if TYPE_CHECKING:
    from .session import Session


@with_session
def live(
    session: "Session",
    device: options.Device = None,
    channels: options.Channels = None,
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Also record to this new WAV file.")] = None,
    seconds: options.Seconds = None,
    same_heart: options.SameHeart = False,
) -> None:
    """Listen to a stethoscope or a sound card."""
    from ..live.sources.device import DeviceSource

    replace(session, same_heart=same_heart, seconds=seconds, record=record).run(DeviceSource(device, channels))


def usual_input() -> None:
    """The remembered input, or the default one. Without it, the simulated patient, and never another device."""
    from ..errors import DeviceError
    from ..files.settings import load_settings
    from ..live.setup import open_input
    from ..live.sources.driver import portaudio
    from ..live.sources.simulated import SimulatedSource
    from .session import Session

    portaudio()
    settings = load_settings()
    try:
        source = open_input(settings.device, settings.channels)
    except DeviceError as error:
        notice = f"{error} Showing a simulated patient."
        warn(notice)
        Session(notice=notice).run(SimulatedSource())
    else:
        Session().run(source)
