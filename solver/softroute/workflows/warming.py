"""Compiling the kernels, or loading them from the cache, before any clock starts."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from softroute.kernels import cache_folder
from softroute.model.options import Options, Rules
from softroute.model.problem import Problem
from softroute.model.runs import RunSpec
from softroute.workflows.bench import Bench
from softroute.workflows.running import Task, do_run

_PARTS = ("routes", "irci", "search")


def is_compiled() -> bool:
    return all((cache_folder(part) / "ready").exists() for part in _PARTS)


@cache
def warm_up() -> None:
    """Solves two stops. Of processes that start together, one compiles and the others wait for it."""
    stops = [{"id": "a", "x": 1, "y": 0}, {"id": "b", "x": 0, "y": 1}]
    bench = Bench(Problem.model_validate({"depots": [{"id": "depot", "x": 0, "y": 0}], "stops": stops}))
    construct = RunSpec(
        stage="construct", rules=Rules(), delta=(1, 1, 0, 0, 0, 0, 0), width=2, rollout="full"
    )
    with _compiling_alone():
        plan = None
        for spec in (construct, RunSpec(stage="search", rules=Rules(), goal="cost", seconds=0)):
            plan = do_run(bench, Options(), Task("", 0, spec, plan), lambda _: None, lambda: False).plan
        if not is_compiled():
            for part in _PARTS:
                (cache_folder(part) / "ready").touch()


@contextmanager
def _compiling_alone() -> Iterator[None]:
    for part in _PARTS:
        cache_folder(part).mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32" or is_compiled():
        yield
    else:
        import fcntl

        with (cache_folder(_PARTS[-1]) / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield
