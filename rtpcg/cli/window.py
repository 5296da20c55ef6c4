"""The commands that open the window without an input: review, which `rtpcg FILE` also means, and teach."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError, RtpcgError
from ..files.places import record_header
from .console import warn
from .options import FileOptions

_Paths = Annotated[list[Path], typer.Argument(help="Recordings, or exams' folders.")]
_FOLDER = 'Your own recordings, with a table whose columns are "file" and "answer"; or CirCor or HLS-CMDS.'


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


def teach(folder: Annotated[Path | None, typer.Argument(help=_FOLDER)] = None) -> None:
    """Open lessons and quizzes, on textbook patients or on your own cases."""
    import rtpcg_gui

    from ..files.settings import load_settings
    from ..teaching.answer_key import read_answer_key

    key = read_answer_key(folder) if folder else None
    for problem in key.problems if key else ():
        warn(f"Left out: {problem}")
    if not rtpcg_gui.has_display():
        raise RtpcgError("There is no display for a lesson. rtpcg simulate writes a textbook patient to a file.")
    rtpcg_gui.run_lesson(key, load_settings())
