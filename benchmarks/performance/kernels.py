"""Remakes the list of kernels that a first start compiles ahead: python -m benchmarks.performance.kernels"""

import os
import tempfile
from typing import Any

_HEADER = "# Made by `python -m benchmarks.performance.kernels`. See ahead.py.\n"


def _type_text(kind: Any) -> str:
    if getattr(kind, "layout", None) not in ("C", "A") or not kind.mutable:
        return repr(kind)
    return f"{kind.dtype}[{':,' * (kind.ndim - 1)}{'::1' if kind.layout == 'C' else ':'}]"


def signature_text(kinds: Any) -> str:
    """As Numba's `compile` reads it."""
    return "(" + " ".join(f"{_type_text(kind)}," for kind in kinds) + ")"


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        from numba.core import event

        from rtpcg.dsp.kernel.ahead import CALLS, OnCompile
        from rtpcg.live.rehearsal import rehearse
        from rtpcg.organs import ORGANS

        lines = []

        def note(dispatcher: Any, kinds: Any) -> None:
            if dispatcher.stats.cache_path and dispatcher.__module__.startswith("rtpcg."):
                lines.append(f"{organ} {dispatcher.__module__}:{dispatcher.__name__} {signature_text(kinds)}\n")

        for organ in ORGANS:  # what two organs share is listed under the first, and comes early in both
            with event.install_listener("numba:compile", OnCompile(note)):
                rehearse(1, {"organ": organ})
    CALLS.write_text(_HEADER + "".join(lines), "utf-8")


if __name__ == "__main__":
    main()
