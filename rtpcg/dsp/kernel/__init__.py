"""Compiles the inner loops of the stages.

On 20 ms blocks a NumPy or SciPy call costs more than its arithmetic, and a loop that goes sample by sample
gives the same bits however the input is cut. So Numba runs them.

Every kernel lengthens the first start. Work that is done once a beat or once a second belongs in NumPy. Inside a
kernel, NumPy's functions and methods (`dot`, `min`, slice assignment) each take longer to compile than a plain loop.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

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
    """Without the counting of references to arrays, which Numba's own functions also turn off by this name."""
    from numba.core.cpu import CPUTargetOptions

    return _OPTIONS | ({"_nrt": allocates} if hasattr(CPUTargetOptions, "_nrt") else {})


def _compiled(function: _Function, allocates: bool) -> _Function:
    import numba  # not sooner, so that `ahead` can start its processes first

    try:
        return cast(_Function, numba.njit(cache=True, **_options(allocates))(function))
    except RuntimeError:  # no folder is writable
        return cast(_Function, numba.njit(**_options(allocates))(function))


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
    import numba

    return cast(_Function, numba.extending.register_jitable(**_options(allocates=False))(function))
