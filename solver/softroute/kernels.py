"""How compiled code is declared.

Kernels run without Numba's reference counting, which would make small functions over tuples of arrays
some thirty times slower. The price is that they cannot allocate: NumPy makes their space beforehand.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Protocol, TypeVar, cast, get_type_hints, overload

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from softroute.linking import LinkOnly

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]
Index = Annotated[int, np.uint32]
"""Unsigned, so that looking one up needs no test for counting from the end."""

signed = cast(Callable[[Any], int], np.int64)
"""An `Index` as a plain integer. A kernel called with both kinds would be compiled twice."""

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": LinkOnly}
_PACKAGE = Path(__file__).parent


def entry(function: F) -> F:
    """A kernel that Python calls. It releases the GIL, and is cached on disk."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(function.__module__.split(".")[1]))
    try:
        return cast(F, numba.njit(nogil=True, cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def kernel(function: F) -> F:
    """A kernel that other kernels call. Left unsaid, `forceinline` would be inherited from the caller."""
    return cast(F, register_jitable(forceinline=False, **_OPTIONS, **_INTERNAL)(function))


def inline(function: F) -> F:
    """A step of an inner loop, compiled into each of its callers."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS, **_INTERNAL)(function))


@cache
def cache_folder(part: str) -> Path:
    """Keyed by the sources, as Numba's cache does not notice a change to a kernel in another file.

    Their paths and dates count as well, as they do for Numba, so that a folder that is full is also valid.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK} {sys.version}".encode())
    for path in sorted(
        {path for folder in ("", "routes", part) for path in (_PACKAGE / folder).glob("*.py")}
    ):
        if re.search(rb"softroute\.kernels|numba", source := path.read_bytes()):
            digest.update(f"{path} {path.stat().st_mtime_ns}".encode() + source)
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "softroute"
    return Path(os.environ.get("SOFTROUTE_CACHE_DIR") or home) / f"{part}-{digest.hexdigest()[:16]}"


class Table(Protocol[R]):
    """A NumPy array of records, as a type checker should see it. A field's name gives its column."""

    shape: tuple[int, ...]

    @overload
    def __getitem__(self, key: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice, /) -> "Table[R]": ...
    @overload
    def __getitem__(self, key: int | np.integer[Any] | tuple[int, ...], /) -> R: ...
    def __setitem__(self, key: Any, value: Any, /) -> None: ...
    def __len__(self) -> int: ...

    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[R]: ...


@cache
def dtype_of(fields: type) -> np.dtype[Any]:
    """The record type that a class's annotations describe."""
    hints = get_type_hints(fields, include_extras=True)
    columns = [(name, getattr(hint, "__metadata__", [hint])[0]) for name, hint in hints.items()]
    return np.dtype((np.record, np.dtype(columns, align=True)))


def table(fields: type[R], *shape: int) -> Table[R]:
    """Zeroed records."""
    return cast(Table[R], np.zeros(shape, dtype_of(cast(type, fields))))


def record(fields: type[R], **values: float) -> R:
    """One record, which Python and kernels can both change."""
    rows = table(fields, 1)
    for name, value in values.items():
        rows[name] = value
    return rows[0]


def indices(*shape: int) -> Indices:
    return np.zeros(shape, np.uint32)
