"""A Numba pipeline for kernels that only other kernels call.

Numba optimises each function and turns it into machine code, along with everything that it calls. For
small functions many levels deep that is the same work over and over, and the search took minutes to
compile. This pipeline leaves a kernel as LLVM code, so the work is done once, in the entry that uses it.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> Any:
        return self  # Only so that `set_env` finds no machine code to patch.

    def set_env(self, name: str, environment: object) -> None:
        """Kernels make no Python objects, so they need no environment."""

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _optimize_final_module(self) -> None:
        """Left to the entry."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class LinkOnly(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
