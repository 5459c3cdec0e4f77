"""How often half a second on one core finds the optimum of a tiny random problem."""

import argparse
from collections.abc import Callable
from functools import partial

import softroute
from benchmarks import report
from benchmarks.exhaustive.day import optimum
from benchmarks.exhaustive.links import links_optimum
from benchmarks.exhaustive.week import week_optimum
from benchmarks.tiny import (
    Json,
    random_case,
    random_corner,
    random_day,
    random_linked_week,
    random_links,
    random_rules,
    random_week,
)

KINDS: dict[str, Callable[[int], tuple[Json, Json]]] = {
    "windows": partial(random_case, stops=6, fleets=False),
    "fleets": partial(random_case, stops=6, fleets=True),
    "day": partial(random_day, stops=5, traffic=False),
    "traffic": partial(random_day, stops=5, traffic=True),
    "corners": partial(random_corner, stops=5, traffic=False),
    "rules": partial(random_rules, stops=5, traffic=False),
    "weeks": partial(random_week, stops=4),
    "links": partial(random_links, stops=4),
    "linked-weeks": partial(random_linked_week, stops=4),
}


def finds_optimum(problem: Json, rules: Json, seconds: float) -> bool:
    """A lock that cannot hold is left out."""
    try:
        plan = softroute.solve(problem, time_limit=seconds, parallel=1, **rules)
    except softroute.InputError:
        del rules["locked"]
        plan = softroute.solve(problem, time_limit=seconds, parallel=1, **rules)
    has_chargers = any("charge_rate" in depot for depot in problem["depots"])
    best = (links_optimum if has_chargers else week_optimum if "days" in problem else optimum)(problem, rules)
    return tuple(round(level, 5) for level in plan.summary.rank(rules["objective"])) <= best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--problems", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=0.5)
    arguments = parser.parse_args()
    report.header("Rules", "Problems", "Optimal", "Seeds missed")
    for kind in arguments.kinds:
        seeds = range(arguments.problems)
        missed = [seed for seed in seeds if not finds_optimum(*KINDS[kind](seed), arguments.seconds)]
        report.row(kind, len(seeds), len(seeds) - len(missed), missed)


if __name__ == "__main__":
    main()
