"""What the engine needs from a device, a file or the simulator."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...arrays import Samples

BLOCK_S = 0.02
# Some causes of a loss.
DISCONNECTED = "disconnected"
MISSING = "missing by the clock"
LOST_BYTES = "lost bytes"
RESCALED = "range widened"  # nothing is missing, but the sound on its two sides is at different scales


class Loss(NamedTuple):
    samples: int | None  # None where the device did not say
    cause: str


class Block(NamedTuple):
    samples: Samples  # (samples, channels)
    loss: Loss | None = None  # sound went missing just before this block
    jump_to: float | None = None  # replay has moved: this block lies at that many seconds


class Source(ABC):
    name: str
    sample_rate: int
    channels: int
    simulated = False
    replayed = False  # it was captured earlier, perhaps from someone else
    ecg_channel: int | None = None
    recorded_options: Mapping[str, Any] = {}  # the Pipeline options that a file was recorded with
    live = False  # its sound does not wait, so it must be read whatever else is going on
    lost: str | None = None  # what to tell the user, while a device is away and waited for
    reconnect = False  # wait without end for a device that has gone
    jitter_s = 0.0  # how much less evenly than a sound card's its blocks may come
    summary = ""  # what was found out on opening it, to tell the user
    route = ""  # how a sound card is reached, for a bug report
    warnings: Mapping[str, str] = {}  # for the user: the first of each kind. Only `read` adds to them

    def start(self) -> None:  # noqa: B027
        """Begin to deliver."""

    @abstractmethod
    def read(self, timeout_s: float) -> Block | None:
        """The next block, or None if none came in time. Raises EOFError at the end, or an RtpcgError."""

    def stream_facts(self) -> dict[str, Any]:
        """For the sidecar: what was found out about a stream that does not describe itself."""
        return {}

    def close(self) -> None:  # noqa: B027
        """Release the device or the file."""


class Throttle:
    """Throttles a source that could go faster to `speed` times real time; 0 is no limit."""

    _CATCH_UP_S = 0.5

    def __init__(self, speed: float) -> None:
        self.speed = speed
        self._due: float | None = None

    def restart(self) -> None:
        self._due = None

    def delay(self, duration_s: float) -> None:
        if self._due is not None and self.speed:
            self._due += duration_s / self.speed

    def wait(self, duration_s: float, timeout_s: float) -> bool:
        """Wait until a block of `duration_s` is due. False if that is longer than `timeout_s`."""
        speed = self.speed
        if not speed:
            return True
        now = time.monotonic()
        self._due = now if self._due is None else max(self._due, now - self._CATCH_UP_S)
        time.sleep(min(max(self._due - now, 0), timeout_s))
        if self._due - now > timeout_s:
            return False
        self._due += duration_s / speed
        return True
