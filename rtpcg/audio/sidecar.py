"""The JSON file beside a recording."""

import logging
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError
from ..storage import read_json, write_json

SIDECAR_FORMAT = 1


@dataclass(frozen=True)
class Gap:
    sample: int  # in the recording: sound is missing just before this sample
    lost_samples: int | None  # None where the device did not say
    cause: str


@dataclass
class Sidecar:
    start_time: str  # ISO 8601, with the offset from UTC
    device: str
    sample_rate: int
    channels: int
    simulated: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    gaps: list[Gap] = field(default_factory=list)
    samples: int | None = None  # None until the recording has been finished properly

    def save(self, recording: Path) -> None:
        write_json(sidecar_path(recording), {"format": SIDECAR_FORMAT, "version": __version__} | asdict(self))


def sidecar_path(recording: Path) -> Path:
    return recording.with_suffix(".json")


def read_sidecar(recording: Path) -> Sidecar | None:
    """None when there is none. One that cannot be read gets a warning, and never blocks the audio."""
    path = sidecar_path(recording)
    if not path.is_file():
        return None
    try:
        stored = read_json(path, SIDECAR_FORMAT)
        if "start_time" not in stored:  # an analysis of the same name
            return None
        return Sidecar(
            str(stored["start_time"]),
            str(stored["device"]),
            int(stored["sample_rate"]),
            int(stored["channels"]),
            bool(stored["simulated"]),
            dict(stored["settings"]),
            [Gap(int(gap["sample"]), gap["lost_samples"], str(gap["cause"])) for gap in stored["gaps"]],
            stored["samples"],
        )
    except InputError as error:
        logging.getLogger(__name__).warning("%s", error)
    except (KeyError, TypeError, ValueError, OverflowError):
        logging.getLogger(__name__).warning("%s is damaged, so the recording's gaps are unknown.", path)
    return None


def gap_samples(recording: Path) -> list[int]:
    sidecar = read_sidecar(recording)
    return sorted(gap.sample for gap in sidecar.gaps) if sidecar else []
