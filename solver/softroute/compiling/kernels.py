"""The decorators of the kernels that are compiled into their callers.

Kernels run without Numba's reference counting, which would make small functions over arrays some thirty
times slower. The price is that they cannot allocate: NumPy makes their space beforehand.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

from softroute.compiling.linking import LinkOnly

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Declare a kernel that other kernels call."""
    return cast(F, _Inner(function, inlined=False))


def inline(function: F) -> F:
    """Declare a step of an inner loop, which is compiled into each of its callers."""
    return cast(F, _Inner(function, inlined=True))


class _Inner(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], *, inlined: bool) -> None:
        # Left unsaid, `forceinline` would be inherited from the caller.
        options = OPTIONS | {"no_cpython_wrapper": True, "forceinline": inlined}
        super().__init__(function, targetoptions=options, pipeline_class=LinkOnly)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile it once, for plain integers, and not again for each constant and each width."""
        plain = [numba.types.unliteral(arg) for arg in args]
        return super().get_call_template([numba.int64 if arg == numba.uint32 else arg for arg in plain], kws)

    def __call__(self, *_: object) -> None:
        raise TypeError(f"{self.__name__} is for kernels to call: Python needs an @entry")
