"""rtpcg analyze."""

import csv
import io
from pathlib import Path
from typing import Annotated

import typer

from ..errors import RtpcgError
from ..text import spreadsheet_cell
from . import options
from .console import say, say_json, warn


def analyze(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Recordings, or folders of them.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write labels, JSON and summary.csv here.")] = None,
    json: options.Json = False,
) -> None:
    """Review recordings: beats, heart rate and quality."""
    from .. import analysis
    from ..audio.files import AUDIO_SUFFIXES
    from ..exam.labels import format_tsv, labels_of
    from ..storage import write_atomically, write_json

    files = [
        (file, file.relative_to(path if path.is_dir() else path.parent))
        for path in paths
        for file in (
            sorted(p for p in path.rglob("*") if p.suffix.lower() in AUDIO_SUFFIXES) if path.is_dir() else [path]
        )
    ]
    summary, failed = io.StringIO(), False
    table = csv.writer(summary)
    table.writerow(("file", "duration", "quality", "heart_rate", "error"))
    for file, name in files:
        try:
            result = analysis.analyze(file)
        except RtpcgError as error:
            warn(str(error))
            table.writerow((spreadsheet_cell(str(name)), "", "", "", spreadsheet_cell(str(error))))
            failed = True
            continue
        table.writerow((spreadsheet_cell(str(name)), result.duration, result.quality, result.heart_rate, ""))
        if out:
            write_atomically(out / name.with_suffix(".tsv"), format_tsv(labels_of(result.sounds, result.duration)))
            write_json(out / name.with_suffix(".json"), result.to_dict())
        if json:
            say_json(result.to_dict())
        else:
            say(f"{name}: {result.heart_rate or '--'} bpm, quality {result.quality}")
    if out:
        write_atomically(out / "summary.csv", summary.getvalue())
    raise typer.Exit(int(failed))
