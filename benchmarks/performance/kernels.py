"""Remakes the list of kernels that a first start compiles ahead: python -m benchmarks.performance.kernels

With an organ's name, it only prints that organ's lines.
"""

import os
import subprocess
import sys
import tempfile
from typing import Any

from numba.core.dispatcher import Dispatcher

from rtpcg.dsp.kernel.ahead import CALLS
from rtpcg.live.rehearsal import rehearse, rehearse_preview
from rtpcg.organs import ORGANS

_HEADER = "# Made by `python -m benchmarks.performance.kernels`. See ahead.py.\n"


def _type_text(kind: Any) -> str:
    if getattr(kind, "layout", None) not in ("C", "A") or not kind.mutable:
        return repr(kind)
    return f"{kind.dtype}[{':,' * (kind.ndim - 1)}{'::1' if kind.layout == 'C' else ':'}]"


def _compiling_s(kernel: Any) -> float:
    """0 for one that came from the cache."""
    return float(
        sum((found or {}).get("timers", {}).get("compiler_lock", 0) for found in kernel.get_metadata().values())
    )


def _used() -> set[Any]:
    modules = [module for name, module in sys.modules.items() if name.startswith("rtpcg.")]
    values = (value for module in modules for value in vars(module).values())
    return {value for value in values if isinstance(value, Dispatcher) and value.signatures}


def _print_calls(organ: str) -> None:
    rehearse_preview(1, {"organ": organ})
    urgent = _used()
    rehearse(1, {"organ": organ})
    for kernel in sorted(_used(), key=lambda kernel: (kernel in urgent, _compiling_s(kernel)), reverse=True):
        signatures = ("(" + " ".join(f"{_type_text(kind)}," for kind in kinds) + ")" for kinds in kernel.signatures)
        print(organ, f"{kernel.__module__}:{kernel.__name__}", "; ".join(signatures))


def calls_made(organ: str, **env: str) -> str:
    """By a process that has done nothing else."""
    return subprocess.check_output((sys.executable, "-m", __spec__.name, organ), env=os.environ | env, text=True)


def main() -> None:
    text = _HEADER
    for organ in ORGANS:
        with tempfile.TemporaryDirectory() as cache:
            text += calls_made(organ, NUMBA_CACHE_DIR=cache)
    CALLS.write_text(text, "utf-8")


if __name__ == "__main__":
    _print_calls(sys.argv[1]) if sys.argv[1:] else main()
