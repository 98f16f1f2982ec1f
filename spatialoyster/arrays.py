"""Array type names, and the one way loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Shapes = NDArray[np.object_]

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile with numba, free of the GIL and with strict IEEE arithmetic, so results are repeatable.

    numba's cache does not notice edits to other files: keep a compiled function beside those it calls.
    """
    # Not above: the process that draws figures needs only the type names.
    import numba

    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # Neither the install nor the home folder can be written.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Written into the compiled loops that call it, where a call would cost more than its work.

    Called from Python, it stays plain Python.
    """
    from numba.extending import register_jitable

    return cast(Function, register_jitable(inline="always", error_model="numpy")(function))


def group_sums(group: Ints, values: Floats, count: int = 0) -> Floats:
    return np.bincount(group, values, count).astype(float)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, and zero where there is nothing to divide by."""
    out = np.zeros(np.broadcast_shapes(np.shape(top), np.shape(bottom)))
    return np.divide(top, bottom, out=out, where=bottom > 0)
