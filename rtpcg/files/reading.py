"""The user's overrides for how a file is read. Light to import, to keep --help quick."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..dsp.limits import check_channels
from ..errors import InputError

# As ffmpeg names them.
RAW_FORMATS = (
    *("u8", "s8", "s16le", "s16be", "u16le", "u16be", "s24le", "s24be", "u24le", "u24be"),
    *("s32le", "s32be", "u32le", "u32be", "f32le", "f32be", "f64le", "f64be", "mulaw", "alaw"),
)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Each field that is given overrides the file's header. They are named as `analyze` names its arguments."""

    sample_rate: float | None = None
    raw: str | None = None  # one of RAW_FORMATS
    channels: int | None = None
    column: str | None = None  # names, or numbers from 1, with commas between
    ecg_channel: int | None = None  # from 0

    def __post_init__(self) -> None:
        if self.sample_rate is not None and not 0 < self.sample_rate < math.inf:
            raise InputError(f"The sample rate must be more than 0, not {self.sample_rate}.")
        if self.raw is not None and self.raw not in RAW_FORMATS:
            raise InputError(f'"{self.raw}" is no format of samples. Use one of: {", ".join(RAW_FORMATS)}.')
        if self.channels is not None:
            check_channels(self.channels)


NO_OVERRIDES = Reading()


class MissingOptionError(InputError):
    """The file can be read once the user gives the field of Reading that it `needs`, perhaps from `choices`."""

    def __init__(
        self, message: str, needs: Literal["sample_rate", "raw", "column"] = "sample_rate", choices: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.needs, self.choices = needs, tuple(choices)

    @property
    def question(self) -> str:
        """The message without its last sentence, which names an option of the command line."""
        return re.sub(r"(?<=\.) (Give|Name|Choose|If the file|Or,|Run) .*", "", str(self), flags=re.DOTALL)
