"""The commands that run the live pipeline: live, demo, replay, record, and rtpcg with no command."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from . import options
from .console import warn
from .input_options import InputOptions
from .session_options import Session, SessionOptions

_MIN_SPEED = 0.1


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


def demo(
    *,
    patient: options.Patient = "normal",
    seconds: options.Seconds = None,
    ecg: Annotated[bool, typer.Option("--ecg", help="The patient has an ECG too, in a second channel.")] = False,
    session: SessionOptions,
) -> None:
    """Listen to a simulated patient."""
    from ..live.sources.simulated import SimulatedSource
    from .session import run_session

    source = SimulatedSource(patient, organ=session.organ, ecg=ecg)
    run_session(replace(session, organ=source.organ), source, seconds=seconds)


def replay(
    file: Annotated[Path, typer.Argument(help="A recording: audio, a table, MATLAB, NumPy or WFDB.")],
    *,
    speed: Annotated[float, typer.Option(min=0, max=1000, help="Times real time. 0 is as fast as it can.")] = 1.0,
    same_heart: options.SameHeart = False,
    reading: options.FileOptions,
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


def record(
    file: Annotated[Path, typer.Argument(help="A new WAV file.")],
    given: InputOptions,
    seconds: options.Seconds = None,
    organ: options.Organ = None,
) -> None:
    """Record without a window, until Ctrl-C."""
    from .session import run_session

    run_session(Session(no_window=True, organ=organ), given.open(), seconds=seconds, record=file, only_records=True)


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
