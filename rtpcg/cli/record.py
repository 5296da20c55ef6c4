"""rtpcg record."""

from pathlib import Path
from typing import Annotated

import typer

from . import options
from .input_options import InputOptions
from .session_options import Session


def record(
    file: Annotated[Path, typer.Argument(help="A new WAV file.")],
    given: InputOptions,
    seconds: options.Seconds = None,
    organ: options.Organ = None,
) -> None:
    """Record without a window, until Ctrl-C."""
    from .session import run_session

    run_session(Session(no_window=True, organ=organ), given.open(), seconds=seconds, record=file, only_records=True)
