"""Compiles the solver in a second process, while the first compiles the controller's kernels."""

import atexit
import logging
import os
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types

from hnewton_ros.common.aside import with_our_modules
from hnewton_ros.common.kernel_cache import KernelCache

from . import cascade

_SIGNATURE = "int64(int64, int64)"
_solve_at: Any = cascade.solve_at
_started: list[subprocess.Popen[bytes] | None] = []


def start_compiling(module: str = __name__) -> subprocess.Popen[bytes] | None:
    """Return the process that fills the cache, or None if there is no need or no use for one.

    Args:
        module: what the first call has that process run. It must call `compile_solver`.
    """
    if not _started:
        _started.append(_start(module))
    return _started[0]


def _start(module: str) -> subprocess.Popen[bytes] | None:
    stored = _solve_at._cache
    can_store = isinstance(stored, KernelCache)
    if can_store and stored.holds(_SIGNATURE):
        return None
    logging.getLogger(__name__).warning(
        "Compiling the solver for this machine. This takes up to half a minute, once."
    )
    if not (can_store and sys.executable and (os.cpu_count() or 1) > 1):
        return None
    try:
        process = subprocess.Popen(
            [sys.executable, "-m", module],
            env=with_our_modules(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return None
    atexit.register(process.kill)
    return process


@cache
def compiled_solve() -> Callable[[int, int], int]:
    """`cascade.solve_at` as machine code. If the other process failed, it is compiled here."""
    if process := start_compiling():
        process.wait()
    return compile_solver()


def compile_solver() -> Callable[[int, int], int]:
    """Load `cascade.solve_at`, or else compile it in this process, and start no other."""
    if not _started:
        _started.append(None)
    return _solve_at.compile(_SIGNATURE)


@cache
def compiled_borrow() -> Callable[..., bool]:
    """`cascade.borrow_level` for contiguous float arrays. It raises TypeError for any others."""
    matrix, bounds = (types.Array(types.float64, axes, "C", readonly=True) for axes in (2, 1))
    borrow: Any = cascade.borrow_level
    borrow.compile((types.int64, types.int64, matrix, bounds, bounds))
    borrow.disable_compile()
    return borrow


if __name__ == "__main__":
    compile_solver()
