"""The options that say where live sound comes from: a sound card, a board or a pipe."""

from typing import TYPE_CHECKING, Annotated

import typer

from .console import warn
from .file_options import from_zero

if TYPE_CHECKING:
    from ..live.sources.source import Source

Serial = Annotated[
    str | None,
    typer.Option(metavar="PORT", help="A board on this serial port, or at socket://HOST:PORT. Without --raw: text."),
]
Baud = Annotated[
    int | None, typer.Option(metavar="N", min=50, max=50_000_000, help="For --serial. For text it is found by itself.")
]
NoDtrRts = Annotated[
    bool, typer.Option("--no-dtr-rts", help="For --serial: leave DTR and RTS low, if they hold the board in reset.")
]
Stdin = Annotated[bool, typer.Option("--stdin", help="Bare samples from a pipe. Needs --sample-rate and --raw.")]
SampleRate = Annotated[
    float | None,
    typer.Option(metavar="HZ", min=1, max=10**6, help="For --stdin. For --serial it is measured if it is not given."),
]


def open_source(
    device: str | None,
    serial: str | None,
    stdin: bool,
    baud: int | None,
    sample_rate: float | None,
    raw: str | None,
    channels: int | None,
    ecg_channel: int | None,
    *,
    no_dtr_rts: bool,
    paced: bool = False,
) -> "Source":
    """With `paced`, a pipe that could go faster is played in real time. `ecg_channel` counts from 1."""
    if ecg_channel and not channels and (raw or serial is None):  # lines of text show how many they have
        channels = max(ecg_channel, 2)
    if serial:
        warn(f"Listening to {serial}, to learn how it sends its samples.")
    source = open_input(device, serial, stdin, baud, sample_rate, raw, channels, no_dtr_rts=no_dtr_rts, paced=paced)
    if source.summary:
        warn(source.summary)
    if ecg_channel:
        source.ecg_channel = from_zero(ecg_channel)
    return source


def open_input(
    device: str | None,
    serial: str | None,
    stdin: bool,
    baud: int | None,
    sample_rate: float | None,
    raw: str | None,
    channels: int | None,
    *,
    no_dtr_rts: bool,
    paced: bool,
) -> "Source":
    """Says nothing but its errors."""
    if (device is not None) + (serial is not None) + stdin > 1:
        raise typer.BadParameter("Give only one of --device, --serial and --stdin.")
    if baud and serial is None:
        raise typer.BadParameter("--baud needs --serial PORT.")
    if no_dtr_rts and serial is None:
        raise typer.BadParameter("--no-dtr-rts needs --serial PORT.")
    if sample_rate != sample_rate:
        raise typer.BadParameter("must be a number.", param_hint="--sample-rate")
    if serial is not None:
        from ..live.sources.board.source import Board, BoardSource

        if not serial:
            raise typer.BadParameter("must name a port. Run rtpcg devices to list them.", param_hint="--serial")
        return BoardSource(Board(serial, baud, sample_rate, raw, channels, dtr_rts=not no_dtr_rts))
    if stdin:
        from ..live.sources.pipe import PipeSource

        if sample_rate is None or raw is None:
            raise typer.BadParameter("--stdin needs --sample-rate HZ and --raw FORMAT, as in --raw s16le.")
        return PipeSource(sample_rate, raw, channels or 1, paced=paced)
    if sample_rate is not None or raw is not None:
        raise typer.BadParameter("--sample-rate and --raw need --serial PORT or --stdin. A sound card states its own.")
    from ..live.sources.device import DeviceSource

    return DeviceSource(device, channels)
