"""rtpcg report."""

from pathlib import Path
from typing import Annotated

import typer

from ..files.reading import Reading
from . import options
from .console import say
from .file_options import with_reading


@with_reading
def report(
    path: Annotated[Path, typer.Argument(help="A recording, or an exam's folder.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE.pdf|FILE.html", help="Replaces an earlier report, and no other file.")
    ],
    reading: Reading,
    organ: options.Organ = None,
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Leave out the subject, examiner, date, file name and typed words.")
    ] = False,
) -> None:
    """Write a report of a recording or an exam: a PDF, or one HTML file that also plays the sound.

    An exam, and a recording that rtpcg made, know their own organ.
    """
    from ..report.writing import write_report

    write_report(path, out, organ=organ, anonymous=anonymous, reading=reading)
    say(f"Wrote {out}")
