"""Travel matrices. Users give and get lists of rows; inside the service they are packed."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidatorFunctionWrapHandler,
    WrapSerializer,
    WrapValidator,
)

Row = Sequence[float | None]
MatrixPath = tuple[str, ...]
"""The keys that lead from a problem's `travel` to one of its matrices."""

MATRIX_NAMES = ("distances", "durations")


class PackedMatrix:
    """A square matrix at 8 bytes a cell, where lists take 32. A forbidden leg is infinite.

    `load` gives the cells row by row. It is called when the first one is needed, which for a page is never.
    """

    def __init__(self, size: int, load: Callable[[], "array[float]"]) -> None:
        self._size = size
        self._load = load

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Self:
        """`rows` must be valid."""
        cells = array("d")
        for row in rows:
            cells.extend(array("d", [math.inf if cell is None else cell for cell in row]))
        return cls(math.isqrt(len(cells)), lambda: cells)

    @cached_property
    def cells(self) -> "memoryview[float]":
        return memoryview(self._load())

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, row: int) -> "memoryview[float]":
        return self.cells[row * self._size : (row + 1) * self._size]

    def __iter__(self) -> Iterator["memoryview[float]"]:
        return (self[row] for row in range(self._size))

    def as_lists(self) -> list[list[float | None]]:
        return [[None if cell == math.inf else cell for cell in row] for row in self]


def packed(matrix: Sequence[Row] | PackedMatrix) -> PackedMatrix:
    return matrix if isinstance(matrix, PackedMatrix) else PackedMatrix.of(matrix)


def rows_and_columns(places: Sequence[int], matrix: Any) -> PackedMatrix:
    """Give the legs between two or more places of a matrix. They are copied when the first is needed."""

    def load() -> "array[float]":
        of_places = itemgetter(*places)
        rows = (of_places(matrix[place]) for place in places)
        return array("d", PackedMatrix.of(rows).cells.tobytes())

    return PackedMatrix(len(places), load)


def _validated(matrix: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    return matrix if isinstance(matrix, PackedMatrix) else validate(matrix)


def _serialized(matrix: Any, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
    # A return annotation would replace the matrix's schema in the OpenAPI document.
    return serialize(matrix.as_lists() if isinstance(matrix, PackedMatrix) else matrix)


Matrix = Annotated[
    list[Annotated[list[Annotated[float, Field(strict=True, ge=0)] | None], Field(fail_fast=True)]],
    WrapValidator(_validated),
    WrapSerializer(_serialized),
]
