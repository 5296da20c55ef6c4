"""Does one job on a worker, and returns any failure as its outcome."""

import os
from dataclasses import replace
from pathlib import Path

from ..errors import RtpcgError, collected_warnings
from .job import Job, Outcome, release


def run_job(job: Job) -> Outcome:
    """Analyse one recording. Any failure is returned, not raised."""
    with collected_warnings() as warnings:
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
