"""Worker processes on this machine.

`ProcessPoolExecutor` will not do: when one process dies, it fails every job and takes no more. Here each process has
one job at a time, so a death fails that job alone, and the next job gets a new process.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ..dsp.threads import ONE_THREAD
from .workers import WorkerDiedError, Workers

_Result = TypeVar("_Result")
_BACKLOG_PER_WORKER = 64  # so that the others go on while one has a long recording


def usable_cores() -> int:
    """The number of cores that this process may run on, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores, math.ceil(int(quota) / int(period)))
    return cores


class _Process:
    def __init__(self) -> None:
        search_path = os.pathsep.join(entry or os.curdir for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": search_path},
            # Ctrl-C reaches only the parent, which then ends its workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def call(self, job: Callable[[], _Result]) -> _Result:
        assert self.process.stdin and self.process.stdout
        try:
            self.process.stdin.write(pickle.dumps(job))
            self.process.stdin.flush()
            answer: tuple[_Result, Exception | None] = pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(1)
            self.close()
            code = self.process.returncode
            raise WorkerDiedError(f"signal: {signal.strsignal(-code)}" if code < 0 else f"status {code}") from None
        if answer[1]:
            raise answer[1]
        return answer[0]

    def close(self) -> None:
        with suppress(OSError), self.process:
            self.process.kill()


class ProcessPool(ThreadPoolExecutor):
    """Each thread hands its jobs to a process of its own, which starts with its first job."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._processes: dict[int, _Process] = {}
        self._lock = threading.Lock()
        self._stopped = False

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        return super().submit(self._call, partial(fn, *args, **kwargs))

    def close(self) -> None:
        """End the running jobs, and cancel the others."""
        with self._lock:
            self._stopped = True
            for worker in self._processes.values():
                worker.process.kill()
        self.shutdown(cancel_futures=True)
        for worker in self._processes.values():
            worker.close()

    def _call(self, job: Callable[[], _Result]) -> _Result:
        with self._lock:
            if self._stopped:
                raise WorkerDiedError("stopped")
            worker = self._processes.get(threading.get_ident())
            if worker and worker.process.poll() is not None:  # perhaps while idle, which is no job's fault
                worker.close()
                worker = None
            worker = self._processes[threading.get_ident()] = worker or _Process()
        return worker.call(job)


@contextmanager
def local_workers(count: int | None = None) -> Iterator[Workers]:
    count = count or usable_cores()
    with closing(ProcessPool(count)) as pool:
        yield Workers(pool, _BACKLOG_PER_WORKER * count)


def serve() -> None:
    """A worker's main loop. It ends when the parent exits, which closes the pipes."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that what a library prints cannot corrupt an answer
    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            job = pickle.load(sys.stdin.buffer)
            answer: tuple[Any, Exception | None]
            try:
                answer = job(), None
            except Exception as error:
                answer = None, error
            answers.write(pickle.dumps(answer))
            answers.flush()
