"""rtpcg live, and rtpcg with no command."""

from pathlib import Path
from typing import Annotated

import typer

from . import options
from .console import warn
from .input_options import InputOptions
from .session_options import Session, SessionOptions


def live(
    *,
    given: InputOptions,
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Also record to this new WAV file.")] = None,
    seconds: options.Seconds = None,
    same_heart: options.SameHeart = False,
    session: SessionOptions,
) -> None:
    """Listen to a stethoscope: a sound card, a board on a serial port, or a pipe."""
    from .session import run_session

    source = given.open(real_time=bool(session.listen) or not (session.json or session.no_window))
    run_session(session, source, same_heart=same_heart, seconds=seconds, record=record)


def run_on_last_input() -> None:
    """The remembered input, or the default one. If it fails, the simulated patient, and never another device."""
    from ..errors import DeviceError, InputError
    from ..files.settings import load_settings
    from ..live.setup import BOARD, open_input
    from ..live.sources.driver import portaudio
    from ..live.sources.simulated import SimulatedSource
    from .session import run_session

    settings = load_settings()
    if not settings.device.startswith(BOARD):
        portaudio()
    try:
        source = open_input(settings.device, settings.channels)
    except (DeviceError, InputError) as error:
        notice = f"{error} Showing a simulated patient."
        warn(notice)
        run_session(Session(), SimulatedSource(), notice=notice)
    else:
        if source.summary:
            warn(source.summary)
        run_session(Session(), source)
