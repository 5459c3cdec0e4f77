"""Loading the entries that a problem needs before its search begins."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from softroute.compiling.entries import BUILDS, ENTRIES

_may_compile = ContextVar("may_compile", default=True)


class NotCompiledError(Exception):
    """A run needs entries that are not on disk yet, in a process that must not wait for them."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(", ".join(names))
        self.names = names

    @property
    def is_resolved(self) -> bool:
        """Whether another process has compiled them since."""
        return all(BUILDS[name].is_compiled for name in self.names)


def load_for(data: object, also: Collection[object] = ()) -> None:
    """Load all that a run needs for a problem's data. Raises NotCompiledError `without_compiling`."""
    needed = (each.build_for(data) for each in ENTRIES if each in also or each.is_needed(data))
    missing = [build for build in needed if not build.binding.value]
    if not _may_compile.get() and (names := [build.name for build in missing if not build.is_compiled]):
        raise NotCompiledError(names)
    for build in missing:
        build.load()


@contextmanager
def without_compiling() -> Iterator[None]:
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)
