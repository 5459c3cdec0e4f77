"""Days that vary: the speed of simulating, the price of punctuality, what is learnt, and `max_violations`."""

import argparse
import time
from statistics import median

import softroute
from benchmarks.days.playing import Json, PlayedDay
from benchmarks.exhaustive.day import optimum
from benchmarks.generated import town
from benchmarks.report import header, row
from benchmarks.tiny import random_case
from softroute.live.review.measured_variation import estimate_from
from softroute.model.plan import Plan, Route
from softroute.model.problem import Problem
from softroute.model.problem_index import ProblemIndex
from softroute.model.risk import Variation

_BY_COST: Json = {"objective": ["cost"]}
_VARIATION = Variation(travel=0.25, service=0.3, day=0.03)
_TOWNS = {"tight": (30, 60), "loose": (60, 120, 180, 240)}


def speed() -> None:
    problem = Problem(**town(1000, 1))
    plan = softroute.solve(problem, time_limit=2, **_BY_COST)
    seconds = []
    for seed in range(9):
        began = time.perf_counter()
        softroute.simulate(problem, plan, _VARIATION, samples=1000, seed=seed)
        seconds.append(time.perf_counter() - began)
    print(f"1,000 days of 1,000 stops take {median(seconds):.3f} s.")


def with_margin(problem: Json, minutes: float) -> Json:
    stops = [
        stop | {"windows": [[a, max(b - minutes, a)] for a, b in stop["windows"]]}
        for stop in problem["stops"]
    ]
    return problem | {"stops": stops}


def with_padding(problem: Json, factor: float) -> Json:
    stops = [stop | {"service": stop["service"] * factor} for stop in problem["stops"]]
    return problem | {"stops": stops, "travel": {"speed": problem["travel"]["speed"] / factor}}


def on_true_times(problem: Problem, plan: Plan) -> Plan:
    """The same routes and departures on a day without variation."""
    index = ProblemIndex(problem)
    van = problem.vehicles[0]

    def retimed(route: Route) -> Route:
        visits = []
        here = 0
        clock = route.start
        for visit in route.visits:
            there = index.stop_numbers[visit.stop]
            arrival = clock + (leg.duration if (leg := index.leg(0, here, there)) else 0)
            start = max(arrival, index.stop(there).windows[0][0])
            clock = start + index.stop(there).service
            visits.append(
                visit.model_copy(
                    update={"arrival": arrival, "start": start, "end": clock, "wait": start - arrival}
                )
            )
            here = there
        return route.model_copy(
            update={"visits": visits, "end": clock + (leg.duration if (leg := index.leg(0, here, 0)) else 0)}
        )

    routes = [*map(retimed, plan.routes)]
    cost = sum(
        van.fixed_cost + van.distance_cost * r.distance + van.duration_cost * (r.end - r.start)
        for r in routes
    )
    return plan.model_copy(
        update={"routes": routes, "summary": plan.summary.model_copy(update={"cost": cost})}
    )


def figures(problem: Json, planned_as: Json, options: Json) -> tuple[float, float, float, float]:
    """Plan and simulate.

    Give the cost, the share on time, the worst stop's share, and the stops not served.
    """
    true = Problem(**problem)
    plan = on_true_times(true, softroute.solve(planned_as, time_limit=10, **_BY_COST, **options))
    found = softroute.simulate(true, plan, _VARIATION, samples=20_000).reliability
    return plan.summary.cost, 100 * found.on_time_share, 100 * found.worst, plan.summary.unassigned


def prices() -> None:
    for name, widths in _TOWNS.items():
        problem = town(300, 1, widths)
        header(f"With {name} windows", "Cost", "On time, %", "Worst stop, %", "Not served")
        row("As planned", *figures(problem, problem, {}))
        for chance in (0.8, 0.95, 0.99):
            row(
                f"`on_time` {chance}",
                *figures(problem, problem, {"variation": _VARIATION, "on_time": chance}),
            )
        for minutes in (10, 20, 28):
            row(f"Closing {minutes} minutes early", *figures(problem, with_margin(problem, minutes), {}))
        for factor in (1.1, 1.3, 1.5):
            row(f"Padding by {factor - 1:.0%}", *figures(problem, with_padding(problem, factor), {}))


def learning() -> None:
    problem = town(120, 1)
    plan = softroute.solve(problem, time_limit=1, **_BY_COST)
    true = Variation(travel=0.2, service=0.3, day=0.1)
    header("Twenty days from seed", "travel 0.2", "service 0.3", "day 0.1", "Services 1.15", "Visits", "Legs")
    for first in range(0, 200, 20):
        days = [PlayedDay(problem, _BY_COST, plan, seed) for seed in range(first, first + 20)]
        for day in days:
            day.drive(true, 1.15)
        found = estimate_from(day.day for day in days)
        spreads = [str(spread) for _, spread in found.variation or ()]
        row(first, *spreads, str(found.service_factor), found.visits, found.legs)


def violations() -> None:
    reached: dict[bool, list[bool]] = {True: [], False: []}
    for seed in range(100):
        problem, rules = random_case(seed, 5, fleets=seed % 2 == 0)
        rules |= {"max_violations": seed % 3, "soft": rules.get("soft") or {"max_late": 12, "max_early": 12}}
        plan = softroute.solve(problem, time_limit=0.3, parallel=1, **rules)
        reached["violations" in rules["objective"]].append(
            plan.summary.rank(rules["objective"]) == optimum(problem, rules)
        )
    header("The objective has violations", "Problems", "At the optimum")
    for has_them, own in reached.items():
        row(has_them, len(own), sum(own))


def main() -> None:
    parts = {part.__name__: part for part in (speed, prices, learning, violations)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()


if __name__ == "__main__":
    main()
