"""The decorators of the solver's kernels, in which an index never counts from the end.

Numba tests each signed index for being negative, which costs a solve 7 %. Here only a lone
constant may be negative, as in `row[-1]`.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass

from hnewton_ros.common import arrays

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function, **options: Any) -> _Function:
    """As `arrays.kernel`."""
    return arrays.kernel(function, passes=[_UnsignIndices], **options)


def inlined(function: _Function) -> _Function:
    """A `kernel` that is always inlined, for one that its callers use on every row."""
    return kernel(function, forceinline=True)


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignIndices(FunctionPass):
    """Has each index into an array cast to an unsigned integer."""

    _name = "hnewton_unsign_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            indexes = isinstance(node, ir.SetItem) or getattr(node, "op", "") == "getitem"
            if indexes and isinstance(signature.args[0], types.Array):
                array, index, *value = state.calltypes.pop(node).args
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if parts := getattr(index, "types", ()):
        return types.BaseTuple.from_types([_unsigned(each) for each in parts])
    return types.uintp if isinstance(index, types.Integer) else index
