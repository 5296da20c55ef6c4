"""rtpcg demo."""

from dataclasses import replace
from typing import Annotated

import typer

from . import options
from .session_options import SessionOptions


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
