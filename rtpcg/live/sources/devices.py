"""Lists each audio device once, and finds it by name. PortAudio is loaded only when one is asked for."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...errors import DeviceError
from . import driver
from .hosts import DIRECT_SOUND, KERNEL_STREAMING, MME, MME_NAME_LENGTH, WASAPI, WINDOWS_HOSTS, extra_settings_for

NO_INPUT = "No input device was found. Plug in the stethoscope, or try rtpcg demo."
NO_OUTPUT = "No output device was found. Plug in headphones."
# What a system adds to a name by the order of plugging in: "(hw:2,0)" in ALSA, and "(2- USB Audio)" in Windows.
_PORT_NUMBER = re.compile(r"(?<=\(hw:)\d+|(?<=\()\d+- ")


class Route(NamedTuple):
    """One of PortAudio's entries: a device, as one host API offers it."""

    number: int
    name: str
    host_api: str
    channels: int
    sample_rate: int


@dataclass(frozen=True)
class Device:
    """A physical device, described by its best route. The second of two with one name has " #2" added."""

    index: int
    name: str
    host_api: str
    channels: int
    sample_rate: int
    default: bool
    routes: tuple[Route, ...] = ()  # the best first

    def candidates(self, *, unprocessed: bool) -> list[tuple[Route, dict[str, Any]]]:
        """Each route with each of its extra stream settings, in the order in which to try them."""
        return [(route, more) for route in self.routes for more in extra_settings_for(route.host_api, unprocessed)]


def routes(kind: driver.Direction) -> tuple[list[Route], int]:
    """All entries, and the number of the default one."""
    audio = driver.portaudio()
    try:
        with driver.lock:
            found, default = [], audio.default.device[kind == "output"]
            for entry in audio.query_devices():
                if channels := entry[f"max_{kind}_channels"]:
                    host, rate = audio.query_hostapis(entry["hostapi"]), round(entry["default_samplerate"])
                    found.append(Route(entry["index"], entry["name"], host["name"], channels, rate))
                    if host["name"] == WASAPI and host.get(f"default_{kind}_device") == entry["index"]:
                        default = entry["index"]  # PortAudio's own default may be an alias
            return found, default
    except audio.PortAudioError as error:
        raise DeviceError(f"Cannot list the sound devices: {error}. Check the sound system.") from error


def _is_alias(route: Route, others: list[Route]) -> bool:
    """MME and DirectSound each begin with an entry that stands for the default device. Its name is translated."""
    first = next(other for other in others if other.host_api == route.host_api)
    return route is first and route.host_api in (MME, DIRECT_SOUND) and "(" not in route.name


def _names_agree(full: str, route: Route) -> bool:
    cut = route.host_api == MME and len(route.name) >= MME_NAME_LENGTH - 1  # the last may have been a space
    return full.startswith(route.name) if cut else full == route.name


def _grouped(found: list[Route]) -> list[list[Route]]:
    """The routes of each device. One that fits two devices is given to neither: each host API has its own order."""
    groups: list[list[Route]] = []
    whole_names_first = (WASAPI, DIRECT_SOUND, MME, KERNEL_STREAMING)
    hosts = dict.fromkeys((*whole_names_first, *(route.host_api for route in found)))
    for host in hosts:
        entries, earlier = [route for route in found if route.host_api == host], list(groups)
        for route in entries:
            fits = [group for group in earlier if _names_agree(group[0].name, route)]
            if len(fits) == 1 and sum(other.name == route.name for other in entries) == 1:
                fits[0].append(route)
            # Kernel streaming has names of its own for the same devices, and lists empty sockets too.
            elif not (fits or (host == KERNEL_STREAMING and earlier) or _is_alias(route, found)):
                groups.append([route])
    return groups


def _device(name: str, group: list[Route], default: int) -> Device:
    best, is_default = group[0], any(route.number == default for route in group)
    return Device(best.number, name, best.host_api, best.channels, best.sample_rate, is_default, tuple(group))


