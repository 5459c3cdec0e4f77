"""Compiling the kernels, or loading them from the cache, before any clock starts."""

import gc
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from softroute.compiling.caching import cache_folder, prune_beside
from softroute.model.options import Options, Rules
from softroute.model.problem import Problem
from softroute.model.risk import Sampling, Variation
from softroute.model.runs import RunSpec, Tour
from softroute.routes.insertions import Insertions
from softroute.routes.simulation import simulation_of
from softroute.workflows.parts.first_plan import first_tours
from softroute.workflows.problem_cache import ProblemCache
from softroute.workflows.running import Task, do_run

_PARTS = ("routes", "irci", "search")


def is_compiled() -> bool:
    return all((cache_folder(part) / "ready").exists() for part in _PARTS)


def make_cache_folders() -> None:
    """Raises OSError, with the way out, if compiled kernels could not be saved."""
    for folder in map(cache_folder, _PARTS):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise OSError(
                f"cannot write kernels to {folder.parent} ({error.strerror}): set SOFTROUTE_CACHE_DIR"
            ) from None


@cache
def warm_up() -> None:
    """Solves two stops. Of processes that start together, one compiles and the others wait for it."""
    stops = [{"id": "a", "x": 1, "y": 0}, {"id": "b", "x": 0, "y": 1}]
    fields = {"depots": [{"id": "depot", "x": 0, "y": 0}], "stops": stops, "travel": {"rounding": "nearest"}}
    cache = ProblemCache(Problem.model_validate(fields))
    construct = RunSpec(
        stage="construct", rules=Rules(), delta=(1, 1, 0, 0, 0, 0, 0), width=2, rollout="full"
    )
    with _compiling_alone(), _collecting_seldom():
        plan = None
        for spec in (construct, RunSpec(stage="search", rules=Rules(), goal="cost", seconds=0)):
            plan = do_run(cache, Options(), Task("", 0, spec, plan), lambda _: None, lambda: False).plan
        first_tours(cache.scenario(Rules()), 0)
        next(Insertions(cache.scenario(Rules()), [Tour(0, [1])], 2).by_cost(2))
        simulation_of(cache.problem, plan.routes if plan else [], Sampling(variation=Variation(), samples=1))
        if not is_compiled():
            for part in _PARTS:
                (cache_folder(part) / "ready").touch()
    for part in _PARTS:
        prune_beside(cache_folder(part))


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """The compiler makes millions of objects that last, and the collector would keep going through them."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def _compiling_alone() -> Iterator[None]:
    if is_compiled():
        yield
        return
    make_cache_folders()
    if sys.platform == "win32":
        yield
    else:
        import fcntl

        with (cache_folder(_PARTS[-1]) / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield
