"""rtpcg devices."""

from typing import Annotated

import typer

from ..errors import DeviceError
from . import options
from .console import say, say_json, warn

_FIELDS = ("index", "name", "host_api", "channels", "sample_rate", "default")


def devices(
    json: options.Json = False,
    outputs: Annotated[bool, typer.Option("--outputs", help="List the outputs, for --listen.")] = False,
    serial: Annotated[bool, typer.Option("--serial", help="List only the serial ports, also with --json.")] = False,
) -> None:
    """List the audio inputs and the serial ports."""
    from ..live.sources.board.ports import serial_ports

    if serial and outputs:
        raise typer.BadParameter("Give only one of --outputs and --serial.")
    try:
        # Programs take each line of plain --json for a sound card.
        ports = serial_ports() if serial or not (json or outputs) else []
    except DeviceError as error:
        if serial:
            raise
        warn(str(error))
        ports = []
    try:
        if not serial:
            _list_sound_devices(json, outputs, warn_if_none=not ports)
        elif not ports:
            warn("No serial port was found. Plug the board in, with a cable that carries data.")
    finally:  # a board needs no sound system
        for port in ports:
            if json:
                say_json({"port": port.port, "description": port.description})
            else:
                say(f"     --serial {port.name}")


def _list_sound_devices(json: bool, outputs: bool, *, warn_if_none: bool) -> None:
    from ..live.sources.devices import NO_INPUT, NO_OUTPUT, input_devices, output_devices

    found = output_devices() if outputs else input_devices()
    if warn_if_none and not found:
        warn(NO_OUTPUT if outputs else NO_INPUT)
    for device in found:
        if json:
            say_json({name: getattr(device, name) for name in _FIELDS})
        else:
            details = f"{device.host_api}, up to {device.channels} channels, {device.sample_rate} Hz"
            say(f"{device.index:>3}  {device.name} ({details}){'  [default]' if device.default else ''}")
