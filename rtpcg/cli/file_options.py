"""The options of every command that reads recordings."""

from typing import Annotated

import typer

from ..dsp.limits import MAX_CHANNELS
from ..files.reading import RAW_FORMATS, Reading
from .groups import Group
from .options import choice

_RATE_HELP = "The samples' rate, where it is not stated, or is stated wrongly."
_RAW_HELP = "How bare samples are coded, as ffmpeg names it: u8, s16le, s24le, s32le, f32le..."
_CHANNELS_HELP = "How many channels bare samples have."
_COLUMN_HELP = "The column or variable with the sound: names or numbers from 1, as in pcg,ecg."
_ECG_HELP = "This channel, counted from 1, is an ECG. Its R waves guide the beats, and it is never played."

Raw = Annotated[str | None, choice(RAW_FORMATS, _RAW_HELP, metavar="FORMAT")]
EcgChannel = Annotated[int | None, typer.Option(metavar="N", min=1, max=MAX_CHANNELS, help=_ECG_HELP)]


def _reading(
    sample_rate: Annotated[float | None, typer.Option(metavar="HZ", min=1, help=_RATE_HELP)] = None,
    raw: Raw = None,
    channels: Annotated[int | None, typer.Option(metavar="N", min=1, max=MAX_CHANNELS, help=_CHANNELS_HELP)] = None,
    column: Annotated[str | None, typer.Option(metavar="NAME", help=_COLUMN_HELP)] = None,
    ecg_channel: EcgChannel = None,
) -> Reading:
    from_zero = None if ecg_channel is None else ecg_channel - 1
    return Reading(sample_rate=sample_rate, raw=raw, channels=channels, column=column, ecg_channel=from_zero)


FileOptions = Annotated[Reading, Group(_reading)]
