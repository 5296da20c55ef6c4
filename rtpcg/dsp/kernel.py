"""Compiles the inner loops of the stages.

On 20 ms blocks a NumPy or SciPy call costs more than its arithmetic, and a loop that goes sample by sample
gives the same bits however the input is cut. So SciPy designs the filters, and Numba runs them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Filter state below this is set to zero: it would decay into denormals, which are slow on many processors.
NEGLIGIBLE = 1e-100


def kernel(function: _Function) -> _Function:
    """Compile `function` on first call, keep it on disk, and let other threads run meanwhile."""
    # Reordered sums let dot products use vector instructions. NaN and infinity keep their meaning.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable
        return cast(_Function, numba.njit(**options)(function))
