"""Numba's compiler, changed so that the first start does each piece of work once.

Left to itself, Numba optimises each function and generates its machine code, and then does both
again inside every caller. It also compiles a function anew for each constant that it is passed.
"""

from __future__ import annotations

import gc
from collections.abc import Callable, Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NopythonRewrites


class Kernel(CPUDispatcher):
    """A function that becomes machine code when Python calls it. Other kernels link it in."""

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], passes: Sequence[type]
    ) -> None:
        super().__init__(function, {}, options, pipeline_class=_compiler_into(_Library, passes))
        self.passes = passes

    @cached_property
    def _linked(self) -> _Subroutine:
        options = {**self.targetoptions, "no_cpython_wrapper": True}
        compiler = _compiler_into(_LinkOnly, self.passes)
        return _Subroutine(self.py_func, {}, options, pipeline_class=compiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._linked)

    def compile(self, sig: Any) -> Any:
        """Load or compile the code for the argument types `sig`, with no garbage collection."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(sig)
        finally:
            if collecting:
                gc.enable()


class _Subroutine(CPUDispatcher):
    """A kernel as its callers see it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _Library(JITCodeLibrary):
    """Optimises a kernel once, together with all that it calls."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _LinkOnly(_Library):
    """Holds a function as LLVM code for its callers to link, and never runs it."""

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """This function with all that it reaches. Linking at each level would repeat the work."""
        if self._shared_module is None:
            reached = [self]
            for library in reached:  # grows as it is read
                if isinstance(library, _LinkOnly):
                    called = dict.fromkeys(library._linking_libraries)
                    reached += [each for each in called if each not in reached]
            whole = self._final_module.clone()
            for library in reached[1:]:
                ours = isinstance(library, _LinkOnly)
                part = library._final_module if ours else library._get_module_for_linking()
                whole.link_in(part, preserve=True)
            for function in whole.functions:
                if not function.is_declaration and function.linkage.name == "external":
                    function.linkage = "linkonce_odr"
            self._shared_module = whole
        return self._shared_module

    @property
    def codegen(self) -> Any:
        # Numba would now write the address of the function's globals into the machine code.
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


def _compiler_into(library: type[_Library], passes: Sequence[type]) -> type[Compiler]:
    class IntoLibrary(Compiler):
        def define_pipelines(self) -> Any:
            state: Any = self.state
            state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
            (pipeline,) = super().define_pipelines()
            for each in passes:
                pipeline.add_pass_after(each, NopythonRewrites)
            pipeline.finalize()
            return [pipeline]

    return IntoLibrary
