"""Compiling kernels ahead of need. Otherwise a problem has those compiled that it is the first to use."""

from collections.abc import Collection

import softroute.workflows.running  # noqa: F401 It declares the other entries.
from softroute.compiling.entries import ENTRIES
from softroute.compiling.loading import load_for
from softroute.model.options import Rules
from softroute.model.problem import Problem
from softroute.routes.offers.gaps import fits, list_gaps
from softroute.routes.rules.discovery import defined_by_rules
from softroute.routes.simulation.random_days import drive_days
from softroute.routes.travel.legs import legs_between, legs_of
from softroute.routes.travel.paths import settle_paths
from softroute.workflows.problem_cache import ProblemCache


def warm_up() -> None:
    """Load what most problems need, with hard windows or soft ones, so that a server's first jobs do not
    wait.
    """
    window = {"windows": [[0, 9]], "soft": {"max_late": 1}}
    fields = {"depots": [{"id": "depot", "x": 0, "y": 0}], "stops": [{"id": "a", "x": 1, "y": 0, **window}]}
    cache = ProblemCache(Problem.model_validate(fields))
    for rules in (Rules(), Rules(soft=False)):
        load_for(
            cache.scenario(rules).data, [drive_days, fits, legs_between, legs_of, list_gaps, settle_paths]
        )


def compile_all(names: Collection[str] = ()) -> None:
    """Compile the entries that have these names, or without any all that there are."""
    defined_by_rules("route_rules")
    for each in ENTRIES:
        if each.name in names or not names:
            each.load()
