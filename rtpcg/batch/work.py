"""Does one job on a worker, and returns any failure as its outcome."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path

from ..errors import RtpcgError
from .job import Job, Outcome, release


def run_job(job: Job) -> Outcome:
    """Analyse one recording. Any failure is returned, not raised."""
    with _collected_warnings() as warnings:
        try:
            if job.release:
                _check_worker(job)
            from .outcomes import analyze_to_outcome

            outcome = analyze_to_outcome(Path(job.path), job.name, job.options)
        except (RtpcgError, OSError) as error:
            outcome = Outcome(error=str(error))
        except MemoryError:
            outcome = Outcome(error="There is too little memory for it. Split it, or lower --jobs.")
        except Exception as error:  # one odd file must not end a night's run
            outcome = Outcome(error=f"The analysis failed ({type(error).__name__}: {error}).")
    failure = outcome.error
    if failure is not None:
        failure = _as_given(job, failure if job.path in failure else f"{job.path}: {failure}")
    return replace(outcome, warnings=[_as_given(job, warning) for warning in warnings], error=failure)


def _check_worker(job: Job) -> None:
    if job.release != release():
        raise RtpcgError(f"Its worker has rtpcg {release()}, not {job.release}. Install the same on every worker.")
    if not os.path.lexists(job.path):
        raise RtpcgError("Its worker cannot see it. Workers need the recordings at this same path, on a shared disk.")


def _as_given(job: Job, message: str) -> str:
    """`message` with the paths of the recording, and of the files beside it, as the user wrote them."""
    return message.replace(job.path.removesuffix(Path(job.path).suffix), job.shown.removesuffix(Path(job.shown).suffix))


@contextmanager
def _collected_warnings() -> Iterator[list[str]]:
    """Takes this thread's warnings away from the package's other handlers, so that each is shown once."""
    warnings: list[str] = []
    thread = threading.get_ident()

    def divert(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING and record.getMessage() not in warnings:
            warnings.append(record.getMessage())
        return record.thread != thread

    logger, collector = logging.getLogger("rtpcg"), BufferingHandler(1)  # a worker may have no handler of its own
    logger.addHandler(collector)
    with ExitStack() as undo:
        undo.callback(logger.removeHandler, collector)
        for handler in logger.handlers:
            handler.addFilter(divert)
            undo.callback(handler.removeFilter, divert)
        yield warnings
