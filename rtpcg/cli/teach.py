"""rtpcg teach."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import RtpcgError
from .console import warn

_FOLDER = 'Your own recordings, with a table whose columns are "file" and "answer"; or CirCor or HLS-CMDS.'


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
