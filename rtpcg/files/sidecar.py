"""The JSON file beside a recording, and the place of its edits."""

import os
import re
from dataclasses import asdict, dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError, log_warning
from ..organs import ORGANS
from .limits import AUDIO_SUFFIXES, MAX_SIDECAR_BYTES
from .storage import checked_count, read_head, read_json, write_json

SIDECAR_FORMAT = 1
EDITS_SUFFIX = ".edits.json"
REPLAYED = "replayed"  # a key of `stream`
_COUNT_LIMIT = 2**63
_CASES = (str, str.lower, str.upper, str.title, str.capitalize)
_OWN_KEYS = (b'"start_time"', b'"simulated"', b'"gaps"')
_DETECTION_OPTIONS = {"organ": tuple(ORGANS), "notch": ("auto", 50, 60, None), "same_heart": (False, True)}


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
    stream: dict[str, Any] = field(default_factory=dict)  # what was found out about a board, a pipe or a replay

    @property
    def replayed(self) -> bool:
        """It was recorded from a file. Earlier releases show that only by the file's name in `device`."""
        return bool(self.stream.get(REPLAYED)) if self.stream else self.device.lower().endswith(AUDIO_SUFFIXES)

    def save(self, recording: Path) -> None:
        stored = {name: value for name, value in asdict(self).items() if value or name != "stream"}
        write_json(sidecar_path(recording), {"format": SIDECAR_FORMAT, "version": __version__} | stored)

    def detection_options(self) -> dict[str, Any]:
        """The stored Pipeline options that decide what is detected, as far as they are usable."""
        return {
            name: value
            for name, value in self.settings.items()
            if any(value == choice and type(value) is type(choice) for choice in _DETECTION_OPTIONS.get(name, ()))
        }


def sidecar_path(recording: Path) -> Path:
    return _in_any_case(recording, recording.stem, ".json")


def edits_path(recording: Path) -> Path:
    """The whole name is kept, so that a.wav and a.flac never share their edits."""
    return _in_any_case(recording, recording.name, EDITS_SUFFIX)


def _in_any_case(recording: Path, stem: str, suffix: str) -> Path:
    """The file beside `recording`, in any letter case, which a memory card may change; but not another recording's."""
    endings = dict.fromkeys((suffix, suffix.upper(), suffix.title(), suffix.replace("json", "JSON")))
    for form, ending in product(dict.fromkeys(case(stem) for case in _CASES), endings):
        if os.path.lexists(f"{recording.parent}/{form}{ending}"):
            other_recording = recording.with_name(form + recording.name[len(stem) :])
            if form == stem or not os.path.lexists(other_recording):
                return recording.with_name(form + ending)
    return recording.with_name(stem + suffix)


def _count(value: Any, required: bool = True) -> Any:
    return checked_count(value, _COUNT_LIMIT) if required or value is not None else None


def _is_sidecar(path: Path) -> bool:
    """False for a data set's own JSON beside a recording. A file that is not JSON counts as a damaged sidecar."""
    start = read_head(path).lower().replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.search(rb'"format"\s*:\s*\d', start):
        return b'"duration"' not in start or _OWN_KEYS[0] in start  # or else it is an analysis, which may be large
    return sum(key in start for key in _OWN_KEYS) > 1 or not re.match(rb'\[|\{\s*(\}|"[^"]*"\s*:)', start)


def read_sidecar(recording: Path) -> Sidecar | None:
    """None where we wrote none. One that cannot be read gets a warning, and never blocks the audio."""
    path = sidecar_path(recording)
    try:
        if not path.is_file() or not _is_sidecar(path):
            return None
        stored = read_json(path, SIDECAR_FORMAT, MAX_SIDECAR_BYTES, lambda own: {k.lower(): own[k] for k in own})
        if "start_time" not in stored:  # an analysis of the same name
            return None
        return Sidecar(
            str(stored["start_time"]),
            str(stored["device"]),
            _count(stored["sample_rate"]),
            _count(stored["channels"]),
            bool(stored["simulated"]),
            {key: v.strip().lower() if key == "organ" else v for key, v in stored["settings"].items()},
            [Gap(_count(g["sample"]), _count(g["lost_samples"], False), str(g["cause"])) for g in stored["gaps"]],
            _count(stored["samples"], required=False),
            stream if isinstance(stream := stored.get("stream"), dict) else {},
        )
    except InputError as error:
        log_warning(error)
    except (OSError, AttributeError, KeyError, TypeError, ValueError):
        log_warning(f"{path} is damaged, so the recording's gaps are unknown.")
    return None


def recorded_options(recording: Path) -> dict[str, Any]:
    return sidecar.detection_options() if (sidecar := read_sidecar(recording)) else {}
