"""The events that an engine sends to its consumers."""

from dataclasses import dataclass

from ..errors import RtpcgError
from ..results import Update


@dataclass(frozen=True)
class Processed:
    update: Update
    origin: float  # where the update's time zero lies in the source: not 0 after a restart
    peak: float  # of the raw block, with full scale at 1


@dataclass(frozen=True)
class Restarted:
    """The pipeline starts afresh at `origin` seconds of the source: after a seek, a switch or a fault."""

    origin: float


@dataclass(frozen=True)
class Problem:
    """Something to tell the user, while the engine goes on."""

    message: str


@dataclass(frozen=True)
class Preparing:
    """The stages are taking long to get ready, as they do on the first run. `Ready` follows."""

    message: str


@dataclass(frozen=True)
class Ready:
    """The wait that `Preparing` announced is over, and the sound that waited has been analysed."""


@dataclass(frozen=True)
class Disconnected:
    """The device is gone, and is waited for. The last results no longer hold."""

    message: str


@dataclass(frozen=True)
class Reconnected:
    """The device is back. The gap is marked."""


@dataclass(frozen=True)
class Finished:
    error: RtpcgError | None


EngineEvent = Processed | Restarted | Problem | Preparing | Ready | Disconnected | Reconnected | Finished
