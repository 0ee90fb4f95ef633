"""A digest of everything that a compiled function depends on, in whatever file it stands."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Their code is not read: Python's and Numba's versions stand for it.
_LIBRARIES = {*sys.stdlib_module_names, "llvmlite", "numba", "numpy", "scipy"}


def fingerprint(root: object) -> str:
    """Digest a function's bytecode, and that of the functions, classes and constants it names.

    Comments, line numbers, the text of docstrings and the rest of each file play no part.
    """
    return hashlib.sha256("\0".join(_describe(root, set())).encode()).hexdigest()


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    """Text that changes whenever `value` would compile differently, and is alike in every run."""
    if isinstance(value, FunctionType | type):
        yield f"{value.__module__}.{value.__qualname__}"
        if id(value) not in seen and not _in_library(value.__module__):
            seen.add(id(value))
            yield from _describe(_parts(value), seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames[: value.co_argcount]))
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, dict):
        yield from _describe(list(value.items()), seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, tuple | list):
        yield repr((len(value), getattr(value, "_fields", ())))
        for item in value:
            yield from _describe(item, seen)
    elif hasattr(value, "__wrapped__"):  # a kernel, an intrinsic or a decorated function
        options = [getattr(value, name, None) for name in ("targetoptions", "passes")]
        yield from _describe([value.__wrapped__, *options], seen)
    else:
        yield repr(value).partition(" at 0x")[0]


def _parts(value: FunctionType | type) -> list[Any]:
    """What a class or a function is made of, and what it refers to."""
    if isinstance(value, type):
        return [item for item in vars(value).items() if item[0] != "__doc__"]
    code = value.__code__
    constants = tuple(None if each is value.__doc__ else each for each in code.co_consts)
    names = sorted(_names(code))
    named = [value.__globals__[name] for name in names if name in value.__globals__]
    named += [cell.cell_contents for cell in value.__closure__ or ()]
    modules: set[ModuleType] = set()
    for each in named:  # grows as it is read, which follows `package.module.function`
        if isinstance(each, ModuleType) and each not in modules and not _in_library(each.__name__):
            modules.add(each)
            named += [vars(each)[name] for name in names if name in vars(each)]
    return [code.replace(co_consts=constants), value.__defaults__, named]


def _names(code: CodeType) -> set[str]:
    """The globals and attributes that `code` and the functions inside it mention."""
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _in_library(module: str | None) -> bool:
    return (module or "builtins").partition(".")[0] in _LIBRARIES
