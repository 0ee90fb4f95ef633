"""Compiled kernels on disk, valid for as long as nothing that they depend on changes.

Numba's own cache looks at the kernel's file alone. It would keep running the old code of a
function or constant in another file, and compile again after an edit to a comment.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from .fingerprint import fingerprint

_filler: ContextVar[Callable[[], object] | None] = ContextVar("filler", default=None)


@contextmanager
def cache_filled_by(filler: Callable[[], object]) -> Iterator[None]:
    """Inside this, on this thread, the first kernel that is not on disk waits for `filler`.

    Whatever that leaves out is compiled here as ever.
    """
    before = _filler.set(filler)
    try:
        yield
    finally:
        _filler.reset(before)


class KernelCache(FunctionCache):
    """One file for each kernel, signature and processor, in the folder that Numba would choose.

    A file is replaced in one step, so that several processes may compile at once.

    Raises:
        RuntimeError: if there is no folder that can be written.
    """

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher

    def holds(self, sig: Any) -> bool:
        """Whether there is valid code for the argument types `sig`."""
        try:
            with self._path(sig, self._dispatcher.targetctx.codegen()).open("rb") as file:
                return pickle.load(file) == self._stamp()
        except (OSError, EOFError, pickle.UnpicklingError):
            return False

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled code for the argument types `sig`, or None if it must be compiled."""
        target_context.refresh()
        if (filler := _filler.get()) and not self.holds(sig):
            _filler.set(None)
            filler()
        try:
            with self._path(sig, target_context.codegen()).open("rb") as file:
                if pickle.load(file) != self._stamp():
                    return None
                stored = pickle.load(file)
        except (OSError, EOFError, ImportError, AttributeError, pickle.UnpicklingError):
            return None
        return self._impl.rebuild(target_context, stored)

    def save_overload(self, sig: Any, data: Any) -> None:
        """Keep freshly compiled code. A full disk only means compiling again next time."""
        if not self._impl.check_cachable(data):
            return
        path = self._path(sig, data.codegen)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(pickle.dumps(self._stamp()) + dumps(self._impl.reduce(data)))
            draft.replace(path)

    def _stamp(self) -> tuple[str, str]:
        return numba.__version__, fingerprint(self._dispatcher)

    def _path(self, sig: Any, codegen: Any) -> Path:
        function = self._dispatcher.py_func
        variant = repr((_layout(sig), codegen.magic_tuple(), sys.implementation.cache_tag))
        digest = hashlib.sha256(variant.encode()).hexdigest()[:16]
        module = function.__module__.rpartition(".")[2]
        return Path(self.cache_path, f"{module}.{function.__name__}.{digest}.nbc")


def _layout(kind: Any) -> Any:
    """Numba types as text, with the field names of named tuples, which their own text omits."""
    if isinstance(kind, tuple | list):
        return [_layout(each) for each in kind]
    return str(kind), str(getattr(kind, "fields", "")), _layout(getattr(kind, "types", ()))
