"""Where jobs run, and how their results come back in order with little held in memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass
from typing import Any, TypeVar

from ..errors import RtpcgError

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")
_Tag = TypeVar("_Tag")
# Windows delivers Ctrl-C only between waits.
_WAIT_S = 0.5
_MAX_GROUP = 32


class WorkerDiedError(RtpcgError):
    """The process that ran a job ended without an answer."""


@dataclass(frozen=True)
class Workers:
    executor: Executor
    backlog: int  # how many jobs may be under way, or wait for an earlier one
    death_errors: tuple[type[Exception], ...] = (WorkerDiedError,)
    remote: bool = False  # a remote worker holds several jobs, so its death fails them all

    def in_order(
        self, function: Callable[[_Job], _Result], jobs: Iterable[tuple[_Tag, _Job | None]]
    ) -> Iterator[list[tuple[_Tag, _Result | WorkerDiedError | None]]]:
        """Each tag with its job's result, in groups of those that are ready together. A job of None gives None."""
        waiting: deque[tuple[_Tag, Any, Future[Any]]] = deque()

        def ready() -> bool:
            return bool(waiting) and waiting[0][2].done()

        def take_group() -> list[tuple[_Tag, Any]]:
            group: list[tuple[_Tag, Any]] = []
            while not group or (len(group) < _MAX_GROUP and ready()):
                tag, job, future = waiting.popleft()
                result = self._result(future)
                if isinstance(result, WorkerDiedError) and self.remote:  # retry it alone, to see if it was the cause
                    wait([other for _, _, other in waiting])
                    result = self._result(self._submit(function, job))
                group.append((tag, result))
            return group

        for tag, job in jobs:
            waiting.append((tag, job, _completed(None) if job is None else self._submit(function, job)))
            if len(waiting) >= self.backlog or ready():
                yield take_group()
        while waiting:
            yield take_group()

    def _submit(self, function: Callable[[_Job], _Result], job: _Job) -> Future[_Result]:
        try:
            return self.executor.submit(function, job)
        except Exception as error:
            raise _lost(error) from error

    def _result(self, future: Future[_Result]) -> _Result | WorkerDiedError:
        while not future.done():
            wait([future], _WAIT_S)
        try:
            return future.result()
        except self.death_errors as error:
            return error if isinstance(error, WorkerDiedError) else WorkerDiedError("each one that tried it")
        except Exception as error:
            raise _lost(error) from error


def _lost(error: Exception) -> RtpcgError:
    cause = str(error).partition("\n")[0] or type(error).__name__
    return RtpcgError(f"The workers were lost ({cause}). What is finished is saved; run the command again to go on.")


class InThisProcess(Executor):
    """Runs each job as it is submitted."""

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        return _completed(fn(*args, **kwargs))


def _completed(result: _Result) -> Future[_Result]:
    future: Future[_Result] = Future()
    future.set_result(result)
    return future
