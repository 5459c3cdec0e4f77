"""Where compiled kernels are kept: in folders named by the content of their sources.

So a fresh clone, or a second installation, finds what the first one compiled.
"""

import gc
import hashlib
import logging
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

import numba
from llvmlite import binding
from numba.core.caching import UserProvidedCacheLocator

_PACKAGE = Path(__file__).parents[1]
_MOST_FOLDERS = 8
"""For each part. Versions, Pythons and processors that share a cache each take one."""

_log = logging.getLogger("softroute.compiling")


@cache
def cache_folder(part: str) -> Path:
    """The folder for the kernels of one part of the solver, such as "search".

    Its name covers every file that they may call into, as Numba only notices a change to a kernel's own, and
    the kind of processor, as kernels are compiled for the one that runs them.
    """
    digest = hashlib.sha256(
        f"{numba.__version__} {numba.config.BOUNDSCHECK} {sys.version} {_processor()}".encode()
    )
    folders = {_PACKAGE / name for name in ("compiling", "routes", part)}
    for path in sorted(path for folder in folders for path in folder.rglob("*.py")):
        if b"softroute.compiling" in (source := path.read_bytes()) or path.parent.name == "compiling":
            digest.update(path.relative_to(_PACKAGE).as_posix().encode() + source)
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "softroute"
    return Path(os.environ.get("SOFTROUTE_CACHE_DIR") or home) / f"{part}-{digest.hexdigest()[:16]}"


def _processor() -> str:
    name = numba.config.CPU_NAME or binding.get_host_cpu_name()
    features = (
        binding.get_host_cpu_features().flatten()
        if numba.config.CPU_FEATURES is None
        else numba.config.CPU_FEATURES
    )
    return f"{name} {features}"


@cache
def mark_as_used(folder: Path) -> None:
    """Mark a folder of kernels as used now, and delete those of the same part that were used longest ago."""
    part = folder.name.rpartition("-")[0]
    with suppress(OSError):  # The cache may be read-only, or another process may be pruning it too.
        os.utime(folder)
        others = [
            path for path in folder.parent.iterdir() if re.fullmatch(rf"{part}-[0-9a-f]{{16}}", path.name)
        ]
        others.sort(key=lambda path: path.stat().st_mtime, reverse=True)
        for path in others[_MOST_FOLDERS:]:
            shutil.rmtree(path)


def make_writable(folder: Path) -> None:
    """Make a folder for kernels. Raises OSError, with the way out, if they could not be saved there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        way_out = "set SOFTROUTE_CACHE_DIR"
        raise OSError(f"cannot write kernels to {folder.parent} ({error.strerror}): {way_out}") from None


@contextmanager
def compiling_alone(folder: Path, name: str) -> Iterator[None]:
    """Let one process compile an entry, while the others that need it wait and then find it on disk."""
    make_writable(folder)
    _log.info("compiling %s", name)
    with (folder / f"{name}.lock").open("w") as lock, _collecting_seldom():
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Spare the collector the compiler's millions of lasting objects, which it would keep going through."""
    usual = gc.get_threshold()
    gc.set_threshold(2_000_000, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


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
