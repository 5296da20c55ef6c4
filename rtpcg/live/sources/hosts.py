"""How to use each of PortAudio's host APIs. One device is often reached through several."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from . import driver

WASAPI, MME, DIRECT_SOUND, KERNEL_STREAMING = "Windows WASAPI", "MME", "Windows DirectSound", "Windows WDM-KS"
WINDOWS_HOSTS = (WASAPI, MME, DIRECT_SOUND, KERNEL_STREAMING)  # the best first
MME_NAME_LENGTH = 31
UNAVAILABLE, _INVALID = -9985, -9996  # paDeviceUnavailable, paInvalidDevice


class Host(NamedTuple):
    input_latency_s: float
    output_latency_s: float
    output_block_s: float
    jitter_s: float = 0.0  # by which its callbacks may come in bunches
    flags_overflow: bool = True
    busy_code: int = UNAVAILABLE


_HOSTS = {
    # Its mixer works in periods of 10 ms, so smaller blocks gain nothing. The input's latency only sizes a buffer:
    # blocks come no later for it, and 200 ms overflowed on a busy machine. It calls a busy device invalid.
    WASAPI: Host(0.5, 0.02, 0.01, flags_overflow=False, busy_code=_INVALID),
    # These two are emulated on top of WASAPI, and break up with less. MME does not flag what is lost below it.
    MME: Host(0.08, 0.08, 0.01, 0.03, flags_overflow=False),
    DIRECT_SOUND: Host(0.12, 0.12, 0.01, 0.04, flags_overflow=False),
    KERNEL_STREAMING: Host(0.04, 0.04, 0.01, 0.01, flags_overflow=False),
    # Here a latency above the block's length makes the blocks come several at a time.
    "Core Audio": Host(0.01, 0.01, 0.005),
}
# With a latency of three blocks or more, it hands them over two at a time. With two, the output breaks up.
_ALSA = Host(0.029, 0.0145, 0.005)


def host_named(name: str) -> Host:
    return _HOSTS.get(name, _ALSA)


def extra_settings_for(name: str, unprocessed: bool) -> Iterator[dict[str, Any]]:
    """Further settings for a stream of this host API, the best first.

    WASAPI is asked to convert rates, as the others do anyway. With `unprocessed` it is first asked to leave out
    the enhancements, whose noise suppression removes a heart. A driver may refuse that, or ignore it.
    """
    if name != WASAPI:
        yield {}
        return
    audio = driver.portaudio()
    if unprocessed:
        raw = audio.WasapiSettings(auto_convert=True)
        with suppress(AttributeError):  # sounddevice has no public name for it
            raw._streaminfo.streamOption = audio._lib.eStreamOptionRaw
            yield {"extra_settings": raw}
    yield {"extra_settings": audio.WasapiSettings(auto_convert=True)}


def is_unprocessed(settings: dict[str, Any]) -> bool:
    return bool(getattr(getattr(settings.get("extra_settings"), "_streaminfo", None), "streamOption", 0))