def _devices(found: list[Route], default: int) -> list[Device]:
    devices, seen = [], Counter[str]()
    for group in _grouped(found):
        name = group[0].name
        seen[name] += 1
        group.sort(key=lambda route: (*WINDOWS_HOSTS, route.host_api).index(route.host_api))
        devices.append(_device(name if seen[name] == 1 else f"{name} #{seen[name]}", group, default))
    return sorted(devices, key=lambda device: device.index)


def input_devices() -> list[Device]:
    return _devices(*routes("input"))


def output_devices() -> list[Device]:
    return _devices(*routes("output"))


def refresh() -> bool:
    """Look for devices that were plugged in since the start. Indexes may change; names stay.

    PortAudio must restart for this, which ends every stream. So first stop any engine that runs a DeviceSource.
    While an input is open the list is left as it was, and the result is False. A Listener need not be stopped:
    it comes back by itself.
    """
    return driver.restart()


def _same_but_for_port(one: str, other: str) -> bool:
    """Whether two names differ only by the port. MME may have truncated either, each at another letter."""
    short, long = sorted((one, other), key=lambda name: len(_PORT_NUMBER.sub("", name)))
    start, whole = _PORT_NUMBER.sub("", short), _PORT_NUMBER.sub("", long)
    return whole.startswith(start) if len(short) == MME_NAME_LENGTH else whole == start


def same_device(name: str, devices: list[Device]) -> list[Device]:
    """Those of `devices` that have this name, or else had it before they were plugged into another port."""
    exact = [device for device in devices if device.name == name]
    return exact or [device for device in devices if _same_but_for_port(device.name, name)]


def find_reconnected(gone: Device, before: list[Device], now: list[Device]) -> Device | None:
    """`gone` among the devices of `now`, if it is back. Another of the same model must not take its place."""

    def same_model(devices: list[Device]) -> list[Device]:
        return [device for device in devices if _same_but_for_port(device.routes[0].name, gone.routes[0].name)]

    others = {device.name for device in same_model(before)} - {gone.name}
    same_name = any(name.startswith(gone.name) or gone.name.startswith(name) for name in others)
    if same_name and len(same_model(now)) < len(same_model(before)):  # the one that is left has lost its number
        return None
    return next(iter(same_device(gone.name, [device for device in now if device.name not in others])), None)


def _by_route(route: Route, devices: list[Device], default: int) -> Device:
    """An entry that the user asked for outright is tried first, whether or not it is listed."""
    owner = next((device for device in devices if route in device.routes), None)
    rest = [other for other in owner.routes if other != route] if owner else []
    return _device(owner.name if owner else route.name, [route, *rest], default)


def find_device(kind: driver.Direction, wanted: str | None) -> Device:
    """The device with that index, that name or that part of a name; the default one for None."""
    found, default = routes(kind)
    devices = _devices(found, default)
    if not wanted:
        if not devices:
            raise DeviceError(NO_INPUT if kind == "input" else NO_OUTPUT)
        return max(devices, key=lambda device: device.default)
    matches = [_by_route(route, devices, default) for route in found if wanted == str(route.number)]
    matches = matches or same_device(wanted, devices)
    if not matches and not wanted.isdigit():
        matches = [device for device in devices if wanted.casefold() in device.name.casefold()]
        unlisted = [route for route in found if wanted.casefold() in route.name.casefold()]
        matches = matches or [_by_route(route, devices, default) for route in unlisted]
    if not matches:
        flag = " --outputs" * (kind == "output")
        raise DeviceError(f'No {kind} device matches "{wanted}". Run rtpcg devices{flag} to list them.')
    if len({device.name for device in matches}) > 1:
        choices = ", ".join(f"{device.index} ({device.name})" for device in matches)
        raise DeviceError(f'"{wanted}" matches several {kind}s: {choices}. Give one\'s number.')
    return matches[0]
