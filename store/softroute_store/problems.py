"""A problem as it is stored: JSON, with the matrices apart and in binary."""

import hashlib
import json
import sys
import zlib
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple, Self

from pydantic_core import from_json, to_json

from softroute.formats.vroom.labels import Labels
from softroute.model.matrix import MATRIX_NAMES, MatrixPath, PackedMatrix, packed
from softroute.model.plan import Notice
from softroute.model.problem import Problem
from softroute_store import documents
from softroute_store.errors import UnreadableError
from softroute_store.tables import Document

_ROWS_IN_A_BLOCK = 200


class Block(NamedTuple):
    path: str
    first_row: int
    cells: bytes


class NewInstance(NamedTuple):
    """A problem made ready to store, which takes time and needs no database.

    Its id is a hash of its whole JSON, matrices included.
    """

    id: str
    name: str | None
    stop_count: int
    warnings: list[Notice]
    document: bytes
    blocks: list[Block]
    labels: bytes | None
    load_names: Sequence[str]

    @classmethod
    def of(
        cls,
        problem: Problem,
        warnings: list[Notice],
        labels: Labels | None = None,
        load_names: Sequence[str] = (),
    ) -> Self:
        document, matrices = _split_off_matrices(problem)
        digest = hashlib.sha256()
        for chunk in json_chunks(_joined(from_json(document), matrices)) if matrices else [document]:
            digest.update(chunk)
        blocks = [block for path, matrix in matrices.items() for block in _blocks(path, matrix)]
        instance_id = digest.hexdigest()[:24]
        stored = documents.compress(documents.dump(labels)) if labels else None
        return cls(
            instance_id,
            problem.name,
            len(problem.stops),
            warnings,
            zlib.compress(document, 1),
            blocks,
            stored,
            load_names,
        )

    def problem(self) -> Problem:
        def cells_of(path: str) -> list[bytes]:
            return [block.cells for block in self.blocks if block.path == path]

        fields = from_json(zlib.decompress(self.document))
        return Problem.model_validate(with_matrices(fields, {block.path for block in self.blocks}, cells_of))


def _split_off_matrices(problem: Problem) -> tuple[bytes, dict[MatrixPath, PackedMatrix]]:
    """Split a problem into its matrices and the JSON of all else, which are stored apart."""
    matrices = {path: packed(matrix) for path, matrix in problem.travel.matrices().items()}
    bare = problem.model_copy(update={"travel": problem.travel.with_matrices(lambda _: None)})
    return bare.model_dump_json(exclude_none=True).encode(), matrices


def problem_chunks(problem: Problem) -> Iterator[bytes]:
    document, matrices = _split_off_matrices(problem)
    return json_chunks(_joined(from_json(document), matrices)) if matrices else iter([document])


def with_matrices(
    fields: Document, paths: Iterable[str], cells_of: Callable[[str], Iterable[bytes]]
) -> Document:
    """`cells_of` gives a matrix's blocks in order. It is called only if a cell of that matrix is read."""
    size = len(fields["depots"]) + len(fields["stops"])
    matrices = {
        tuple(json.loads(path)): PackedMatrix(size, partial(_cells, size, partial(cells_of, path)))
        for path in paths
    }
    return _joined(fields, matrices)


def json_chunks(value: Any) -> Iterator[bytes]:
    """JSON in pieces, of which none holds more than one row of a matrix."""
    if isinstance(value, PackedMatrix):
        for number, row in enumerate(value):
            yield (b"," if number else b"[") + to_json(row.tolist(), inf_nan_mode="null")
        yield b"]"
    elif isinstance(value, dict) and value:
        for number, (key, item) in enumerate(value.items()):
            yield (b"," if number else b"{") + to_json(key) + b":"
            yield from json_chunks(item)
        yield b"}"
    else:
        yield to_json(value)


def _joined(fields: Document, matrices: Mapping[MatrixPath, PackedMatrix]) -> Document:
    """Put each matrix back where a dump of the whole problem has it, which is before its neighbours."""
    for path in sorted(matrices, key=lambda path: -MATRIX_NAMES.index(path[-1])):
        holder = reduce(dict.__getitem__, path[:-1], fields["travel"])
        others = holder.copy()
        holder.clear()
        holder.update({path[-1]: matrices[path]} | others)
    return fields


def _blocks(path: MatrixPath, matrix: PackedMatrix) -> Iterator[Block]:
    size = len(matrix)
    for first in range(0, size, _ROWS_IN_A_BLOCK):
        cells = _little_endian(matrix.cells[first * size : (first + _ROWS_IN_A_BLOCK) * size].tobytes())
        yield Block(json.dumps(path), first, zlib.compress(cells, 1))


def _cells(size: int, blocks: Callable[[], Iterable[bytes]]) -> "array[float]":
    cells = array("d")
    try:
        for block in blocks():
            cells.extend(_little_endian(zlib.decompress(block)))
    except (zlib.error, ValueError) as error:
        raise UnreadableError("matrix", error) from error
    if len(cells) != size * size:
        raise UnreadableError("matrix", f"it has {len(cells):,} cells for {size:,} places")
    return cells


def _little_endian(content: bytes) -> "array[float]":
    """Turn doubles from this machine's order of bytes into the stored one, or back."""
    cells = array("d", content)
    if sys.byteorder == "big":
        cells.byteswap()
    return cells
