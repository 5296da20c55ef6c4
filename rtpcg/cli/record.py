"""rtpcg record."""

from pathlib import Path
from typing import Annotated

import typer

from . import file_options, input_options, options


def record(
    file: Annotated[Path, typer.Argument(help="A new WAV file.")],
    device: options.Device = None,
    serial: input_options.Serial = None,
    baud: input_options.Baud = None,
    no_dtr_rts: input_options.NoDtrRts = False,
    stdin: input_options.Stdin = False,
    sample_rate: input_options.SampleRate = None,
    raw: file_options.Raw = None,
    channels: options.Channels = None,
    ecg_channel: file_options.EcgChannel = None,
    seconds: options.Seconds = None,
    organ: options.Organ = None,
) -> None:
    """Record without a window, until Ctrl-C."""
    from .session import Session

    source = input_options.open_source(
        device, serial, stdin, baud, sample_rate, raw, channels, ecg_channel, no_dtr_rts=no_dtr_rts
    )
    Session(no_window=True, seconds=seconds, record=file, only_records=True, organ=organ).run(source)
