"""How compiled code and its data are declared. Only this package knows Numba."""

from softroute.compiling.entries import always, binding_of, by_binding, entry, entry_if
from softroute.compiling.kernels import inline, kernel
from softroute.compiling.structs import Rare, Struct
from softroute.compiling.tables import (
    Cube,
    FlagGrid,
    FloatGrid,
    Floats,
    Grid,
    Hash,
    Hashes,
    Index,
    IndexGrid,
    Indices,
    Integers,
    Table,
    indices,
    signed,
    table,
    table_of,
)

__all__ = [
    "Cube",
    "FlagGrid",
    "FloatGrid",
    "Floats",
    "Grid",
    "Hash",
    "Hashes",
    "Index",
    "IndexGrid",
    "Indices",
    "Integers",
    "Rare",
    "Struct",
    "Table",
    "always",
    "binding_of",
    "by_binding",
    "entry",
    "entry_if",
    "indices",
    "inline",
    "kernel",
    "signed",
    "table",
    "table_of",
]
