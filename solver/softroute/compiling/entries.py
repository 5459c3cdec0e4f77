"""Entries: kernels that are compiled on their own, kept on disk, and called by Python or by other kernels.

A kernel calls an entry through a *binding*, a word that holds the entry's address once it has been loaded.
So an entry is compiled once for all its callers, and not at all until some problem needs it.
"""

import ctypes
import threading
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any, cast, get_type_hints

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import Signature, infer_global, make_concrete_template, signature

from softroute.compiling import stopwatch
from softroute.compiling.caching import cached_by_content, compiling_alone, mark_as_used
from softroute.compiling.kernels import OPTIONS, F
from softroute.compiling.linking import LinkAll
from softroute.compiling.structs import numba_type

Condition = Callable[[Any], object]

_WORD = ir.IntType(64)
ENTRIES: list["Entry"] = []
"""All that have been declared."""


class Entry(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], is_needed: Condition) -> None:
        super().__init__(function, targetoptions=OPTIONS | {"nogil": True}, pipeline_class=LinkAll)
        with cached_by_content():
            self.enable_caching()
        self.name = f"{function.__module__}.{function.__name__}"
        self.is_needed = is_needed
        self.binding = ctypes.c_uint64()
        self._loading = threading.Lock()
        self._declared = signature_of(function)
        binding.add_symbol(self.name, ctypes.addressof(self.binding))
        self._call_type = _declare_call(self, self._declared, self._lower_call)
        ENTRIES.append(self)

    @property
    def _numba_type_(self) -> Any:
        return self._call_type

    @property
    def is_compiled(self) -> bool:
        """Whether loading it takes no more than reading a file."""
        return bool(self.binding.value or self._cache._cache_file._load_index())

    def load(self) -> None:
        """Make it ready to be called, from the disk or else by compiling it."""
        folder = Path(self._cache.cache_path)
        with stopwatch.paused(), self._loading:
            if self.binding.value:
                return
            with nullcontext() if self.is_compiled else compiling_alone(folder, self.name):
                super().compile(self._declared)
            mark_as_used(folder)
            self.disable_compile()
            compiled = self.overloads[self._declared.args]
            self.binding.value = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)

    def compile(self, _: Any) -> Any:
        """Answer a first call from Python with the types that it declares, whatever those of the call."""
        self.load()
        return self.overloads[self._declared.args].entry_point

    def _lower_call(self, context: Any, builder: Any, call: Signature, arguments: Any) -> Any:
        symbol = builder.module.globals.get(self.name) or ir.GlobalVariable(builder.module, _WORD, self.name)
        return _call_bound(context, builder, symbol, call, arguments)


def entry(function: F) -> F:
    """Declare an entry that is loaded when it is first called. Like all entries, it releases the GIL."""
    return cast(F, Entry(function, lambda _: False))


def entry_if(is_needed: Condition) -> Callable[[F], F]:
    """Declare an entry that is loaded before a run begins, if this holds of the problem's data."""

    def declare(function: F) -> F:
        return cast(F, Entry(function, is_needed))

    return declare


def always(_: object) -> bool:
    return True


def binding_of(function: Callable[..., Any]) -> int:
    """Give the address of an entry's binding, for a kernel that is declared `by_binding` to call."""
    return ctypes.addressof(cast(Entry, function).binding)


def by_binding(prototype: F) -> F:
    """Declare a call to any entry of one signature. Its first argument is a binding, and the others go on."""

    def lower(context: Any, builder: Any, call: Signature, arguments: Any) -> Any:
        bound = builder.inttoptr(arguments[0], _WORD.as_pointer())
        return _call_bound(
            context, builder, bound, signature(call.return_type, *call.args[1:]), arguments[1:]
        )

    infer_global(prototype, _declare_call(prototype, signature_of(prototype), lower))
    return prototype


def signature_of(function: Callable[..., Any]) -> Signature:
    hints = get_type_hints(function, include_extras=True)
    return signature(numba_type(hints.pop("return")), *map(numba_type, hints.values()))


def _declare_call(callee: object, declared: Signature, lower: Callable[..., Any]) -> Any:
    call_type = types.Function(make_concrete_template(str(id(callee)), callee, [declared]))
    lower_builtin(callee, *declared.args)(lambda *given: lower(*given))
    return call_type


def _call_bound(context: Any, builder: Any, bound: Any, call: Signature, arguments: Any) -> Any:
    """Emit a call to the address in a binding, which first loads the entry if that is still empty."""
    with cgutils.if_unlikely(builder, builder.icmp_unsigned("==", builder.load(bound), _WORD(0))):
        load = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_WORD, [_WORD]), _LOADER)
        with builder.if_then(
            builder.icmp_unsigned("==", builder.call(load, [builder.ptrtoint(bound, _WORD)]), _WORD(0))
        ):
            context.call_conv.return_user_exc(builder, RuntimeError, ("a kernel could not be compiled",))
    function_type = context.call_conv.get_function_type(call.return_type, call.args)
    function = builder.inttoptr(builder.load(bound), function_type.as_pointer())
    status, result = context.call_conv.call_function(
        builder, function, call.return_type, call.args, arguments
    )
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)
    return result


@ctypes.CFUNCTYPE(ctypes.c_uint64, ctypes.c_uint64)  # type: ignore[untyped-decorator]
def _load_bound(address: int) -> int:
    wanted = next(each for each in ENTRIES if ctypes.addressof(each.binding) == address)
    wanted.load()
    return int(wanted.binding.value)


_LOADER = f"{__name__}.load"
binding.add_symbol(_LOADER, ctypes.cast(_load_bound, ctypes.c_void_p).value)
