"""One run over many recordings: skip what is up to date, hand out the rest, and save each result as it comes."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple, Protocol

from ..errors import RtpcgError, StorageError
from ..files.search import Recording
from .exams import EXAM_COLUMNS, ExamGroups, summarise
from .job import Job, Options, Outcome, release
from .out_folder import OutFolder, full_disk_reported, is_full_disk
from .work import run_job
from .workers import WorkerDiedError, Workers

_OWN_COLUMNS = {
    "heart": "heart_rate rhythm category murmur murmur_probability murmur_phase murmur_timing extra_sounds",
    "lung": "respiratory_rate wheeze wheeze_probability rhonchi rhonchi_probability crackles crackles_probability",
}


def summary_columns(organ: str) -> list[str]:
    return f"file duration sample_rate channels quality {_OWN_COLUMNS[organ]} advice warning error edits".split()


class Done(NamedTuple):
    recording: Recording
    outcome: Outcome
    up_to_date: bool


class Reporter(Protocol):
    def recording_done(self, done: Done) -> None: ...
    def exam_done(self, line: str) -> None: ...


def run_batch(
    recordings: Iterable[Recording],
    options: Options,
    workers: Workers,
    reporter: Reporter,
    *,
    out: Path | None = None,
    exams: bool = False,
    work: Callable[[Job], Outcome] = run_job,
) -> None:
    """Results are reported, and listed in the tables, in the order of `recordings`.

    Raises:
        RtpcgError: if `out` cannot be used, or the workers are lost. A recording's failure is in its outcome.
    """
    with ExitStack() as stack:
        if out:
            stack.enter_context(full_disk_reported(out))
        folder = stack.enter_context(closing(OutFolder(out, options))) if out else None
        groups = stack.enter_context(closing(ExamGroups())) if exams else None
        add_exam = stack.enter_context(folder.table("exams.csv", EXAM_COLUMNS)) if folder and exams else None
        add_row = stack.enter_context(folder.table("summary.csv", summary_columns(options.organ))) if folder else None
        for done in _results(recordings, options, workers, folder, work):
            outcome = done.outcome
            if add_row:
                notes = {"warning": " ".join(outcome.warnings), "error": outcome.error}
                add_row(outcome.row | {"file": done.recording.name.as_posix()} | notes)
            if groups:
                groups.add(done.recording.name, outcome.murmur)
            reporter.recording_done(done)
        grouped = ((exam.name, exam) for exam in groups or ())
        for name, summary in chain.from_iterable(workers.in_order(summarise, grouped)):
            if not isinstance(summary, tuple):
                raise RtpcgError(f"A worker died on the exam {name} ({summary}). Run the command again.")
            row, line = summary
            if add_exam:
                add_exam(row)
            reporter.exam_done(line)


def _results(
    recordings: Iterable[Recording],
    options: Options,
    workers: Workers,
    folder: OutFolder | None,
    work: Callable[[Job], Outcome],
) -> Iterator[Done]:
    def plan(recording: Recording) -> tuple[tuple[Recording, str, Outcome | None], Job | None]:
        source = folder.input_digest(recording) if folder else ""
        saved = folder.load(recording, source) if folder else None
        path = recording.path
        expected = release() if workers.remote and os.path.lexists(path) else None
        job = None if saved else Job(str(path.absolute()), str(path), recording.name.as_posix(), options, expected)
        return (recording, source, saved), job

    for group in workers.in_order(work, map(plan, recordings)):
        saving = []
        for (recording, source, saved), result in group:
            outcome = _died_outcome(recording, result) if isinstance(result, WorkerDiedError) else result or saved
            assert outcome
            write = folder.save(recording, source, outcome) if folder and not saved and not outcome.error else None
            saving.append((Done(recording, outcome, saved is not None), write))
        for done, write in saving:
            yield _with_save_error(done, error) if write and (error := write.exception()) else done


def _died_outcome(recording: Recording, error: WorkerDiedError) -> Outcome:
    return Outcome(error=f"{recording.path}: Its worker died ({error}). Run again, perhaps with fewer jobs.")


def _with_save_error(done: Done, error: BaseException) -> Done:
    if not isinstance(error, StorageError) or is_full_disk(error):
        raise error
    message = f"{done.recording.path}: Its result is not saved. {error}"
    return done._replace(outcome=replace(done.outcome, error=message))
