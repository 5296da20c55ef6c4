"""rtpcg devices."""

from dataclasses import asdict
from typing import Annotated

import typer

from . import options
from .console import say, say_json, warn


def devices(
    json: options.Json = False,
    outputs: Annotated[bool, typer.Option("--outputs", help="List the outputs, for --listen.")] = False,
) -> None:
    """List the audio inputs."""
    from ..live.sources.devices import NO_INPUT, NO_OUTPUT, input_devices, output_devices

    found = output_devices() if outputs else input_devices()
    if not found:
        warn(NO_OUTPUT if outputs else NO_INPUT)
    for device in found:
        if json:
            say_json(asdict(device))
        else:
            details = f"{device.host_api}, up to {device.channels} channels, {device.sample_rate} Hz"
            say(f"{device.index:>3}  {device.name} ({details}){'  [default]' if device.default else ''}")
