"""rtpcg analyze."""

import os
from contextlib import closing, nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError, RtpcgError
from . import options
from .console import warn
from .options import SEGMENTERS, choice

_OUT_HELP = (
    "Write NAME.tsv, NAME.json and summary.csv here. A rerun skips what is up to date. "
    "Files that this command did not write, or that you have changed, are never replaced."
)
_JOBS_HELP = "How many processes. One a core by default."
_EXAMS_HELP = "Group files named ID_SITE or ID_SITE_N, and give one murmur verdict for each ID."
_SEGMENTER_HELP = "Take S1, S2 and the rate from a published method: {}."
_BEATS_HELP = "Also write NAME.beats.csv, with a row for each beat."
_CLUSTER_HELP = (
    "Run on the Dask cluster whose scheduler is at tcp://HOST:PORT. Its workers need this version of rtpcg, "
    "and the recordings at the same paths, on a shared file system. Results are written by this machine."
)


def analyze(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", readable=False, help="Recordings, or folders of them.")
    ],
    *,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help=_OUT_HELP)] = None,
    jobs: Annotated[int | None, typer.Option(min=1, metavar="N", help=_JOBS_HELP)] = None,
    exams: Annotated[bool, typer.Option("--exams", help=_EXAMS_HELP)] = False,
    organ: options.Organ = None,
    segmenter: Annotated[str | None, choice(SEGMENTERS, _SEGMENTER_HELP)] = None,
    cluster: Annotated[str | None, typer.Option(metavar="ADDRESS", help=_CLUSTER_HELP)] = None,
    json: options.Json = False,
    beats: Annotated[bool, typer.Option("--beats", help=_BEATS_HELP)] = False,
    follow_edits: options.FollowEdits = False,
    reading: options.FileOptions,
) -> None:
    """Review recordings: beats, rate, quality and findings."""
    from ..batch.cluster import cluster_workers
    from ..batch.job import Options
    from ..batch.pool import local_workers
    from ..batch.progress import Progress
    from ..batch.run import run_batch
    from ..batch.workers import InThisProcess, Workers
    from ..files.places import record_header
    from ..files.search import find_recordings, warn_of_skipped
    from ..organs import organ_named
    from .analyze_view import BatchView

    for flag, given in {"--exams": exams, "--segmenter": segmenter, "--beats": beats}.items():
        if given and organ and "sounds" not in {field.name for field in fields(organ_named(organ).result)}:
            raise typer.BadParameter(f"{flag} is for hearts. Leave out --organ {organ}.")
    if beats and out is None:
        raise typer.BadParameter("--beats writes a table for each recording, so it needs --out.")
    if follow_edits and segmenter:
        raise typer.BadParameter("The beats come from the edits or from --segmenter. Give one of the two.")
    if exams and json and out is None:
        raise typer.BadParameter("--json prints only recordings, so --exams needs --out for exams.csv.")
    if cluster is not None and jobs is not None:
        raise typer.BadParameter("--jobs is for this machine; a cluster uses all its workers. Give one of the two.")
    if cluster is not None and not cluster.strip():
        raise typer.BadParameter("--cluster needs the scheduler's address, as tcp://HOST:PORT.")

    # A mistyped name must not replace summary.csv.
    if not any(os.path.lexists(path) or record_header(path) for path in paths):
        raise InputError(f"There is no file or folder {paths[0]}. Check the name.")
    chosen = Options(organ or "heart", segmenter, reading, follow_edits, beats)
    skipped: list[Path] = []
    progress = Progress(sum(1 for _ in find_recordings(paths, reading, skipped)))
    warn_of_skipped(skipped)
    if not progress.total:
        where = paths[0] if len(paths) == 1 else "those folders"
        raise InputError(f"There are no recordings in {where}. A file with an unusual ending must be named outright.")
    here = nullcontext(Workers(InThisProcess(), 1)) if progress.total == 1 else local_workers(jobs)
    try:
        with cluster_workers(cluster) if cluster else here as workers, closing(BatchView(progress, json)) as view:
            run_batch(find_recordings(paths, reading), chosen, workers, view, out=out, exams=exams)
    except KeyboardInterrupt:
        kept = " Their results are saved; run the command again to go on." if out and progress.done else ""
        raise RtpcgError(f"Stopped after {progress.done:,} of {progress.total:,}.{kept}") from None
    if out or progress.total > 1:
        warn(progress.summary() + (f" See {out / 'summary.csv'}" if out else ""))
    raise typer.Exit(int(progress.failed > 0))
