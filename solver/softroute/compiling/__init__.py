"""How compiled code and its data are declared. Only this package knows Numba."""

from softroute.compiling.kernels import entry, inline, kernel
from softroute.compiling.structs import Struct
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
    "Struct",
    "Table",
    "entry",
    "indices",
    "inline",
    "kernel",
    "signed",
    "table",
    "table_of",
]
