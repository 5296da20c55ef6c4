"""Shares the first start's compiling between the processor's cores.

Numba compiles a kernel when it is first called, one at a time. `calls.txt` lists each organ's kernels in the order
of those calls. While this process works down the list, others work up it, and leave their results in Numba's cache.
Nothing but time depends on the list, or on those processes.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from numba.core import event, sigutils

CALLS = Path(__file__).with_name("calls.txt")
_MOST_PROCESSES = 3  # each takes a second to start, and 150 MB
_SWITCH_S = 0.001  # Numba is mostly Python, and the headphones cannot wait the usual 5 ms for their turn
_one_at_a_time = threading.Lock()


class Call(NamedTuple):
    organ: str
    kernel: str  # module:function
    signature: str


def listed_calls() -> list[Call]:
    return [Call(*line.split(maxsplit=2)) for line in CALLS.read_text("utf-8").splitlines() if line[0] != "#"]


class OnCompile(event.Listener):  # type: ignore[misc]
    """Tells of each function that Numba does not find in its cache, with its arguments' types."""

    def __init__(self, tell: Callable[[Any, Any], None]) -> None:
        self._tell = tell

    def on_start(self, started: Any) -> None:
        self._tell(started.data["dispatcher"], started.data["args"])

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compiling_ahead(organ: str, begun: Callable[[], None] = lambda: None) -> Iterator[None]:
    """If anything is compiled in this block, call `begun`, and have the organ's other kernels compiled meanwhile."""
    with ExitStack() as undo:
        first = threading.Lock()

        def begin(dispatcher: Any, _: Any) -> None:
            if first.acquire(blocking=False):
                begun()
                if _one_at_a_time.acquire(blocking=False):
                    undo.callback(_one_at_a_time.release)
                    _hurry(undo)
                    if dispatcher.stats.cache_path:
                        _start_processes(organ, undo)

        with event.install_listener("numba:compile", OnCompile(begin)):
            yield


def _hurry(undo: ExitStack) -> None:
    if gc.isenabled():  # a collection among the compiler's objects stops every thread for long
        undo.callback(gc.enable)
        gc.disable()
    if (before := sys.getswitchinterval()) > _SWITCH_S:
        undo.callback(sys.setswitchinterval, before)
        sys.setswitchinterval(_SWITCH_S)


def _start_processes(organ: str, undo: ExitStack) -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(cores - 1, _MOST_PROCESSES)
    for share in range(count):
        with suppress(OSError):
            process = subprocess.Popen(
                (sys.executable, "-P", "-m", __name__, organ, str(share), str(count)),
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            undo.callback(process.wait)
            undo.callback(process.kill)


def compile_share(organ: str, share: int, shares: int) -> None:
    calls = [call for call in reversed(listed_calls()) if call.organ == organ]
    # Two processes must not store one kernel at once, for different types.
    own = list(dict.fromkeys(call.kernel for call in calls))[share::shares]
    for call in calls:
        if call.kernel in own:
            module, name = call.kernel.split(":")
            with suppress(Exception):  # a line that is out of date
                # The cache knows a kernel by the types of its arguments, and would not match their text.
                getattr(import_module(module), name).compile(sigutils.normalize_signature(call.signature)[0])


if __name__ == "__main__":
    gc.disable()
    compile_share(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
