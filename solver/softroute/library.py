"""The library's four functions. Each loads what it needs when called, so an import loads no Numba."""

import os
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from softroute.model.faults import validated
from softroute.model.options import GivenRoute, Options, Proposal
from softroute.model.plan import Evaluation, Plan
from softroute.model.problem import Problem
from softroute.model.runs import Progress, Solution


def read(source: str | os.PathLike[str] | bytes, **parameters: Any) -> Problem:
    """The problem in a file of any supported kind, given by its path or its content.

    `parameters` (`name`, `capacity`, `vehicles`, `rounding`, ...) fill in what the file does not say. What is
    valid but probably wrong is reported with `warnings.warn`. Raises InputError, which lists every fault.
    """
    from softroute.formats.osrm import osrm_of_environment
    from softroute.formats.parameters import Parameters
    from softroute.formats.reading import read_problem

    content, name = (
        (source, None) if isinstance(source, bytes) else (Path(source).read_bytes(), Path(source).name)
    )
    problem, notices = read_problem(
        content, validated(Parameters, parameters), name, osrm=osrm_of_environment()
    )
    for notice in notices:
        warnings.warn(notice.message, stacklevel=2)
    return problem


def solve(
    problem: Problem | Mapping[str, Any],
    *,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Solution:
    """Plan routes in this process. `options` are the fields of a job, such as `soft` and `time_limit`.

    `on_progress` is called from the solving threads. Setting `stop` ends the job with its best plan so far.
    """
    from softroute.workflows.local import LocalJob

    checked = validated(Problem, problem), validated(Options, options)
    return LocalJob(*checked, on_progress or (lambda _: None), stop or threading.Event()).solve()


def evaluate(
    problem: Problem | Mapping[str, Any], routes: Sequence[GivenRoute | Mapping[str, Any]], **rules: Any
) -> Evaluation:
    """The best schedule for routes of one's own, and the rules they break.

    A route is `{"vehicle": ..., "stops": [ids]}`. `rules` are a job's `soft`, `max_wait`, `max_vehicles` and
    `objective`.
    """
    from softroute.routes.plans import evaluation

    return evaluation(validated(Problem, problem), validated(Proposal, {"routes": list(routes), **rules}))


def export(problem: Problem, plan: Plan, format: Literal["csv", "xlsx", "geojson", "vrplib"]) -> bytes:
    """The content of a file that holds `plan`."""
    from softroute.formats.exports import written

    return written(problem, plan, format)
