"""The array type, and the decorator of every compiled kernel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from .compiler import Kernel
from .kernel_cache import KernelCache

Array = np.ndarray[Any, np.dtype[Any]]
_Function = TypeVar("_Function", bound=Callable[..., Any])
# Any that is left out would be inherited from whichever caller is compiled first.
_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "fastmath": False,
    "forceinline": False,
}


def kernel(function: _Function, passes: Sequence[type] = (), **options: Any) -> _Function:
    """Compile `function` with Numba on first use, and keep the result on disk.

    The result is compiled again after an edit to the function, or to any function or constant
    that it uses, in whatever file. A division by zero gives inf, as in NumPy. `options` are those
    of `numba.njit`, and `passes` are further passes of its compiler, on the typed code.

    A kernel counts no references, so one that makes an array does not compile ("NRT required").
    """
    compiled: Any = Kernel(function, _OPTIONS | options, passes)
    with suppress(RuntimeError):  # no folder can be written: compile at every start
        compiled._cache = KernelCache(compiled)
    return compiled


def allocating_kernel(function: _Function) -> _Function:
    """A `kernel` that makes arrays, and so counts references. A call costs nearly twice as much."""
    return kernel(function, _nrt=True)


def vector_kernel(function: _Function) -> _Function:
    """A `kernel` whose sums may be reordered, which lets its dot products be vectorised."""
    return kernel(function, fastmath={"reassoc", "contract"})


def skew(vector: Array) -> Array:
    """The matrix of the cross product with `vector`."""
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def perpendicular(direction: Array) -> Array:
    """Some unit vector at a right angle to `direction`."""
    across = skew(direction)[:, np.argmin(np.abs(direction))]
    return across / np.linalg.norm(across)
