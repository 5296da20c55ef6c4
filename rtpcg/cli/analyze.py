"""rtpcg analyze."""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, RtpcgError
from ..files.reading import Reading
from . import options
from .choices import SEGMENTERS, one_of
from .console import warn
from .file_options import with_reading

if TYPE_CHECKING:
    from ..batch.workers import Workers

_Paths = Annotated[
    list[Path], typer.Argument(metavar="PATH...", readable=False, help="Recordings, or folders of them.")
]
_Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Write NAME.tsv, NAME.json and summary.csv here. A rerun skips what is up to date. "
        "Files that this command did not write, or that you have changed, are never replaced.",
    ),
]
_Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="How many processes. One a core by default.")]
_Exams = Annotated[
    bool,
    typer.Option("--exams", help="Group files named ID_SITE or ID_SITE_N, and give one murmur verdict for each ID."),
]
_Beats = Annotated[bool, typer.Option("--beats", help="Also write NAME.beats.csv, with a row for each beat.")]
_Segmenter = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        callback=one_of(SEGMENTERS),
        help=f"Take S1, S2 and the rate from a published method: {', '.join(SEGMENTERS)}.",
    ),
]
_Cluster = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Run on the Dask cluster whose scheduler is at tcp://HOST:PORT. Its workers need this version of rtpcg, "
        "and the recordings at the same paths, on a shared file system. Results are written by this machine.",
    ),
]


@with_reading
def analyze(
    paths: _Paths,
    reading: Reading,
    out: _Out = None,
    jobs: _Jobs = None,
    exams: _Exams = False,
    organ: options.Organ = None,
    segmenter: _Segmenter = None,
    cluster: _Cluster = None,
    json: options.Json = False,
    beats: _Beats = False,
    follow_edits: options.FollowEdits = False,
) -> None:
    """Review recordings: beats, rate, quality and findings."""
    from ..batch.job import Options
    from ..batch.progress import Progress
    from ..batch.run import run_batch
    from ..files.places import record_header
    from ..files.search import find_recordings, warn_of_skipped
    from ..organs import organ_named
    from .analyze_view import BatchView

    for flag, given in {"--exams": exams, "--segmenter": segmenter, "--beats": beats}.items():
        if given and organ and not organ_named(organ).has_beats:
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

    if not any(
        os.path.lexists(path) or record_header(path) for path in paths
    ):  # a slip of the keys must not replace summary.csv
        raise InputError(f"There is no file or folder {paths[0]}. Check the name.")
    chosen = Options(organ or "heart", segmenter, reading, follow_edits, beats)
    skipped: list[Path] = []
    progress = Progress(sum(1 for _ in find_recordings(paths, reading, skipped)))
    warn_of_skipped(skipped)
    if not progress.total:
        where = paths[0] if len(paths) == 1 else "those folders"
        raise InputError(f"There are no recordings in {where}. A file with an unusual ending must be named outright.")
    try:
        with _workers(progress.total, jobs, cluster) as workers:
            view = BatchView(progress, json)
            try:
                run_batch(find_recordings(paths, reading), chosen, workers, view, out=out, exams=exams)
            finally:
                view.clear()
    except KeyboardInterrupt:
        kept = " Their results are saved; run the command again to go on." if out and progress.done else ""
        raise RtpcgError(f"Stopped after {progress.done:,} of {progress.total:,}.{kept}") from None
    if out or progress.total > 1:
        warn(progress.tally() + (f" See {out / 'summary.csv'}" if out else ""))
    raise typer.Exit(int(progress.failed > 0))


def _workers(total: int, jobs: int | None, cluster: str | None) -> "AbstractContextManager[Workers]":
    from ..batch.cluster import cluster_workers
    from ..batch.pool import local_workers
    from ..batch.workers import InThisProcess, Workers

    if cluster:
        return cluster_workers(cluster)
    return nullcontext(Workers(InThisProcess(), 1)) if total == 1 else local_workers(jobs)
