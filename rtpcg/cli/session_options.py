"""The options that live, demo and replay all take."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import typer

from . import options

if TYPE_CHECKING:
    from .session import Session


def _session(
    no_window: options.NoWindow = False,
    json: options.Json = False,
    organ: options.Organ = None,
    listen: options.Listen = None,
    output_device: options.OutputDevice = None,
    volume: options.Volume = None,
    small_speaker: options.SmallSpeaker = False,
    reduce_noise: options.ReduceNoise = False,
    fixed_gain: options.FixedGain = False,
    band: options.Band = None,
    order: options.Order = None,
    notch: options.Notch = None,
    share: options.Share = None,
    share_cert: options.ShareCert = None,
    share_key: options.ShareKey = None,
) -> "Session":
    from ..enhancement.options import ListenOptions
    from ..remote.address import Address
    from .session import Session

    if not listen and (output_device or small_speaker or reduce_noise or fixed_gain or volume is not None):
        raise typer.BadParameter(
            "--output-device, --volume, --small-speaker, --reduce-noise and --fixed-gain need --listen MODE."
        )
    if share is None and (share_cert or share_key):
        raise typer.BadParameter("--share-cert and --share-key need --share HOST:PORT.")
    address = None if share is None else Address.parse(share, share_cert, share_key)
    level = ListenOptions.volume if volume is None else volume / 100
    ears = ListenOptions(listen, output_device, level, small_speaker, reduce_noise, not fixed_gain) if listen else None
    return Session(
        no_window=no_window, json=json, organ=organ, listen=ears, band=band, order=order, notch=notch, share=address
    )


def with_session(command: Callable[..., None]) -> Callable[..., None]:
    """Add those options to `command`, whose first argument gets them as a Session. Typer reads the signature."""
    shared = inspect.signature(_session).parameters
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command, assigned=("__name__", "__doc__"))
    def run(**given: Any) -> None:
        command(_session(**{name: given.pop(name) for name in shared}), **given)

    run.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared.values())}
    return run
