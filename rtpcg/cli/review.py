"""rtpcg review, which `rtpcg FILE` also means."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError, RtpcgError
from ..files.places import record_header
from .file_options import FileOptions

_Paths = Annotated[list[Path], typer.Argument(help="Recordings, or exams' folders.")]


def review(paths: _Paths, reading: FileOptions) -> None:
    """Open a recording for review, or an exam's results. The word "review" may be left out."""
    import rtpcg_gui

    from ..files.settings import load_settings

    for path in paths:
        if not (path.exists() or record_header(path)):
            raise InputError(f"There is no {path}. Name a recording or an exam's folder.")
    if not rtpcg_gui.has_display():
        raise RtpcgError("There is no display to open it on. rtpcg analyze and rtpcg report need none.")
    rtpcg_gui.run_review(paths, reading, load_settings())
