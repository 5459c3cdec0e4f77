"""Entries: kernels that are compiled on their own, kept on disk, and called by Python or by other kernels.

A kernel calls an entry through a *binding*, a word that holds the entry's address once it has been loaded. So
an entry is compiled once for all its callers, and not at all until some problem needs it. It has up to two
builds: a basic one for data whose rare flags are all false, and a full one.
"""

import ctypes
import threading
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from types import FunctionType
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
from softroute.compiling.structs import basic_type, numba_type

Condition = Callable[[Any], object]

_WORD = ir.IntType(64)
ENTRIES: list["Entry"] = []
BUILDS: dict[str, "Build"] = {}
"""By name."""


class Build:
    """One entry, compiled for one signature."""

    def __init__(self, function: Any, declared: Signature, suffix: str) -> None:
        own = FunctionType(function.__code__, function.__globals__)
        own.__qualname__ = function.__name__ + suffix
        self.name = f"{function.__module__}.{own.__qualname__}"
        self.declared = declared
        self.dispatcher = CPUDispatcher(own, targetoptions=OPTIONS | {"nogil": True}, pipeline_class=LinkAll)
        with cached_by_content():
            self.dispatcher.enable_caching()
        self.binding = ctypes.c_uint64()
        self._loading = threading.Lock()
        binding.add_symbol(self.name, ctypes.addressof(self.binding))
        BUILDS[self.name] = self

    @property
    def is_compiled(self) -> bool:
        """Whether loading it takes no more than reading a file."""
        return bool(self.binding.value or self.dispatcher._cache._cache_file._load_index())

    def load(self) -> None:
        """Make it ready to be called, from the disk or else by compiling it."""
        folder = Path(self.dispatcher._cache.cache_path)
        with stopwatch.paused(), self._loading:
            if self.binding.value:
                return
            with nullcontext() if self.is_compiled else compiling_alone(folder, self.name):
                self.dispatcher.compile(self.declared)
            mark_as_used(folder)
            self.dispatcher.disable_compile()
            self.binding.value = address_of(self.dispatcher)

    def lower_call(self, context: Any, builder: Any, call: Signature, arguments: Any) -> Any:
        symbol = builder.module.globals.get(self.name) or ir.GlobalVariable(builder.module, _WORD, self.name)
        return _call_bound(context, builder, symbol, call, arguments)


class Entry:
    def __init__(self, function: Callable[..., Any], is_needed: Condition) -> None:
        self.is_needed = is_needed
        full = signature_of(function)
        basic = signature(full.return_type, *map(basic_type, full.args))
        self.full = Build(function, full, "")
        self.basic = self.full if basic == full else Build(function, basic, "_basic")
        self._deciding = next((at for at, kind in enumerate(full.args) if basic_type(kind) != kind), None)
        builds = {build.declared: build.lower_call for build in (self.full, self.basic)}
        self._numba_type_ = _declare_call(self, builds)
        ENTRIES.append(self)

    def build_for(self, data: Any) -> Build:
        return self.basic if data.is_basic else self.full

    def __call__(self, *arguments: Any) -> Any:
        build = self.full if self._deciding is None else self.build_for(arguments[self._deciding])
        if not build.binding.value:
            build.load()
        return build.dispatcher(*arguments)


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
    """Give the address of the binding of an entry's full build, for a call that is declared `by_binding`."""
    return ctypes.addressof(cast(Entry, function).full.binding)


def by_binding(prototype: F) -> F:
    """Declare a call to any entry of one signature. Its first argument is a binding, and the others go on."""

    def lower(context: Any, builder: Any, call: Signature, arguments: Any) -> Any:
        bound = builder.inttoptr(arguments[0], _WORD.as_pointer())
        onward = signature(call.return_type, *call.args[1:])
        return _call_bound(context, builder, bound, onward, arguments[1:])

    infer_global(prototype, _declare_call(prototype, {signature_of(prototype): lower}))
    return prototype


def address_of(dispatcher: Any) -> int:
    """Give the address of a function that has been compiled for one signature."""
    (compiled,) = dispatcher.overloads.values()
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def signature_of(function: Callable[..., Any]) -> Signature:
    hints = get_type_hints(function, include_extras=True)
    return signature(numba_type(hints.pop("return")), *map(numba_type, hints.values()))


def _declare_call(callee: object, lowerings: dict[Signature, Callable[..., Any]]) -> Any:
    for declared, lower in lowerings.items():
        lower_builtin(callee, *declared.args)(lambda *given, lower=lower: lower(*given))
    return types.Function(make_concrete_template(str(id(callee)), callee, list(lowerings)))


def _call_bound(context: Any, builder: Any, bound: Any, call: Signature, arguments: Any) -> Any:
    """Emit a call to the address in a binding, which first loads the entry if that is still empty."""
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(bound))):
        load = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_WORD, [_WORD]), _LOADER)
        builder.call(load, [builder.ptrtoint(bound, _WORD)])
        with builder.if_then(cgutils.is_null(builder, builder.load(bound))):
            context.call_conv.return_user_exc(builder, RuntimeError, ("a kernel could not be compiled",))
    convention = context.call_conv
    pointer = convention.get_function_type(call.return_type, call.args).as_pointer()
    function = builder.inttoptr(builder.load(bound), pointer)
    status, result = convention.call_function(builder, function, call.return_type, call.args, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


@ctypes.CFUNCTYPE(ctypes.c_uint64, ctypes.c_uint64)  # type: ignore[untyped-decorator]
def _load_bound(address: int) -> int:
    next(build for build in BUILDS.values() if ctypes.addressof(build.binding) == address).load()
    return 0


_LOADER = f"{__name__}.load"
binding.add_symbol(_LOADER, ctypes.cast(_load_bound, ctypes.c_void_p).value)
