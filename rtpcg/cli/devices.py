"""rtpcg devices."""

from dataclasses import asdict

from ..audio.devices import input_devices
from . import options
from .console import say, say_json, warn


def devices(json: options.Json = False) -> None:
    """List the audio inputs."""
    found = input_devices()
    if not found:
        warn("No input device was found. Plug in the stethoscope, or try rtpcg demo.")
    for device in found:
        if json:
            say_json(asdict(device))
        else:
            details = f"{device.host_api}, up to {device.channels} channels, {device.sample_rate} Hz"
            say(f"{device.index:>3}  {device.name} ({details}){'  [default]' if device.default else ''}")
