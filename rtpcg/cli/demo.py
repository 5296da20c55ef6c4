"""rtpcg demo."""

from dataclasses import replace
from typing import TYPE_CHECKING

from . import options
from .session_options import with_session

if TYPE_CHECKING:
    from .session import Session


@with_session
def demo(
    session: "Session",
    patient: options.Patient = "normal",
    seconds: options.Seconds = None,
) -> None:
    """Listen to a simulated patient."""
    from ..live.sources.simulated import SimulatedSource

    source = SimulatedSource(patient, organ=session.organ)
    replace(session, seconds=seconds, organ=source.organ).run(source)
