"""How loops are compiled, and the array types that they take.

Each kernel is called with one combination of types, so that it is compiled once. Numba's cache
does not notice an edit to a callee in another file: delete `__pycache__` after making one.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ids = NDArray[np.int32]
Ints = NDArray[np.int64]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, cache on disk, and let other threads run meanwhile."""
    options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


def inlined(function: _Function) -> _Function:
    """Compile a step of an inner loop. It cannot allocate, and so counts no references."""
    options = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
    return cast(_Function, numba.extending.register_jitable(**options)(function))


@inlined
def unsigned(index: int) -> int:
    """Mark an index as not negative, which spares a test for wrapping around at each use."""
    return np.uint32(index)  # type: ignore[return-value]
