"""The steps by which Numba turns a kernel into LLVM code, cut down to what kernels need."""

from typing import Any, ClassVar

from numba.core import cgutils, typed_passes, types, untyped_passes
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir import Branch, Expr, Jump
from numba.core.ir_utils import build_definitions, get_definition, guard, require
from numba.core.lowering import Lower
from numba.core.types.containers import BaseTuple

from softroute.compiling.structs import false_flags_of

_DATA, _SHAPE = range(4, 6)
"""The places of these in Numba's value of an array."""


class _KernelLower(Lower):  # type: ignore[misc]
    def delvar(self, name: str) -> None:
        """Do nothing, as no references are counted."""

    def lower_getitem(self, result_type: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        """Look an item up in a few instructions. Only a literal index may count from the end."""
        kind = self.typeof(value.name)
        index_type = self.typeof(index.name)
        index_types = list(index_type) if isinstance(index_type, BaseTuple) else [index_type]
        is_item = isinstance(kind, types.Array) and kind.layout == "C" and kind.ndim == len(index_types)
        if not (is_item and all(map(_counts_from_the_start, index_types))):
            return super().lower_getitem(result_type, expr, value, index, signature)
        builder = self.builder
        array = self.loadvar(value.name)
        given = self.loadvar(index.name)
        offset = None
        for axis, number in enumerate(cgutils.unpack_tuple(builder, given) if kind.ndim > 1 else [given]):
            at = self.context.cast(builder, number, index_types[axis], types.intp)
            length = builder.extract_value(array, [_SHAPE, axis])
            if self.context.enable_boundscheck:
                cgutils.do_boundscheck(self.context, builder, at, length, axis)
            offset = at if offset is None else builder.add(builder.mul(offset, length), at)
        item = builder.gep(builder.extract_value(array, _DATA), [offset], inbounds=True)
        loaded = self.context.unpack_value(builder, kind.dtype, item)
        return self.context.cast(builder, loaded, signature.return_type, result_type)


def _counts_from_the_start(kind: Any) -> bool:
    return isinstance(kind, types.Integer) and getattr(kind, "literal_value", 0) >= 0


@register_pass(mutates_CFG=True, analysis_only=False)
class _KernelLowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "kernel_lowering"
    lowering_class = _KernelLower


@register_pass(mutates_CFG=True, analysis_only=False)
class _DropRareBranches(FunctionPass):  # type: ignore[misc]
    """Takes out the code that a flag guards, where the types of a kernel's arguments show it to be false."""

    _name = "drop_rare_branches"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        false_flags = frozenset[str]().union(*map(false_flags_of, state.args))
        code = state.func_ir
        is_changed = False
        for block in code.blocks.values():
            branch = block.terminator
            if isinstance(branch, Branch) and guard(_attribute_tested, code, branch) in false_flags:
                block.body[-1] = Jump(branch.falsebr, branch.loc)
                is_changed = True
        if is_changed:
            for label in compute_cfg_from_blocks(code.blocks).dead_nodes():
                del code.blocks[label]
            code._definitions = build_definitions(code.blocks)
        return is_changed


def _attribute_tested(code: Any, branch: Any) -> str:
    test = get_definition(code, branch.cond)
    require(isinstance(test, Expr) and test.op == "call")
    tested = get_definition(code, test.args[0])
    require(isinstance(tested, Expr) and tested.op == "getattr")
    return str(tested.attr)


PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    _DropRareBranches,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    _KernelLowering,
    typed_passes.NoPythonBackend,
)
"""Numba's other passes serve closures, generators and array expressions, which kernels do not have."""


class RememberingTypes:
    """Numba's typing context, which here works out the type of `a + b` once, and not at every plus sign."""

    _known: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        key = function, tuple(args), tuple(dict(keywords).items())
        if key not in self._known:
            self._known[key] = self._context.resolve_function_type(function, args, keywords)
        return self._known[key]
