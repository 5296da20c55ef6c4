"""rtpcg demo."""

from . import options


def demo(
    patient: options.Patient = "normal",
    seconds: options.Seconds = None,
    no_window: options.NoWindow = False,
    json: options.Json = False,
    band: options.Band = None,
    order: options.Order = None,
    notch: options.Notch = None,
) -> None:
    """Listen to a simulated patient."""
    from ..audio.simulated_source import SimulatedSource
    from .session import Session

    session = Session(no_window=no_window, json=json, seconds=seconds, band=band, order=order, notch=notch)
    session.run(SimulatedSource(patient))
