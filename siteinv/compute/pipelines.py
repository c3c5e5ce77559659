"""Less work for Numba's compiler, on the versions whose insides this was tested with.

Numba optimises every function three times and makes machine code of it, even a step that is only
ever inlined. Here a step stays as it was written until its caller is optimised. That suits only
steps that count no references, since Numba prunes those counts well only function by function.
"""

from types import SimpleNamespace
from typing import Any

_TESTED = ((0, 61), (0, 68))


def left_to_the_caller(version: tuple[int, int]) -> dict[str, Any]:
    """Options of ``numba.njit`` for such a step; none for another version, which takes longer."""
    if not _TESTED[0] <= version <= _TESTED[1]:
        return {}
    from numba.core import codegen, compiler

    class Library(codegen.JITCodeLibrary):
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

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

    class Pipeline(compiler.Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return {"pipeline_class": Pipeline}
