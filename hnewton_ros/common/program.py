"""Kernel calls whose arrays are unpacked once: a list of them in one go, or a single one.

A call from Python unpacks each array, and with cold caches that costs more than a small kernel's
work. The arrays given here must be changed in place, never replaced.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.extending import intrinsic

from .arrays import Array, kernel


class Input(NamedTuple):
    """Stands in a step for one of the arrays that are given to `Program.run`."""

    position: int


class Step:
    """A kernel and its arguments: arrays, `Input`s, numbers, and tuples of numbers.

    The kernel returns nothing, or one or two floats.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.function, self.arguments = function, arguments
        self.results: list[tuple[object, str]] = []

    def setting(self, owner: object, *names: str) -> Step:
        """Have each run assign what the kernel returns to these attributes. Returns the step."""
        self.results = [(owner, name) for name in names]
        return self


class Program:
    """Runs `steps` in order. One that is listed more than once runs only in its first place."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self.steps = list(dict.fromkeys(steps))
        self._attributes = [result for step in self.steps for result in step.results]
        self._results = np.zeros(len(self._attributes) + 2)
        self._inputs: Sequence[Array] | None = None
        self._layouts: list[Any] = []

    def run(self, inputs: Sequence[Array]) -> None:
        """The first run compiles. Later `inputs` must have the first ones' shapes and layouts."""
        if inputs is not self._inputs:
            self._point_at(inputs)
        if (failed := _run(self._calls, self._results)) >= 0:
            step = self.steps[failed]
            step.function(*_resolved(step, inputs))  # Numba raises only through its own wrapper
            raise RuntimeError(f"{step.function.__name__} failed")
        if self._attributes:
            for (owner, name), value in zip(self._attributes, self._results.tolist(), strict=False):
                setattr(owner, name, value)

    def _point_at(self, inputs: Sequence[Array]) -> None:
        layouts = [(each.shape, each.strides, each.dtype) for each in inputs]
        if self._inputs is None:
            self._pack(inputs)
        elif layouts != self._layouts:
            raise ValueError("these steps were made for another robot")
        addresses = np.array([each.ctypes.data for each in inputs], np.int64)
        self._words[self._slots[0]] = addresses[self._slots[1]]
        self._inputs, self._layouts = inputs, layouts

    def _pack(self, inputs: Sequence[Array]) -> None:
        """Lay all the arguments out as Numba holds them, and note where the inputs' data are."""
        words: list[int] = []
        calls, slots, results = [], [], 0
        for step in self.steps:
            arguments = _resolved(step, inputs)
            calls.append((_entry(step.function, typeof(arguments)), 8 * len(words), results))
            results += len(step.results)
            for given, argument in zip(step.arguments, arguments, strict=True):
                if isinstance(given, Input):
                    slots.append((len(words) + _DATA_WORD, given.position))
                words += _as_words(argument)
        self._words = np.array(words, np.int64)
        self._slots = np.array(slots, np.int64).reshape(-1, 2).T.copy()
        self._calls = np.array(calls, np.int64).reshape(-1, 3)
        self._calls[:, 1] += self._words.ctypes.data

    def __getstate__(self) -> dict[str, Any]:
        """A deep copy packs its own arrays."""
        return self.__dict__ | {"_inputs": None}


class BoundKernel(partial[Any]):
    """`functools.partial` for a kernel, with leading arguments such as a `Step` takes."""

    _given: tuple[Any, ...]
    _words: Array

    def __new__(cls, function: Callable[..., Any], *arguments: Any) -> BoundKernel:
        words = np.array(list(_as_words(arguments)), np.int64)
        bound = super().__new__(cls, _caller(function, typeof(arguments)), words.ctypes.data)
        bound._given, bound._words = (function, *arguments), words
        return bound

    def __reduce__(self) -> tuple[Any, ...]:
        """A deep copy packs its own arrays."""
        return BoundKernel, self._given


@kernel
def copy_into(copy: Array, original: Array) -> None:
    """For a step that keeps a vector as it was when the program ran."""
    for i in range(len(copy)):
        copy[i] = original[i]


_DATA_WORD = 4


def _as_words(value: Any) -> Iterator[int]:
    if isinstance(value, np.ndarray):  # no reference count and no parent
        yield from (0, 0, value.size, value.itemsize, value.ctypes.data)
        yield from (*value.shape, *value.strides)
    elif isinstance(value, tuple):
        for item in value:
            yield from _as_words(item)
    elif typeof(value) in (types.int64, types.float64):
        yield np.array(value).view(np.int64).item()
    else:
        raise TypeError(f"a step cannot take {value!r}")


def _resolved(step: Step, inputs: Sequence[Array]) -> tuple[Any, ...]:
    return tuple(inputs[a.position] if isinstance(a, Input) else a for a in step.arguments)


@cache
def _entry(function: Any, arguments: Any) -> int:
    """The address of machine code that calls `function` on the `arguments` at a given address."""

    def enter(pointer: Any) -> Any:
        return function(*pointer[0])

    enter.__module__ = function.__module__
    enter.__name__ = enter.__qualname__ = f"{function.__name__}_step"
    compiled: Any = kernel(enter, no_cpython_wrapper=True)
    signature = (types.CPointer(arguments),)
    compiled.compile(signature)
    code = compiled.overloads[signature]
    if code.signature.return_type not in _RESULTS:
        raise TypeError(f"{function.__name__} must return nothing, or one or two floats")
    _KEPT.append(compiled)
    return code.library.get_pointer_to_function(code.fndesc.mangled_name)


@cache
def _caller(function: Any, arguments: Any) -> Any:
    """A kernel that calls `function` on the `arguments` at a given address, and on its own."""
    pointer = types.CPointer(arguments)

    @intrinsic
    def open_arguments(typing: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, words: Any) -> Any:
            return builder.inttoptr(words[0], context.get_value_type(pointer))

        return pointer(types.int64), generate

    def call(address: int, *others: Any) -> Any:
        return function(*(open_arguments(address)[0] + others))  # type: ignore[call-arg]

    call.__module__ = function.__module__
    digest = zlib.crc32(str(arguments).encode())  # each layout needs its own file in the cache
    call.__name__ = call.__qualname__ = f"{function.__name__}_bound_{digest:x}"
    _KEPT.append(compiled := kernel(call))
    return compiled


_RESULTS = types.none, types.float64, types.UniTuple(types.float64, 2)
_KEPT: list[Any] = []  # the machine code lives as long as its kernel


def _generate_call(typing: Any, code: Any, result: Any, arguments: Any) -> Any:
    """Numba's convention: a status from the addresses of the result, an error and the arguments."""

    def generate(context: Any, builder: Any, signature: Any, words: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.IntType(32), [pointer] * 3)
        with builder.goto_entry_block():
            error = builder.alloca(pointer)
        result, arguments = (builder.inttoptr(word, pointer) for word in words[1:])
        given = result, builder.bitcast(error, pointer), arguments
        return builder.call(builder.inttoptr(words[0], kind.as_pointer()), given)

    return types.int32(types.int64, types.int64, types.int64), generate


_call: Any = intrinsic(_generate_call)


@kernel
def _run(calls: Array, results: Array) -> int:
    """The index of the step that raised, or -1. Results that nobody takes are overwritten."""
    for index in range(len(calls)):
        code, arguments, result = calls[index, 0], calls[index, 1], results[calls[index, 2] :]
        if _call(code, result.ctypes.data, arguments) > 0:
            return index
    return -1
