"""Lists and finds audio devices. PortAudio is loaded only when one is asked for."""

import re
from dataclasses import dataclass
from typing import Literal

from ...errors import DeviceError
from . import driver

NO_INPUT = "No input device was found. Plug in the stethoscope, or try rtpcg demo."
NO_OUTPUT = "No output device was found. Plug in headphones."
# What a system adds to a name by the order of plugging in: "(hw:2,0)" in ALSA, and "(2- USB Audio)" in Windows.
_PLACE = re.compile(r"(?<=\(hw:)\d+|(?<=\()\d+- ")


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    host_api: str
    channels: int
    sample_rate: int
    default: bool


def _devices(kind: Literal["input", "output"]) -> list[Device]:
    audio = driver.portaudio()
    try:
        with driver.turn:
            return [
                Device(
                    found["index"],
                    found["name"],
                    audio.query_hostapis(found["hostapi"])["name"],
                    found[f"max_{kind}_channels"],
                    round(found["default_samplerate"]),
                    found["index"] == audio.default.device[kind == "output"],
                )
                for found in audio.query_devices()
                if found[f"max_{kind}_channels"]
            ]
    except audio.PortAudioError as error:
        raise DeviceError(f"Cannot list the sound devices: {error}. Check the sound system.") from error


def input_devices() -> list[Device]:
    return _devices("input")


def output_devices() -> list[Device]:
    return _devices("output")


def refresh() -> bool:
    """Look for devices that were plugged in since the start. Indexes may change; names stay.

    PortAudio must restart for this, which ends every stream. So first stop any engine that runs a DeviceSource.
    While an input is open the list is left as it was, and the result is False. A Listener need not be stopped:
    it comes back by itself.
    """
    return driver.restart()


def same_device(name: str, devices: list[Device]) -> list[Device]:
    """Those of `devices` that have this name, or else had it before they were plugged in at another place."""
    exact = [device for device in devices if device.name == name]
    return exact or [device for device in devices if _PLACE.sub("", device.name) == _PLACE.sub("", name)]


def _match(wanted: str, devices: list[Device], kind: str, lister: str) -> Device:
    matches = [device for device in devices if wanted == str(device.index)] or same_device(wanted, devices)
    if not matches and not wanted.isdigit():
        matches = [device for device in devices if wanted.casefold() in device.name.casefold()]
    if not matches:
        raise DeviceError(f'No {kind} device matches "{wanted}". Run {lister} to list them.')
    if len({device.name for device in matches}) > 1:
        choices = ", ".join(f"{device.index} ({device.name})" for device in matches)
        raise DeviceError(f'"{wanted}" matches several {kind}s: {choices}. Give one\'s number.')
    return matches[0]


def find_input(wanted: str | None) -> Device:
    """The input with that index, that name or that part of a name; the default one for None."""
    return _match(wanted, input_devices(), "input", "rtpcg devices") if wanted else _usual(input_devices(), NO_INPUT)


def find_output(wanted: str | None) -> Device:
    """As `find_input`, for headphones."""
    devices = output_devices()
    return _match(wanted, devices, "output", "rtpcg devices --outputs") if wanted else _usual(devices, NO_OUTPUT)


def _usual(devices: list[Device], if_none: str) -> Device:
    if not devices:
        raise DeviceError(if_none)
    return max(devices, key=lambda device: device.default)
