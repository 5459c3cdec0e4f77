"""Compiling kernels ahead of need. Otherwise a problem has those compiled that it is the first to use."""

import sys
from collections.abc import Iterable

import softroute.proof.labelling
import softroute.workflows.running  # noqa: F401  It declares most of the entries.
from softroute.compiling.entries import BUILDS, ENTRIES
from softroute.compiling.loading import load_for
from softroute.model.options import Rules
from softroute.model.problem import Problem
from softroute.routes.offers.gaps import fits, list_gaps
from softroute.routes.rules.discovery import defined_by_rules
from softroute.routes.simulation.random_days import drive_days
from softroute.routes.travel.legs import legs_between
from softroute.routes.travel.paths import shortest_paths
from softroute.search.single_route.lin_kernighan import shorten
from softroute.workflows.problem_cache import ProblemCache


def warm_up() -> None:
    """Load all that a problem without rare rules may need, so that a server's usual jobs never wait."""
    place = {"x": 0, "y": 0}
    fleet = [{"id": "van"}, {"id": "lorry", "max_duration": 9}]
    for windows, vehicles in (([], fleet[:1]), ([[0, 9]], fleet)):
        stops = [{"id": "stop", "windows": windows, **place}]
        problem = Problem.model_validate(
            {"depots": [{"id": "depot", **place}], "stops": stops, "vehicles": vehicles}
        )
        scenario = ProblemCache(problem).scenario(Rules.model_validate({"soft": {"max_late": 1}}))
        load_for(scenario.data, [drive_days, fits, legs_between, list_gaps, shorten, shortest_paths])


def compile_all() -> None:
    """Compile all that any problem may need."""
    warm_up()
    defined_by_rules("route_rules")
    for each in ENTRIES:
        each.full.load()


def compile_builds(names: Iterable[str]) -> None:
    defined_by_rules("route_rules")
    for name in names:
        BUILDS[name].load()


def is_all_compiled() -> bool:
    defined_by_rules("route_rules")
    return all(each.full.is_compiled for each in ENTRIES)


if __name__ == "__main__":
    if wanted := sys.argv[1:]:
        compile_builds(wanted)
    else:
        compile_all()
