"""rtpcg live, and rtpcg with no command."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import file_options, input_options, options
from .console import warn
from .session_options import with_session

if TYPE_CHECKING:
    from .session import Session


@with_session
def live(
    session: "Session",
    device: options.Device = None,
    serial: input_options.Serial = None,
    baud: input_options.Baud = None,
    no_dtr_rts: input_options.NoDtrRts = False,
    stdin: input_options.Stdin = False,
    sample_rate: input_options.SampleRate = None,
    raw: file_options.Raw = None,
    channels: options.Channels = None,
    ecg_channel: file_options.EcgChannel = None,
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Also record to this new WAV file.")] = None,
    seconds: options.Seconds = None,
    same_heart: options.SameHeart = False,
) -> None:
    """Listen to a stethoscope: a sound card, a board on a serial port, or a pipe."""
    paced = bool(session.listen) or not (session.json or session.no_window)
    source = input_options.open_source(
        device, serial, stdin, baud, sample_rate, raw, channels, ecg_channel, no_dtr_rts=no_dtr_rts, paced=paced
    )
    replace(session, same_heart=same_heart, seconds=seconds, record=record).run(source)


def usual_input() -> None:
    """The remembered input, or the default one. Without it, the simulated patient, and never another device."""
    from ..errors import DeviceError, InputError
    from ..files.settings import load_settings
    from ..live.setup import BOARD, open_input
    from ..live.sources.driver import portaudio
    from ..live.sources.simulated import SimulatedSource
    from .session import Session

    settings = load_settings()
    if not settings.device.startswith(BOARD):
        portaudio()
    try:
        source = open_input(settings.device, settings.channels)
    except (DeviceError, InputError) as error:
        notice = f"{error} Showing a simulated patient."
        warn(notice)
        Session(notice=notice).run(SimulatedSource())
    else:
        if source.summary:
            warn(source.summary)
        Session().run(source)
