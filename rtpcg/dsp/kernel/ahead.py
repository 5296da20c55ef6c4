"""Shares the first start's compiling between the processor's cores.

Numba compiles a kernel when it is first called, one at a time. `calls.txt` lists each organ's kernels: those that
the first trace needs, and then the slowest to compile. This process and a few others take them in turn, and leave the
results in Numba's cache. Nothing but time depends on the list, or on those processes.
"""

import gc
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

CALLS = Path(__file__).with_name("calls.txt")  # organ, module:function, and its signatures between semicolons
_MOST_PROCESSES = 3  # each takes a second to start, and 150 MB
_LONGEST_KERNEL_S = 30.0
_SWITCH_S = 0.001  # Numba is mostly Python, and the headphones cannot wait the usual 5 ms for their turn
_one_at_a_time = threading.Lock()


def listed_calls(organ: str) -> list[str]:
    lines = (line.partition(" ") for line in CALLS.read_text("utf-8").splitlines())
    return [call for owner, _, call in lines if owner == organ]


def compile_call(call: str) -> None:
    from numba.core import sigutils

    with suppress(Exception):  # a line that is out of date
        kernel, _, signatures = call.partition(" ")
        module, name = kernel.split(":")
        for signature in signatures.split(";"):
            # The cache knows a kernel by the types of its arguments, and would not match their text.
            getattr(import_module(module), name).compile(sigutils.normalize_signature(signature.strip())[0])


class OtherProcess:
    """Compiles what is `waiting`. It writes a line whenever it is free, and reads a call."""

    def __init__(self, waiting: deque[str]) -> None:
        self._process = subprocess.Popen(
            (sys.executable, "-P", "-m", __name__),
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._busy = False
        self._thread = threading.Thread(target=self._hand_out, args=(waiting,), name="compiling", daemon=True)
        self._thread.start()

    def finish(self) -> None:
        """Wait for what it has taken. Nothing may be waiting any more."""
        if self._busy:
            self._thread.join(_LONGEST_KERNEL_S)

    def close(self) -> None:
        self._process.kill()
        self._thread.join()

    def _hand_out(self, waiting: deque[str]) -> None:
        with suppress(OSError, IndexError), self._process as process:
            while process.stdin and process.stdout and process.stdout.readline():
                self._busy = True
                process.stdin.write(f"{waiting.popleft()}\n".encode())


class _Crew:
    """Other processes, and the calls that wait for them."""

    def __init__(self, organ: str, processes: int) -> None:
        self.organ, self.waiting = organ, deque(listed_calls(organ) if processes else ())
        self._others: list[OtherProcess] = []
        with suppress(OSError):
            for _ in range(processes):
                self._others.append(OtherProcess(self.waiting))

    def take_part(self) -> None:
        with suppress(IndexError):
            while True:
                compile_call(self.waiting.popleft())
        for other in self._others:
            other.finish()

    def close(self) -> None:
        for other in self._others:
            other.close()


_early: list[_Crew] = []


def head_start(organ: str) -> None:
    """If nothing has ever been compiled, let the other processes begin while this one loads its libraries."""
    stages = CALLS.parents[1]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        first_start = not any(Path(chosen).glob(f"{stages.name}_*/*.nbi"))
    else:  # where this folder cannot be written, only Numba knows which it uses
        first_start = os.access(stages, os.W_OK) and not any(stages.glob("__pycache__/*.nbi"))
    if first_start and not _early and not os.environ.get("NUMBA_DISABLE_JIT"):
        _early.append(_Crew(organ, _spare_cores()))


@contextmanager
def compiling_ahead(organ: str, begun: Callable[[], None] = lambda: None) -> Iterator[Callable[[], None]]:
    """If anything is compiled in this block, call `begun`, and have the organ's other kernels compiled meanwhile.

    It gives a function that takes part in that work, and returns when all of it is done.
    """
    from numba.core import event

    first = threading.Lock()
    crew: _Crew | None = None

    def begin(can_share: bool) -> None:
        nonlocal crew
        if first.acquire(blocking=False):
            begun()
            if _one_at_a_time.acquire(blocking=False):
                undo.callback(_one_at_a_time.release)
                _hurry(undo)
                if _early and _early[0].organ != organ:
                    _early.pop().close()
                crew = _early.pop() if _early else _Crew(organ, _spare_cores() * can_share)
                undo.callback(crew.close)

    class OnCompile(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            begin(bool(started.data["dispatcher"].stats.cache_path))

        def on_end(self, _: Any) -> None:
            pass

    with ExitStack() as undo, event.install_listener("numba:compile", OnCompile()):
        if _early:
            begin(True)
        yield lambda: crew.take_part() if crew else None


def _hurry(undo: ExitStack) -> None:
    if gc.isenabled():  # a collection among the compiler's objects stops every thread for long
        undo.callback(gc.enable)
        gc.disable()
    if (before := sys.getswitchinterval()) > _SWITCH_S:
        undo.callback(sys.setswitchinterval, before)
        sys.setswitchinterval(_SWITCH_S)


def _spare_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores - 1, _MOST_PROCESSES)


def _serve() -> None:
    gc.disable()
    print(flush=True)
    for call in sys.stdin:
        compile_call(call.strip())
        print(flush=True)
    os._exit(0)  # at once: the other process waits, and there is nothing to tidy


if __name__ == "__main__":
    _serve()
