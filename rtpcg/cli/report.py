"""rtpcg report."""

from pathlib import Path
from typing import Annotated

import typer

from .console import say


def _organ(value: str | None) -> str | None:
    if value not in (None, "heart", "lung"):
        raise typer.BadParameter("must be heart or lung.")
    return value


def report(
    path: Annotated[Path, typer.Argument(help="A recording, or an exam's folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE.pdf", help="Replaces an older PDF, and no other file.")],
    organ: Annotated[
        str | None,
        typer.Option(metavar="heart|lung", callback=_organ, help="By default as it was recorded, or else heart."),
    ] = None,
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Leave out the subject's name and id, the date, file name and notes.")
    ] = False,
) -> None:
    """Write a PDF report of a recording or an exam."""
    from ..exam.report import write_report

    write_report(path, out, organ=organ, anonymous=anonymous)
    say(f"Wrote {out}")
