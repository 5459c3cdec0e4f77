"""Moves a second of the search on one core, by what a problem asks of it.

`--costs` adds the cost that each search reached. `--only WORD` keeps the rows that have the word.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import softroute
from benchmarks import generated, report
from softroute.model.options import Rules
from softroute.routes.scheduling.prices import Pricing
from softroute.search.phases.annealing import Annealing
from softroute.search.phases.filling import repaired
from softroute.workflows.problem_cache import ProblemCache

Json = dict[str, Any]

SIZES = (100, 1000, 10_000)
SOFT = {"max_early": 30, "max_late": 30}
_SECONDS = 1.5


class Row(NamedTuple):
    problem: Callable[[int, int], Json]
    """Makes one from a number of stops and a seed."""
    rules: Json | None = None
    is_counting: bool = False


def _some_stops(every: int, fields: Callable[[Json], Json]) -> Callable[[int, int], Json]:
    def problem(size: int, seed: int) -> Json:
        town = generated.town(size, seed)
        stops = enumerate(town["stops"])
        return town | {"stops": [stop if number % every else stop | fields(stop) for number, stop in stops]}

    return problem


def _related(size: int, seed: int) -> Json:
    """A town in which a fifth of the stops are paired with a neighbour, to go with it or to keep apart."""
    town = generated.town(size, seed)
    stops = sorted(town["stops"], key=lambda stop: (round(stop["x"] / 4), stop["y"]))
    pairs = ([stops[at]["id"], stops[at + 1]["id"]] for at in range(0, size - 1, 10))
    relations = [{"kind": ("together", "apart")[n % 2], "stops": pair} for n, pair in enumerate(pairs)]
    return town | {"relations": relations}


ROWS = {
    "Hard windows": Row(generated.scattered),
    "Counting violations": Row(generated.scattered, {"soft": SOFT}, is_counting=True),
    "Pricing penalties": Row(generated.scattered, {"soft": SOFT}),
    "A town with paid hours": Row(generated.town),
    "… and rests": Row(lambda *given: generated.town(*given, rests=[{"after_working": 180, "duration": 30}])),
    "… and rides": Row(_some_stops(5, lambda _: {"max_ride": 180})),
    "… and releases": Row(_some_stops(5, lambda stop: {"release": stop["windows"][0][0] - 180})),
    "… and relations": Row(_related),
    "… and on_time": Row(generated.town, {"on_time": 0.9, "variation": {"travel": 0.2, "service": 0.3}}),
}


def measure(row: Row, size: int, seed: int) -> tuple[int, float]:
    """Anneal for a fixed time on the processor. Give the moves a second, and the best plan's cost."""
    cache = ProblemCache(softroute.Problem.model_validate(row.problem(size, seed)))
    scenario = cache.scenario(Rules(**row.rules or {}, objective=("cost",)))
    pricing = Pricing.COUNTED if row.is_counting else Pricing.EXACT
    search = Annealing(scenario, repaired(scenario, [], seed), pricing, None, seed)
    search.step(0.02, 0)
    moves = search.searcher.search.moves
    began = time.process_time()
    while (spent := time.process_time() - began) < _SECONDS:
        search.step(0.02, spent / _SECONDS)
    return round((search.searcher.search.moves - moves) / spent), search.searcher.best_totals.cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[""])
    parser.add_argument("--costs", action="store_true")
    asked = parser.parse_args()
    report.header("Moves a second", *(f"{size:,} stops" for size in asked.sizes))
    for name, row in ROWS.items():
        if any(word in name for word in asked.only):
            cells = ([measure(row, size, seed) for seed in range(asked.seeds)] for size in asked.sizes)
            means = ([sum(column) / asked.seeds for column in zip(*cell, strict=True)] for cell in cells)
            report.row(name, *(f"{rate:,.0f}" + (f" ({cost:,.0f})" * asked.costs) for rate, cost in means))


if __name__ == "__main__":
    main()
