"""Moves a second of the search on one core, by what a problem asks of it."""

import time
from typing import Any

import softroute
from benchmarks import generated, report
from softroute.model.options import Rules
from softroute.search.phases.annealing import Annealing
from softroute.search.phases.filling import repaired
from softroute.workflows.problem_cache import ProblemCache
from softroute.workflows.warm_up import warm_up

SIZES = (100, 1000, 10_000)
SOFT = {"max_early": 30, "max_late": 30}
KINDS: dict[str, tuple[dict[str, Any], bool]] = {
    "Hard windows": ({}, False),
    "Counting violations": ({"soft": SOFT}, True),
    "Pricing penalties": ({"soft": SOFT}, False),
}
_SECONDS = 1.5


def rate(cache: ProblemCache, rules: dict[str, Any], counting: bool) -> int:
    scenario = cache.scenario(Rules(**rules, objective=("cost",)))
    search = Annealing(scenario, repaired(scenario, [], 0), 1, counting, None, 0)
    began = time.perf_counter()
    while (spent := time.perf_counter() - began) < _SECONDS:
        search.step(0.02, spent / _SECONDS)
    return round(search.searcher.search.moves / spent)


def main() -> None:
    warm_up()
    caches = [ProblemCache(softroute.Problem.model_validate(generated.scattered(size, 0))) for size in SIZES]
    report.header("Moves a second", *(f"{size:,} stops" for size in SIZES))
    for name, kind in KINDS.items():
        report.row(name, *(f"{rate(cache, *kind):,}" for cache in caches))


if __name__ == "__main__":
    main()
