"""The options that say where live sound comes from: a sound card, a board or a pipe."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import typer

from ..dsp.limits import MAX_CHANNELS
from .console import warn
from .groups import Group
from .options import EcgChannel, Raw

if TYPE_CHECKING:
    from ..live.sources.source import Source

_DEVICE_HELP = "The input, as rtpcg devices lists it."
_SERIAL_HELP = "A board on this serial port, or at socket://HOST:PORT. Without --raw: text."
_BAUD_HELP = "For --serial. For text it is found by itself."
_DTR_RTS_HELP = "For --serial: leave DTR and RTS low, if they hold the board in reset."
_STDIN_HELP = "Bare samples from a pipe. Needs --sample-rate and --raw."
_RATE_HELP = "For --stdin. For --serial it is measured if it is not given."
_CHANNELS_HELP = "How many channels to take. By default one: the side that the chest piece is on."


@dataclass(frozen=True)
class Input:
    device: Annotated[str | None, typer.Option(metavar="NAME|INDEX", help=_DEVICE_HELP)] = None
    serial: Annotated[str | None, typer.Option(metavar="PORT", help=_SERIAL_HELP)] = None
    baud: Annotated[int | None, typer.Option(metavar="N", min=50, max=50_000_000, help=_BAUD_HELP)] = None
    no_dtr_rts: Annotated[bool, typer.Option("--no-dtr-rts", help=_DTR_RTS_HELP)] = False
    stdin: Annotated[bool, typer.Option("--stdin", help=_STDIN_HELP)] = False
    sample_rate: Annotated[float | None, typer.Option(metavar="HZ", min=1, max=10**6, help=_RATE_HELP)] = None
    raw: Raw = None
    channels: Annotated[int | None, typer.Option(min=1, max=MAX_CHANNELS, help=_CHANNELS_HELP)] = None
    ecg_channel: EcgChannel = None

    def open(self, *, real_time: bool = False) -> "Source":
        """Open it, and print what was found out. With `real_time`, a pipe that could go faster is slowed to it."""
        channels = self.channels
        if self.ecg_channel and not channels and (self.raw or self.serial is None):  # lines of text show their number
            channels = max(self.ecg_channel, 2)
        if self.serial:
            warn(f"Listening to {self.serial}, to learn how it sends its samples.")
        source = replace(self, channels=channels).open_quietly(real_time=real_time)
        if source.summary:
            warn(source.summary)
        if self.ecg_channel:
            source.ecg_channel = self.ecg_channel - 1
        return source

    def open_quietly(self, *, real_time: bool = False) -> "Source":
        from ..live.sources.board.source import Board, BoardSource
        from ..live.sources.device import DeviceSource
        from ..live.sources.pipe import PipeSource

        serial, rate, raw = self.serial, self.sample_rate, self.raw
        if (self.device is not None) + (serial is not None) + self.stdin > 1:
            raise typer.BadParameter("Give only one of --device, --serial and --stdin.")
        if serial is None and (self.baud or self.no_dtr_rts):
            raise typer.BadParameter(f"{'--baud' if self.baud else '--no-dtr-rts'} needs --serial PORT.")
        if rate and math.isnan(rate):
            raise typer.BadParameter("must be a number.", param_hint="--sample-rate")
        if serial == "":
            raise typer.BadParameter("must name a port. Run rtpcg devices to list them.", param_hint="--serial")
        if serial:
            return BoardSource(Board(serial, self.baud, rate, raw, self.channels, dtr_rts=not self.no_dtr_rts))
        if self.stdin:
            if rate is None or raw is None:
                raise typer.BadParameter("--stdin needs --sample-rate HZ and --raw FORMAT, as in --raw s16le.")
            return PipeSource(rate, raw, self.channels or 1, real_time=real_time)
        if rate is not None or raw is not None:
            raise typer.BadParameter(
                "--sample-rate and --raw need --serial PORT or --stdin. A sound card states its own."
            )
        return DeviceSource(self.device, self.channels)


InputOptions = Annotated[Input, Group(Input)]
