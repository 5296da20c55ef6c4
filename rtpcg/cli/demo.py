"""rtpcg demo."""

from . import options


def demo(
    patient: options.Patient = "normal",
    seconds: options.Seconds = None,
    no_window: options.NoWindow = False,
    json: options.Json = False,
    organ: options.Organ = None,
    listen: options.Listen = None,
    output_device: options.OutputDevice = None,
    volume: options.Volume = None,
    small_speaker: options.SmallSpeaker = False,
    band: options.Band = None,
    order: options.Order = None,
    notch: options.Notch = None,
) -> None:
    """Listen to a simulated patient."""
    from ..audio.simulated_source import SimulatedSource
    from .session import Session, listen_options

    source = SimulatedSource(patient, organ=organ)
    Session(
        no_window=no_window,
        json=json,
        band=band,
        order=order,
        notch=notch,
        seconds=seconds,
        organ=source.organ,
        listen=listen_options(listen, output_device, volume, small_speaker),
    ).run(source)
