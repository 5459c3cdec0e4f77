"""The Numba pipelines of kernels.

Numba links each function with everything that it calls, optimises that and turns it into machine code. For
small functions many levels deep that is the same work over and over, and the search took minutes to
compile. Here a kernel stays LLVM code of its own, and the work is done once, in the entry that uses it.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import PassManager

from softroute.compiling.passes import PASSES, RememberingTypes


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> Any:
        return self  # Only so that `set_env` finds no machine code to patch.

    def set_env(self, name: str, environment: object) -> None:
        """Kernels make no Python objects, so they need no environment."""

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    def finalize(self) -> None:
        self._linking_libraries: list[Any] = _callers_first(self)[1:]
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Optimise without the passes for reference counting and vectors, of which kernels gain nothing."""
        passes, builder = self._codegen._module_pass_manager(opt=2, loop_vectorize=False)
        passes.run(self._final_module, builder)


def _callers_first(entry: Any) -> list[Any]:
    """List each library that an entry needs, callers first: the linker drops what nothing has called yet."""
    finished: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in finished:
            if library is entry or isinstance(library, _LinkOnlyLibrary):
                for callee in library._linking_libraries:
                    visit(callee)
            finished[library] = None

    visit(entry)
    return list(reversed(finished))


class _Pipeline(Compiler):  # type: ignore[misc]
    library: type[JITCodeLibrary]

    def define_pipelines(self) -> list[Any]:
        manager = PassManager("kernel")
        for step in PASSES:
            manager.add_pass(step)
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        self.state.typingctx = RememberingTypes(self.state.typingctx)
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        if self.library is _EntryLibrary:
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


class LinkOnly(_Pipeline):
    library = _LinkOnlyLibrary


class LinkAll(_Pipeline):
    library = _EntryLibrary
