"""Compiles the inner loops of the stages.

On 20 ms blocks a NumPy or SciPy call costs more than its arithmetic, and a loop that goes sample by sample
gives the same bits however the input is cut. So Numba runs them.

Every kernel lengthens the first start. Work that is done once a beat or once a second belongs in NumPy. Inside a
kernel, NumPy's functions and methods (`dot`, `min`, slice assignment) each take longer to compile than a plain loop.
"""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

from ...errors import MissingExtraError

try:
    import numba
except ImportError as error:
    # Numba's wheel needs this library, and neither that nor Python brings it.
    if sys.platform == "win32" and "DLL load failed" in str(error):
        try:
            ctypes.CDLL("msvcp140.dll")
        except OSError:
            raise MissingExtraError(
                "Microsoft's Visual C++ runtime (MSVCP140.dll) is missing. "
                "Install it from https://aka.ms/vs/17/release/vc_redist.x64.exe, and try again."
            ) from error
    raise
from numba.core import event
from numba.core.cpu import CPUTargetOptions

from .cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Filter state below this is set to zero: it would decay into denormals, which are slow on many processors.
NEGLIGIBLE = 1e-100

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Reordered sums let dot products use vector instructions. NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
    "no_rewrites": True,  # they serve whole-array expressions, and take time to compile
}


def _options(allocates: bool) -> dict[str, Any]:
    """`_nrt` is Numba's reference counting of arrays, which only a kernel that allocates needs."""
    return _OPTIONS | ({"_nrt": allocates} if hasattr(CPUTargetOptions, "_nrt") else {})


def _compiled(function: _Function, allocates: bool) -> _Function:
    compiled = numba.njit(**_options(allocates))(function)
    with suppress(Exception):  # without its source or a home folder, it is compiled at each start
        compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def kernel(function: _Function) -> _Function:
    """Compile `function` on first call, keep it on disk, and let other threads run meanwhile.

    It may neither make nor return an array: its caller brings any work space.
    """
    return _compiled(function, allocates=False)


def allocating_kernel(function: _Function) -> _Function:
    """One that makes arrays. It takes longer to compile, so it is for what a first start does not need."""
    return _compiled(function, allocates=True)


def inner(function: _Function) -> _Function:
    """For a function that only kernels call. It compiles in half the time, and is kept on disk as part of them."""
    return cast(_Function, numba.extending.register_jitable(**_options(allocates=False))(function))


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call `callback` whenever this thread starts to compile a kernel that was not in the cache."""
    thread = threading.current_thread()

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if threading.current_thread() is thread:
                callback()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
