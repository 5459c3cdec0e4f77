"""The arrays that kernels read. A class's annotations describe a record, and a table is an array of them."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    NamedTuple,
    Protocol,
    TypeVar,
    cast,
    get_type_hints,
    overload,
)

import numpy as np
from numpy.typing import NDArray

R = TypeVar("R")


class Shape(NamedTuple):
    """What an annotation says of an array. A table's `dtype` follows from its record."""

    dimensions: int
    dtype: Any = None


Index = Annotated[int, np.uint32]
"""Unsigned, so that looking one up needs no test for counting from the end."""
Hash = Annotated[Any, np.uint64]

signed = cast(Callable[[Any], int], np.int64)
"""An `Index` as a plain integer, for a tuple: with both kinds in it, its readers would be compiled twice."""

Floats = Annotated[NDArray[np.float64], Shape(1, np.float64)]
FloatGrid = Annotated[NDArray[np.float64], Shape(2, np.float64)]
FlagGrid = Annotated[NDArray[np.bool_], Shape(2, np.bool_)]
Hashes = Annotated[NDArray[np.uint64], Shape(1, np.uint64)]
Indices = Annotated[NDArray[Any], Shape(1, np.uint32)]
IndexGrid = Annotated[NDArray[Any], Shape(2, np.uint32)]
Integers = Annotated[NDArray[Any], Shape(1, np.int64)]


class Table(Protocol[R]):
    """A NumPy array of records, as a type checker should see it. A field's name gives its column."""

    shape: tuple[int, ...]

    @overload
    def __getitem__(self, key: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | tuple[int, slice], /) -> "Table[R]": ...
    @overload
    def __getitem__(self, key: int | np.integer[Any] | tuple[int, ...], /) -> R: ...
    def __setitem__(self, key: Any, value: Any, /) -> None: ...
    def __len__(self) -> int: ...
    def copy(self) -> "Table[R]": ...

    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[R]: ...


Grid = Annotated[Table[R], Shape(2)]
Cube = Annotated[Table[R], Shape(3)]


@cache
def dtype_of(fields: type) -> np.dtype[Any]:
    """The record type that a class's annotations describe."""
    hints = get_type_hints(fields, include_extras=True)
    columns = [(name, getattr(hint, "__metadata__", [hint])[0]) for name, hint in hints.items()]
    return np.dtype((np.record, np.dtype(columns, align=True)))


def table(fields: type[R], *shape: int) -> Table[R]:
    """Zeroed records."""
    return cast(Table[R], np.zeros(shape, dtype_of(cast(type, fields))))


def table_of(fields: type[R], rows: Sequence[tuple[Any, ...]]) -> Table[R]:
    """Make a table from rows, each of which has a record's values in order."""
    return cast(Table[R], np.array(rows, dtype_of(cast(type, fields))))


def indices(*shape: int) -> Indices:
    return np.zeros(shape, np.uint32)
