"""rtpcg report."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from . import options
from .console import say


def report(
    path: Annotated[Path, typer.Argument(help="A recording, or an exam's folder.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE.pdf|.html|.json", help="Replaces an earlier report, and no other file.")
    ],
    *,
    organ: options.Organ = None,
    anonymous: Annotated[bool, typer.Option("--anonymous", help="Leave out names, dates and typed words.")] = False,
    fhir: Annotated[bool, typer.Option("--fhir", help="Write a FHIR R4 Bundle, to a .json file.")] = False,
    reading: options.FileOptions,
) -> None:
    """Write a report of a recording or an exam: a PDF, one HTML file that also plays the sound, or a FHIR bundle.

    An exam, and a recording that rtpcg made, know their own organ.
    """
    from ..report.writing import FHIR_SUFFIX, write_report

    if fhir != (out.suffix.lower() == FHIR_SUFFIX):
        raise InputError(f"A FHIR bundle needs both --fhir and an --out that ends in {FHIR_SUFFIX}.")
    write_report(path, out, organ=organ, anonymous=anonymous, reading=reading)
    say(f"Wrote {out}")
