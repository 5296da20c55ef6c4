"""Keeps compiled kernels in the user's cache folder. Whatever goes wrong there costs time, and nothing else.

Numba's own cache never repairs a damaged entry, fails on a full disk, and on Windows probes a folder without write
rights for hours. This takes its place in the dispatcher, which is why pyproject.toml bounds Numba.
"""

import hashlib
import os
import pickle
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

_PACKAGE = Path(__file__).parents[2]
_RELATIVE_IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) import", re.MULTILINE)
_ABSOLUTE_IMPORT = re.compile(rf"^\s*(from|import) {_PACKAGE.name}\b", re.MULTILINE)
_KEPT_S = 30 * 24 * 3600  # a kernel's other versions may serve another installation or branch


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """Its hash, and the files that it imports. An imported package counts whole."""
    text = file.read_text("utf-8")
    imported = [_PACKAGE] if _ABSOLUTE_IMPORT.search(text) else []
    imported += (
        file.parents[len(dots) - 1].joinpath(*name.split(".")) for dots, name in _RELATIVE_IMPORT.findall(text)
    )
    files = [found for path in imported for found in sorted(path.rglob("*.py")) or [path.with_suffix(".py")]]
    return hashlib.sha256(text.encode()).digest(), files


def source_hash(file: Path) -> str:
    """Of `file` and all that it imports, directly or not, wherever they are installed. Raises OSError.

    Numba builds constants and helpers from other files into a kernel, but keys its own cache on the kernel's file
    alone. A kernel that was compiled for an old array size would write past the end of the new array.
    """
    files = [file]
    for each in files:
        files += (found for found in dict.fromkeys(_read(each)[1]) if found not in files)
    return hashlib.sha256(b"".join(_read(each)[0] for each in files)).hexdigest()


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
