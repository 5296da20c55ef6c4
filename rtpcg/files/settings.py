"""What the window remembers between runs."""

from collections.abc import Container
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from ..dsp.limits import MAX_CHANNELS
from ..errors import InputError, StorageError, log_warning
from ..organs import organ_named
from .places import recordings_folder, settings_path
from .storage import NewerFormatError, read_json, write_json

SETTINGS_FORMAT = 1


@dataclass
class Settings:
    device: str = ""  # by name, since indexes change; empty for the default input
    folder: str = ""  # for recordings; empty for the default
    channels: int = 1
    organ: str = "heart"  # not stored: every run starts on the heart
    hide_findings: bool = False  # nor is this, so that a lesson never leaves a clinic without them
    spectrogram: str = "linear"  # "linear", "mel" or "off"
    listen_mode: str = "extended"
    listen_device: str = ""
    listen_volume: float = 0.5
    small_speaker: bool = False
    reduce_noise: bool = False
    automatic_gain: bool = True
    dark: bool = False
    raw: bool = False
    envelope: bool = True
    heart_sounds: bool = True  # the bands of S1 and S2
    decibels: bool = False
    sweep: bool = False  # the trace stands still and is overwritten, as on a bedside monitor
    span_s: int = 6
    low_hz: int = 25
    high_hz: int = 400
    order: int = 2
    notch: str = "auto"  # "auto", "50", "60" or "off"
    examiner: str = ""  # stored with new exams and recordings
    clinic: str = ""  # the heading of a note
    heart_and_lungs: bool = False  # a new exam takes both
    set_up: bool = False  # the steps of the first start were done or skipped
    site_tone: bool = True  # at the end of each site of an exam
    geometry: str = ""  # Qt's own record, in hexadecimal

    def recordings(self) -> Path:
        return Path(self.folder) if self.folder else recordings_folder()

    def pipeline_options(self) -> dict[str, Any]:
        notch = {"50": 50, "60": 60, "off": None}.get(self.notch, "auto")
        band = {"band": (self.low_hz, self.high_hz), "order": self.order}
        return {"organ": self.organ, "notch": notch} | (band if organ_named(self.organ).display.adjustable_band else {})

    def save(self) -> None:
        """Write the file, unless a newer release wrote it."""
        try:
            read_json(settings_path(), SETTINGS_FORMAT)
        except NewerFormatError:
            return
        except InputError:
            pass
        stored = {name: value for name, value in asdict(self).items() if _ALLOWED.get(name) != ()}
        try:
            write_json(settings_path(), {"format": SETTINGS_FORMAT} | stored)
        except StorageError as error:
            log_warning(error)


RANGES = {
    "channels": range(1, MAX_CHANNELS + 1),
    "span_s": range(1, 31),
    "low_hz": range(1, 200),
    "high_hz": range(200, 1000),
    "order": range(1, 13),
}
_ALLOWED: dict[str, Container[Any]] = RANGES | {
    "organ": (),
    "hide_findings": (),
    "spectrogram": ("linear", "mel", "off"),
    "notch": ("auto", "50", "60", "off"),
}


def load_settings() -> Settings:
    """The stored settings. Whatever is missing or unusable has its default."""
    settings, stored = Settings(), {}
    with suppress(OSError):
        if settings_path().exists():
            try:
                stored = read_json(settings_path(), SETTINGS_FORMAT)
            except InputError as error:
                log_warning(f"{error} Using the default settings.")
    for name in (field.name for field in fields(Settings)):
        value = stored.get(name)
        if type(value) is type(getattr(settings, name)) and value in _ALLOWED.get(name, (value,)):
            setattr(settings, name, value)
    if not 0 <= settings.listen_volume <= 1:
        settings.listen_volume = Settings.listen_volume
    return settings
