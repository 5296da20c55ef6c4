"""Describes the software and the devices."""

import platform
from collections.abc import Iterator
from importlib import metadata

from ... import __version__
from ...errors import DeviceError
from ..sources import driver
from ..sources.board.ports import serial_ports
from ..sources.devices import Device, input_devices, output_devices, routes
from ..sources.microphone_access import ALLOW_MICROPHONE, microphone_is_blocked
from .privacy import masked, masked_message, masked_port

_PACKAGES = ("numpy", "scipy", "numba", "sounddevice", "soundfile", "pyserial", "PyQt5", "pyqtgraph", "typer")


def versions() -> Iterator[str]:
    system = f"macOS {platform.mac_ver()[0]}" if platform.system() == "Darwin" else platform.system()
    release = {"Windows": platform.version(), "Linux": platform.release().split("-")[0]}.get(platform.system())
    yield f"rtpcg {__version__}, Python {platform.python_version()}"
    yield " ".join(filter(None, (system, release, "on", platform.machine())))
    yield ", ".join(f"{name} {_version_of(name)}" for name in _PACKAGES)


def devices() -> Iterator[str]:
    try:
        audio = driver.portaudio()
        yield audio.get_portaudio_version()[1].partition(", revision")[0]
        yield f"Host APIs: {', '.join(host['name'] for host in audio.query_hostapis()) or 'none'}"
        for title, found in (("Inputs", input_devices()), ("Outputs", output_devices())):
            yield f"{title}:" if found else f"{title}: none"
            yield from map(_describe, found)
    except DeviceError as error:
        yield masked_message(str(error), ())
    if microphone_is_blocked():
        yield f"The microphone is blocked by the privacy setting. {ALLOW_MICROPHONE}"
    try:
        ports = serial_ports()
        yield "Serial ports:" if ports else "Serial ports: none"
        yield from (f"     {masked_port(port.port)} {masked(port.description)}".rstrip() for port in ports)
    except DeviceError as error:
        yield f"Serial ports: they cannot be listed ({type(error.__cause__).__name__})"


def device_names() -> list[str]:
    try:
        return [route.name for route in routes("input")[0]]
    except DeviceError:
        return []


def _version_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not found"


def _describe(device: Device) -> str:
    hosts = " or ".join(route.host_api for route in device.routes)
    details = f"{hosts}, up to {device.channels} channels, {device.sample_rate} Hz"
    return f"{device.index:>3}  {masked(device.name)} ({details}){'  [default]' * device.default}"
