"""Less work for Numba's compiler, on the versions whose insides this was tested with.

Numba optimises every function three times and makes machine code of it, even a step that is only
ever inlined. Here a step stays as it was written until its kernel is optimised. Any other
version of Numba compiles in its own way, which takes longer.
"""

from types import SimpleNamespace
from typing import Any

import numba

_TESTED = ((0, 61), (0, 68))


def options_for(version: tuple[int, int]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of ``numba.njit`` for kernels, and for their steps."""
    if not _TESTED[0] <= version <= _TESTED[1]:
        return {}, {}
    from numba.core import codegen, compiler

    class KernelLibrary(codegen.JITCodeLibrary):
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

    class StepLibrary(KernelLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        @property
        def codegen(self) -> Any:
            """Without machine code, there is no place to note a function's Python environment."""
            return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def with_library(library: type) -> dict[str, Any]:
        class Pipeline(compiler.Compiler):
            def compile_extra(self, function: Any) -> Any:
                self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
                self.state.library.enable_object_caching()
                return super().compile_extra(function)

        return {"pipeline_class": Pipeline, "no_cfunc_wrapper": True}

    return with_library(KernelLibrary), with_library(StepLibrary)


FOR_KERNELS, FOR_STEPS = options_for(numba.version_info.short)
