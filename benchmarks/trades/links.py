"""Days of 1,000 stops with linked visits or with batteries, beside the same day with neither."""

import argparse
import time
from typing import Any

import softroute
from benchmarks import report
from benchmarks.generated import town


def linked_town(stops: int, seed: int) -> dict[str, Any]:
    """A town with a tenth of its stops linked, half as double visits and half as one after another."""
    problem = town(stops, seed)
    pairs = list(zip(problem["stops"][: stops // 10 : 2], problem["stops"][1 : stops // 10 : 2], strict=True))
    problem["relations"] = []
    for number, (first, second) in enumerate(pairs):
        second |= {"x": first["x"], "y": first["y"], "windows": first["windows"]}
        link: dict[str, Any] = {"kind": "at_once"}
        if number % 2:
            first["windows"] = [[480, 780]]
            second["windows"] = [[600, 1080]]
            link = {"kind": "after", "min_gap": 120, "max_gap": 240}
        problem["relations"].append(link | {"stops": [first["id"], second["id"]]})
    return problem


def electric_town(stops: int, seed: int) -> dict[str, Any]:
    """A town whose vans go 50 km on a charge, with a charger at one stop in forty."""
    problem = town(stops, seed, battery={"capacity": 15, "per_distance": 0.3})
    problem["depots"] += [
        {"id": f"charger {stop['id']}", "x": stop["x"], "y": stop["y"], "charge_rate": 0.8}
        for stop in problem["stops"][::40]
    ]
    return problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    seconds = parser.parse_args().seconds
    report.header("1,000 stops", "Not served", "Vans", "Charges", "Cost", "Seconds")
    for name, make in (("Plain", town), ("A tenth linked", linked_town), ("Batteries", electric_town)):
        softroute.solve(make(40, 1), time_limit=0.1)  # It loads the kernels.
        problem = make(1000, 1)
        began = time.perf_counter()
        plan = softroute.solve(problem, objective=["cost"], time_limit=seconds, parallel=1)
        took = time.perf_counter() - began
        summary = plan.summary
        charges = sum(len(route.charges) for route in plan.routes)
        report.row(name, summary.unassigned, summary.vehicles, charges, f"{summary.cost:,.0f}", f"{took:.1f}")


if __name__ == "__main__":
    main()
