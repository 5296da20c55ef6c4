"""rtpcg demo."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .session_options import with_session

if TYPE_CHECKING:
    from .session import Session


@with_session
def demo(
    session: "Session",
    patient: options.Patient = "normal",
    seconds: options.Seconds = None,
    ecg: Annotated[bool, typer.Option("--ecg", help="The patient has an ECG too, in a second channel.")] = False,
) -> None:
    """Listen to a simulated patient."""
    from ..live.sources.simulated import SimulatedSource

    source = SimulatedSource(patient, organ=session.organ, ecg=ecg)
    replace(session, seconds=seconds, organ=source.organ).run(source)
