"""The options of every command that reads recordings."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from ..dsp.limits import MAX_CHANNELS
from ..files.reading import RAW_FORMATS, Reading
from .choices import one_of

SampleRate = Annotated[
    float | None,
    typer.Option(metavar="HZ", min=1, help="The samples' rate, where it is not stated, or is stated wrongly."),
]
Raw = Annotated[
    str | None,
    typer.Option(
        metavar="FORMAT",
        callback=one_of(RAW_FORMATS),
        help="How bare samples are coded, as ffmpeg names it: u8, s16le, s24le, s32le, f32le...",
    ),
]
_Channels = Annotated[
    int | None, typer.Option(metavar="N", min=1, max=MAX_CHANNELS, help="How many channels bare samples have.")
]
_Column = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The column or variable with the sound: names or numbers from 1, as in pcg,ecg."),
]
EcgChannel = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        max=MAX_CHANNELS,
        help="This channel, counted from 1, is an ECG. Its R waves guide the beats, and it is never played.",
    ),
]
_OPTIONS = {"sample_rate": SampleRate, "raw": Raw, "channels": _Channels, "column": _Column, "ecg_channel": EcgChannel}


def from_zero(channel: int | None) -> int | None:
    return None if channel is None else channel - 1


def with_reading(command: Callable[..., None]) -> Callable[..., None]:
    """Add those options to `command`, whose argument `reading` gets them. Typer reads the signature.

    Where the command has a --column of its own, this one becomes --sound-column.
    """
    own = {name: given for name, given in inspect.signature(command).parameters.items() if name != "reading"}
    fields = {f"sound_{field}" if field in own else field: field for field in _OPTIONS}
    added = [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=_OPTIONS[field])
        for name, field in fields.items()
    ]

    @wraps(command, assigned=("__name__", "__doc__"))
    def run(*placed: Any, **given: Any) -> None:
        given["ecg_channel"] = from_zero(given["ecg_channel"])
        reading = Reading(**{field: given.pop(name) for name, field in fields.items()})
        command(*placed, reading=reading, **given)

    run.__signature__ = inspect.Signature([*own.values(), *added])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own.values(), *added)}
    return run
