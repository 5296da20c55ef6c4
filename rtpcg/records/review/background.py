"""Long work off the window's thread, in a form that can be given up."""

import multiprocessing
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

from ...errors import RtpcgError

_Result = TypeVar("_Result")
# Beyond this much sound, an analysis takes too long to wait for on closing, and is worth starting a process for.
LONG_S = 300.0
_POLL_S = 0.05


class Worker(Generic[_Result]):
    """Runs `work` on a thread. It is given an event, and should return soon after that is set."""

    def __init__(self, name: str, work: Callable[[threading.Event], _Result]) -> None:
        self.result: _Result | None = None
        self.problem: str | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work,), name=name, daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """Ask the work to stop, and wait until it has."""
        self._stop.set()
        self._thread.join()

    def _run(self, work: Callable[[threading.Event], _Result]) -> None:
        try:
            self.result = work(self._stop)
        except RtpcgError as error:
            self.problem = str(error)
        except Exception as error:
            self.problem = f"Something went wrong: {error!r}."
            raise


def in_child_process(work: Callable[[], _Result], stop: threading.Event) -> _Result | None:
    """Run `work`, which must pickle, where `stop` can end it at any point and its memory is given back."""
    context = multiprocessing.get_context("spawn")  # a fork would copy Qt and the locks of other threads
    answers, to_parent = context.Pipe(duplex=False)
    child = context.Process(target=_answer, args=(work, to_parent), daemon=True)
    child.start()
    to_parent.close()
    try:
        while not answers.poll(_POLL_S):
            if stop.is_set():
                return None
        answer: _Result | RtpcgError = answers.recv()
    except EOFError as error:
        raise RtpcgError("The analysis stopped early. Close other programs to free memory, and try again.") from error
    finally:
        child.kill()
        child.join()
        answers.close()
    if isinstance(answer, RtpcgError):
        raise answer
    return answer


def _answer(work: Callable[[], object], parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the parent too, which ends this process
    try:
        answer = work()
    except RtpcgError as error:
        answer = error
    with suppress(BrokenPipeError):
        parent.send(answer)
