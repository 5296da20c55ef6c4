"""The options that live, demo and replay all take."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from ..enhancement.options import MODES, ListenOptions
from .groups import Group
from .options import FixedGain, Json, Organ, ReduceNoise, choice

_OUTPUT_HELP = "For --listen, as rtpcg devices --outputs lists it."
_SPEAKER_HELP = "For --listen: raise the pitch for a laptop."
_BAND_HELP = "The waveform's band in Hz. 25 400 by default."
_ORDER_HELP = "The filter's order at each edge. 2 by default."
_NOTCHES = ("auto", "50", "60", "off")
_SHARE_HELP = "Let others listen in a browser, at this address. Port 0 picks one."
_CERT_HELP, _KEY_HELP = "For --share over HTTPS: the certificate, as PEM.", "The certificate's private key, as PEM."


@dataclass
class Session:
    """How a source is analysed, shown, played and shared. `address` is that of --share."""

    no_window: Annotated[bool, typer.Option("--no-window", help="Show a live view in the terminal.")] = False
    json: Json = False
    organ: Organ = None
    listen: Annotated[str | None, choice(MODES, "Play the sound to headphones, through this band.", metavar="")] = None
    output_device: Annotated[str | None, typer.Option(metavar="NAME|INDEX", help=_OUTPUT_HELP)] = None
    volume: Annotated[int | None, typer.Option(min=0, max=100, help="For --listen. 50 by default.")] = None
    small_speaker: Annotated[bool, typer.Option("--small-speaker", help=_SPEAKER_HELP)] = False
    reduce_noise: ReduceNoise = False
    fixed_gain: FixedGain = False
    band: Annotated[tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help=_BAND_HELP)] = None
    order: Annotated[int | None, typer.Option(min=1, max=12, help=_ORDER_HELP)] = None
    notch: Annotated[str | None, choice(_NOTCHES, "Removes mains hum. auto by default.", metavar="")] = None
    share: Annotated[str | None, typer.Option(metavar="HOST:PORT", help=_SHARE_HELP)] = None
    share_cert: Annotated[Path | None, typer.Option(metavar="FILE", help=_CERT_HELP)] = None
    share_key: Annotated[Path | None, typer.Option(metavar="FILE", help=_KEY_HELP)] = None

    def __post_init__(self) -> None:
        from ..remote.address import Address

        for_listening = self.output_device or self.small_speaker or self.reduce_noise or self.fixed_gain
        if not self.listen and (for_listening or self.volume is not None):
            raise typer.BadParameter(
                "--output-device, --volume, --small-speaker, --reduce-noise and --fixed-gain need --listen MODE."
            )
        if self.share is None and (self.share_cert or self.share_key):
            raise typer.BadParameter("--share-cert and --share-key need --share HOST:PORT.")
        self.address = None if self.share is None else Address.parse(self.share, self.share_cert, self.share_key)

    @property
    def listening(self) -> ListenOptions | None:
        volume = ListenOptions.volume if self.volume is None else self.volume / 100
        rest = self.output_device, volume, self.small_speaker, self.reduce_noise, not self.fixed_gain
        return ListenOptions(self.listen, *rest) if self.listen else None


SessionOptions = Annotated[Session, Group(Session)]
