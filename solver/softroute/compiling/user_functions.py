"""Compiling a function that a user wrote as plain Python.

Its source is rewritten first: every loop counts its turns, so that none can run for ever, and a few everyday
forms that Numba lacks are replaced by ones that it has. The functions that it calls are compiled likewise.
"""

import ast
import ctypes
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from softroute.compiling import stopwatch
from softroute.compiling.entries import address_of

MOST_TURNS = 50_000_000
"""Of all the loops in one call of a function."""

Outside = Callable[[FunctionType], Mapping[str, Any]]
"""Gives the values that a function takes from outside itself, by name."""


class UncompilableError(Exception):
    """A user's function cannot be compiled. The message names the line."""


class CompiledRule:
    """A function of a record and an array of records, which kernels call through `binding`.

    They pass the addresses of both, as rows of floats, and the length of the array. Where the function raises
    or gives no cost, `on_failure` is called with the same three, and then `failure` is raised.
    """

    def __init__(
        self,
        function: FunctionType,
        outside: Outside,
        records: tuple[np.dtype[Any], np.dtype[Any]],
        on_failure: Callable[[int, int, int], None],
        failure: type[Exception],
    ) -> None:
        self._on_failure = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3)(on_failure)
        one, many = map(numba.from_dtype, records)
        with stopwatch.paused():
            functions: list[FunctionType] = []
            compiled = _rewritten(function, outside, (), functions)
            try:
                compiled.compile(numba.float64(one, many[::1]))
            except Exception as error:  # Numba raises errors of many kinds for code that it cannot take.
                raise UncompilableError(_cause(functions, error)) from None
            self._caller = _caller(compiled, records, self._on_failure, failure)
        self.binding = ctypes.c_uint64(address_of(self._caller))


def _caller(compiled: Any, records: Any, on_failure: Any, failure: type[Exception]) -> Any:
    one, many = records
    width = len(many.names)

    def call(record: int, rows: int, count: int) -> float:
        numbers = numba.carray(_pointer(rows), count * width, np.float64)
        whole_numbers = numba.carray(_pointer(rows), count * width, np.int64)
        for row in range(count):  # A row begins with its one whole number.
            whole_numbers[row * width] = int(numbers[row * width])
        try:
            cost = compiled(
                numba.carray(_pointer(record), 1, one)[0], numba.carray(_pointer(rows), count, many)
            )
        except Exception:
            cost = np.nan
        if not cost >= -1e-9:
            on_failure(record, rows, count)
            raise failure
        return float(max(cost, 0.0))

    return numba.njit("float64(int64, int64, int64)")(call)


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(_: Any, address: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], ir.IntType(8).as_pointer())

    return numba.types.voidptr(address), lower


def _counted(turns: int) -> int:
    if turns > MOST_TURNS:
        raise RuntimeError
    return turns + 1


def _any(values: Any) -> bool:
    return len([value for value in values if value]) > 0


def _all(values: Any) -> bool:
    return len([value for value in values if not value]) == 0


def _reversed(values: Any) -> Any:
    return values[::-1]


_STAND_INS = {helper.__name__[1:]: numba.njit(helper) for helper in (_any, _all, _reversed)}
_STAND_INS["_counted"] = numba.njit(_counted)


class _Rewriting(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.generic_visit(node)
        node.decorator_list = []
        node.returns = None
        node.args.defaults = node.args.defaults if node.col_offset else []
        for argument in node.args.args:
            argument.annotation = None
        node.body.insert(0, _statement("_turns = 0", node))
        return node

    def visit_For(self, node: ast.For | ast.While) -> ast.AST:
        self.generic_visit(node)
        node.body.insert(0, _statement("_turns = _counted(_turns)", node))
        return node

    def visit_While(self, node: ast.While) -> ast.AST:
        return self.visit_For(node)

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        self.generic_visit(node)
        return ast.copy_location(ast.ListComp(node.elt, node.generators), node)


def _statement(text: str, beside: ast.stmt) -> ast.stmt:
    (statement,) = ast.parse("\n" * (beside.lineno - 1) + text).body
    return statement


def _rewritten(
    function: FunctionType, outside: Outside, callers: tuple[FunctionType, ...], met: list[FunctionType]
) -> Any:
    """Make a function ready to be compiled, and add it and those that it calls to `met`."""
    code = function.__code__
    met.append(function)
    if function in callers:
        raise UncompilableError(f"in line {code.co_firstlineno}, {function.__name__} calls itself")
    names = _STAND_INS | {
        name: _constant(value, outside, (*callers, function), met)
        for name, value in outside(function).items()
    }
    source = _source(function)
    if function.__name__ == "<lambda>" or not source.startswith(("def", "@")):
        own = FunctionType(code, names, function.__name__, None, function.__closure__)
    else:
        tree = ast.increment_lineno(ast.parse(source), code.co_firstlineno - 1)
        exec(compile(_Rewriting().visit(tree), code.co_filename, "exec"), names)
        own = names[function.__name__]
    own.__defaults__ = function.__defaults__
    return numba.njit(own, boundscheck=True)


def _constant(
    value: Any, outside: Outside, callers: tuple[FunctionType, ...], met: list[FunctionType]
) -> Any:
    inner = getattr(value, "__wrapped__", value)
    if isinstance(inner, FunctionType) and not inner.__module__.startswith(("numpy", "numba")):
        return _rewritten(inner, outside, callers, met)
    return np.array(list(value)) if isinstance(value, list | set | frozenset) else value


def _cause(functions: list[FunctionType], error: Exception) -> str:
    """Pick the line and the reason out of one of Numba's errors, whose messages run to many lines."""
    code = functions[0].__code__
    if isinstance(error, KeyError):
        for function in functions:
            for number, text in enumerate(_source(function).splitlines(), function.__code__.co_firstlineno):
                if re.search(rf"\.{re.escape(str(error.args[0]))}\b", text):
                    return f"in line {number}: it has not declared the field {error}"
    text = re.sub(r"\x1b\[\d*m", "", str(error))
    file = re.escape(Path(code.co_filename).name)
    lines = re.findall(rf'{file}(?:", line | \(|:)(\d+)', text) or [code.co_firstlineno]
    parts = (part.strip() for part in text.splitlines())
    reason = next((part for part in parts if part and not part.startswith("Failed in")), type(error).__name__)
    return f"in line {lines[0]}: {re.sub(r'Record.*', 'a record', reason)[:200]}"


def _source(function: FunctionType) -> str:
    """Give its source, which is empty if it was typed at a prompt."""
    try:
        return textwrap.dedent(inspect.getsource(function))
    except OSError:
        return ""
