"""Where compiled kernels are kept: in folders named by the content of their sources.

So a fresh clone, or a second installation, finds what the first one compiled.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Self

import numba
from numba.core.caching import UserProvidedCacheLocator

_PACKAGE = Path(__file__).parents[1]


@cache
def cache_folder(part: str) -> Path:
    """The folder for the kernels of one part of the solver, such as "search".

    Its name covers every file that they may call into, as Numba only notices a change to a kernel's own.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK} {sys.version}".encode())
    folders = {_PACKAGE / name for name in ("compiling", "routes", part)}
    for path in sorted(path for folder in folders for path in folder.rglob("*.py")):
        if b"softroute.compiling" in (source := path.read_bytes()) or path.parent.name == "compiling":
            digest.update(path.relative_to(_PACKAGE).as_posix().encode() + source)
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "softroute"
    return Path(os.environ.get("SOFTROUTE_CACHE_DIR") or home) / f"{part}-{digest.hexdigest()[:16]}"


class ContentLocator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Tells Numba to use `cache_folder`. Its own locators name a folder after the source's path."""

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        locator = cls(function, file)
        locator._cache_path = str(cache_folder(function.__module__.split(".")[1]))
        return locator


@contextmanager
def cached_by_content() -> Iterator[None]:
    """Applies to the kernels that are declared inside, and to no other program's."""
    usual = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{ContentLocator.__name__}"
    try:
        yield
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = usual
