"""Lists and finds audio inputs. PortAudio is loaded only when one is asked for."""

from dataclasses import dataclass
from typing import Any

from ..errors import DeviceError


class NoInputError(DeviceError):
    """The machine has no audio input at all."""


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    host_api: str
    channels: int
    sample_rate: int
    default: bool


def portaudio() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise DeviceError("PortAudio is missing. On Debian or Ubuntu: sudo apt install libportaudio2") from error
    return sounddevice


def input_devices() -> list[Device]:
    audio = portaudio()
    return [
        Device(
            found["index"],
            found["name"],
            audio.query_hostapis(found["hostapi"])["name"],
            found["max_input_channels"],
            round(found["default_samplerate"]),
            found["index"] == audio.default.device[0],
        )
        for found in audio.query_devices()
        if found["max_input_channels"]
    ]


def find_input(wanted: str | None) -> Device:
    """The input with that index, that name or that part of a name; the default one for None."""
    devices = input_devices()
    if wanted is None:
        if not devices:
            raise NoInputError("No input device was found. Plug in the stethoscope, or try rtpcg demo.")
        return max(devices, key=lambda device: device.default)
    matches = [device for device in devices if wanted in (str(device.index), device.name)]
    if not matches and not wanted.isdigit():
        matches = [device for device in devices if wanted.casefold() in device.name.casefold()]
    if not matches:
        raise DeviceError(f'No input device matches "{wanted}". Run rtpcg devices to list them.')
    if len({device.name for device in matches}) > 1:
        choices = ", ".join(f"{device.index} ({device.name})" for device in matches)
        raise DeviceError(f'"{wanted}" matches several inputs: {choices}. Give one\'s number.')
    return matches[0]
