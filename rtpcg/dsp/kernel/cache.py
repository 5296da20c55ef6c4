"""Keeps compiled kernels in the user's cache folder. Whatever goes wrong there costs time, and nothing else.

Numba's own cache never repairs a damaged entry, fails on a full disk, and on Windows probes a folder without write
rights for hours. This takes its place in the dispatcher, which is why pyproject.toml bounds Numba.
"""

import hashlib
import os
import pickle
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

from .sources import source_hash

_KEPT_S = 30 * 24 * 3600  # a kernel's other versions may serve another installation or branch


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("rtpcg", appauthor=False)) / "kernels"


class KernelCache:
    """One file for each signature: a checksum, then the compiled code.

    Damaged machine code must never run, and the checksum also turns a half-written file into a miss. So several
    processes can share the folder without a lock.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.cache_path = cache_folder()
        self._name = f"{function.__module__}.{function.__name__}"
        self._sources = source_hash(Path(function.__code__.co_filename))  # now, before an upgrade can replace them

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            context.refresh()
            stored = self._path(signature, context.codegen()).read_bytes()
            checksum, code = stored[:32], stored[32:]
            if hashlib.sha256(code).digest() == checksum:
                return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
                return
            code = numba.core.serialize.dumps(compiled._reduce())
            self.cache_path.mkdir(0o700, parents=True, exist_ok=True)
            self._path(signature, compiled.codegen).write_bytes(hashlib.sha256(code).digest() + code)
            for old in self.cache_path.glob(f"{self._name}-*.kernel"):
                if old.stat().st_mtime < time.time() - _KEPT_S:
                    old.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        key = (self._sources, str(signature), versions, codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        return self.cache_path / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.kernel"
